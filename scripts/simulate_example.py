"""Write the simulated raw files and sample sheet that config/example.yaml names, and their truth."""

import numpy as np

from ionweave.data.settings.text import read_settings
from ionweave.mcmc.streams import stream
from ionweave.project import ROOT
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.report.tables.proteins import write_sheet
from ionweave.report.tables.tsv import write_tsv
from ionweave.simulate.scans import Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans

SEED = 1

config = ROOT / "config" / "example.yaml"
samples = (config.parent / read_settings(config)[0]["samples"]).resolve()
folder = samples.parent
study = simulate_raw_study(Recipe(), stream(SEED, "example"))
sheet = study.sheet
for run, (mzml, idxml) in enumerate(zip(sheet.column("file"), sheet.column("identifications"), strict=True)):
    rng = stream(SEED, "example", run)
    write_mzml(folder / mzml, simulate_scans(study, run, rng))
    write_idxml(folder / idxml, simulate_identifications(study, run, rng))
write_sheet(samples, sheet)

change = study.effect[:, 1] - study.effect[:, 0]
write_tsv(folder / "simulated_truth.tsv", [("protein", study.proteins), ("log2fc", change.round(4))])
write_tsv(
    folder / "simulated_truth_ions.tsv",
    [
        ("peptide", study.ions.peptides),
        ("charge", study.ions.charge),
        ("proteins", study.ion_proteins),
        ("mz", study.ions.mz.round(5)),
        ("rt", study.time.round(2)),
        *zip(sheet.runs, study.area.T.round(4), strict=True),
    ],
)
write_tsv(
    folder / "simulated_truth_warps.tsv",
    [
        ("sample", [run for run, warp in zip(sheet.runs, study.warps, strict=True) for _ in warp.time]),
        ("time", np.concatenate([warp.time for warp in study.warps]).round(3)),
        ("aligned", np.concatenate([warp.aligned for warp in study.warps]).round(3)),
    ],
)
print(f"This study is simulated: no instrument measured it. It and its truth are in {folder}")
