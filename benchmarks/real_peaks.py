"""Fitted peaks on real runs: their convergence, and the agreement between runs beside summed scans."""

import shutil
import sys

import numpy as np
import pandas as pd

from harness import DATA, OUT, measure, record
from ionweave.data.arrays import Floats
from ionweave.data.ion_table import row_means
from ionweave.mcmc.diagnostics import RHAT_LIMIT, Convergence
from ionweave.raw.peaks.record import PeakFits
from ionweave.storage import load


def real_peaks() -> pd.DataFrame:
    return pd.DataFrame({name: _compare(name) for name in ("nist_qc", "bsa", "faahko")}).T


def _compare(name: str) -> dict[str, float]:
    sheet, spread = pd.read_csv(path := DATA / name / "samples.tsv", sep="\t"), {}
    alike = sheet[sheet["condition"] == "QC"] if "role" in sheet else sheet
    shutil.rmtree(out := OUT / "real_peaks", ignore_errors=True)
    for method in ("integrate", "bnmd"):
        flags = ["--samples", path, "--out", out, "--until=normalize", f"--set=peaks.method={method}"]
        measure(sys.executable, "-m", "ionweave.cli", "run", *map(str, flags))
        spread[method] = _spread(pd.read_csv(out / "ions_raw.tsv", sep="\t")[alike["sample"]].to_numpy())
    fits, checks = (
        load(record(out, "peaks", "fits.h5"), PeakFits),
        load(record(out, "peaks", "convergence.h5"), Convergence),
    )
    return {
        "cells": fits.cells,
        "sampled": fits.fitted / fits.cells,
        "unconverged": np.mean(checks.rhat >= RHAT_LIMIT),
        **{f"SD, {method}": np.median(each) for method, each in spread.items()},
        "their ratio": np.exp(np.log(spread["bnmd"] / spread["integrate"]).mean()),
    }


def _spread(values: Floats) -> Floats:
    values = values[np.isfinite(values).sum(axis=1) >= 3]
    return np.nanstd(values - np.nanmedian(values - row_means(values)[:, None], axis=0), axis=1, ddof=1)
