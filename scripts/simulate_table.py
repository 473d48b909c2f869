"""Write the tutorial's simulated ion table, its sample sheet and its true fold changes into a folder."""

import argparse
from pathlib import Path

from ionweave.mcmc.streams import stream
from ionweave.report.tables.tsv import write_tsv
from ionweave.simulate.peptides import Recipe, simulate_study

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
folder = parser.parse_args().folder
folder.mkdir(parents=True, exist_ok=True)

study = simulate_study(Recipe(batches=2), stream(1, "tutorial"))
table, sheet = study.table, study.sheet
intensities = zip(table.runs, (2**table.intensity.T).round(), strict=True)
write_tsv(folder / "simulated_ions.tsv", [("ion", table.ions), ("proteins", table.proteins), *intensities])
design = [(name, sheet.column(name)) for name in ("condition", "batch")]
write_tsv(folder / "simulated_samples.tsv", [("sample", sheet.runs), *design])
change = study.effect[:, 1] - study.effect[:, 0]
write_tsv(folder / "simulated_truth.tsv", [("protein", study.proteins), ("true_log2fc", change.round(4))])
print(f"This study is simulated: no instrument measured it. It and its truth are in {folder}")
