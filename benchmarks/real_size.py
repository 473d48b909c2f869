"""Twelve simulated runs of two hours, from mzML to ions, beside pyopenms' own chain.

The recipe follows raw/hek_slices: a scan of about 1,300 centroids every 3.6 s, and peaks 13 s wide.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from harness import OUT, measure
from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.scans import ScannedRun
from ionweave.mcmc.streams import stream
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.raw.linking.tolerances import near_pairs
from ionweave.report.tables.proteins import write_sheet
from ionweave.simulate.scans import RawStudy, Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans
from ionweave.storage import load

RECIPE = Recipe(
    proteins=11_000,
    gradient=7200,
    scan_interval=3.6,
    peak_width=12,
    warp_sd=25,
    jitter_sd=1.5,
    ppm_sd=2,
    noise_peaks=500,
    identified_share=0.3,
)
FOLDER = OUT / "real_size"
STRONG = 10  # times the detection limit, at the apex of the first isotope


def write_study() -> RawStudy:
    study = simulate_raw_study(RECIPE, stream(1))
    if not (FOLDER / "samples.tsv").exists():
        sheet = study.sheet
        for run, names in enumerate(zip(sheet.column("file"), sheet.column("identifications"), strict=True)):
            write_mzml(FOLDER / names[0], simulate_scans(study, run, stream(1, run)))
            write_idxml(FOLDER / names[1], simulate_identifications(study, run, stream(2, run)))
        write_sheet(FOLDER / "samples.tsv", sheet)
    return study


def strong_ions(study: RawStudy, run: int) -> Booleans:
    height = np.exp2(study.area[:, run]) * study.ions.pattern[:, 0] / (1.25 * study.width)
    return height > STRONG * study.recipe.detection_limit


def are_found(study: RawStudy, run: int, mz: Floats, time: Floats) -> Booleans:
    """Within 10 ppm of the monoisotopic peak, and one peak width of the apex."""
    true = 1e5 * np.log(study.ions.mz) + study.ppm_offset[run] / 10, study.apex[:, run]
    ions = near_pairs(true, (1e5 * np.log(mz), time), study.width)[0]
    return np.isin(np.arange(len(study.time)), ions)


def real_size() -> pd.DataFrame:
    study, rows = write_study(), {}
    strong = [strong_ions(study, run) for run in range(len(study.sheet.runs))]
    for method in ("integrate", "bnmd"):
        shutil.rmtree(out := FOLDER / method, ignore_errors=True)
        files = ["--samples", FOLDER / "samples.tsv", "--out", out, f"--set=peaks.method={method}"]
        cost = measure(
            sys.executable, "-m", "ionweave.cli", "run", *map(str, files), "--until=normalize", "--cores=2"
        )
        found = []
        for run, name in enumerate(study.sheet.runs):
            features = load(
                next(out.glob(f"work/scan-*/runs/{name}-????????????????.h5")), ScannedRun
            ).features
            found.append(are_found(study, run, features.mz, features.time)[strong[run]])
        rows[method] = cost._asdict() | {"strong ions found": np.concatenate(found).mean()}
    cost = measure(sys.executable, Path(__file__).with_name("openms_chain.py"), FOLDER)
    found = [
        are_found(study, run, *np.load(FOLDER / f"{name}.npy"))[strong[run]]
        for run, name in enumerate(study.sheet.column("file"))
    ]
    rows["pyopenms"] = cost._asdict() | {"strong ions found": np.concatenate(found).mean()}
    return pd.DataFrame(rows).T
