"""What the report says of the runs: their quality, and their principal components."""

from typing import Any

import numpy as np

from ionweave.report import figures
from ionweave.report.results import Results

PCA_COVERAGE = 0.7  # the share of runs in which a protein must have a value


def run_section(results: Results) -> dict[str, Any]:
    study, groups = results.scaled.study, results.groups()
    ions = np.isfinite(study.table.intensity).sum(axis=0)
    proteins = (results.abundances.ions_used >= 0.5).sum(axis=0)
    fitted = results.calibration
    noise = np.where(proteins > 0, np.sqrt(fitted.run_variance) if fitted else np.nan, np.nan)
    pca, places = _principal_components(results)
    columns = {
        "name": study.sheet.runs,
        "group": groups,
        "batch": study.sheet.column("batch"),
        "ions": ions,
        "proteins": proteins,
        "offset": results.scaled.offsets,
        "noise": noise,
        "components": places,
    }
    measures = {"Ions observed": ions, "Offset (log2)": results.scaled.offsets, "Relative noise": noise}
    if not fitted:
        measures = {"Proteins observed": proteins, "Offset (log2)": results.scaled.offsets}
    return {
        "rows": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "figure": figures.run_quality(study.sheet.runs, groups, measures),
        "pca": pca,
        "batches": len(set(study.sheet.column("batch"))),
    }


def _principal_components(results: Results) -> tuple[dict[str, Any] | None, np.ndarray]:
    """The figure with its facts, and each run's place in it."""
    abundances, sheet = results.abundances, results.scaled.study.sheet
    places = np.full((len(sheet.runs), 2), np.nan)
    runs = np.flatnonzero(abundances.supported.any(axis=0))
    common = (abundances.ions_used[:, runs] >= 0.5).sum(axis=1) >= PCA_COVERAGE * len(runs)
    if len(runs) < 3 or common.sum() < 2:
        return None, places
    values = abundances.matrix()[np.ix_(common, runs)]
    values = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    variances, axes = np.linalg.eigh(values.T @ values)
    if not variances[-1] > 0:
        return None, places
    variances = variances[::-1].clip(0)
    places[runs] = axes[:, :-3:-1] * np.sqrt(variances[:2])
    columns = (sheet.runs, results.groups(), sheet.column("batch"))
    labels = ([column[run] for run in runs] for column in columns)
    figure = figures.principal_components(places[runs], variances / variances.sum(), *labels)
    return {"figure": figure, "proteins": int(common.sum()), "coverage": PCA_COVERAGE}, places
