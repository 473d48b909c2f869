"""Studies for tests: built by hand or simulated, and fitted in this process as the workflow's jobs would."""

import shutil
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from ionweave.data.features import plain_features
from ionweave.data.ion_table import IonTable
from ionweave.data.samples import make_sheet
from ionweave.data.study import Study
from ionweave.differential.design.build import build_design
from ionweave.differential.stage import Settings, find_differences
from ionweave.mcmc.driver import Schedule
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.proteins import quantify_proteins

SHARED = Path(__file__).parents[2] / "shared"
needs_shared = pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="../shared/data is not here")


@cache
def has_limma():
    loading = ["Rscript", "-e", "library(limma)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(loading, capture_output=True).returncode


def table_of(intensity, proteins):
    count, runs = np.shape(intensity)
    unknown = dict.fromkeys(("score", "mz", "rt", "charge"), np.full(count, np.nan))
    names = [f"ion{i}" for i in range(count)]
    return IonTable(
        names, [f"r{n}" for n in range(runs)], np.array(intensity, float), [""] * count, proteins, **unknown
    )


def sheet_of(**columns):
    columns = {name: [str(cell) for cell in cells] for name, cells in columns.items()}
    runs = len(next(iter(columns.values())))
    return make_sheet({"sample": [f"r{n}" for n in range(runs)], **columns})


def ions_of(profiles, rng, ions=4, noise=0.15, level=25.0):
    """A complete table with `ions` ions for each row of `profiles`, whose proteins are P0000, P0001, ..."""
    expected = np.repeat(profiles, ions, axis=0) + rng.normal(level, 1, (len(profiles) * ions, 1))
    return table_of(
        rng.normal(expected, noise), [f"P{k:04}" for k in range(len(profiles)) for _ in range(ions)]
    )


def with_ions(table, extra):
    """Append ions, given as pairs of proteins and intensities."""
    more = table_of(
        [*table.intensity, *(values for _, values in extra)], table.proteins + [name for name, _ in extra]
    )
    return replace(more, runs=table.runs)


def fit_proteins(table, sheet, batch_means=True):
    scaled = scale_study(Study(table, sheet, "test", len(table.ions), {}, []), "auto")
    return quantify_proteins(scaled.study, Schedule(60, 200), batch_means)


def features_of(values, error=0.0):
    """A feature for each row, with no peptides. NaN is a cell of which nothing is known."""
    seen = np.isfinite(values)
    return plain_features([f"P{k:04}" for k in range(len(values))], values, error + 0 * values, seen)


def differences_of(features, sheet, formula=None, named=None, **settings):
    return find_differences(features, build_design(sheet, formula, None, named)[0], Settings(**settings))


def compare(features, sheet, formula=None, **settings):
    """The pairs of conditions."""
    return differences_of(features, sheet, formula, **settings).contrasts
