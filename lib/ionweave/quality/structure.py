"""What varies among the runs: the principal components, and the share that each sheet column explains."""

import numpy as np
from scipy.sparse.linalg import aslinearoperator, eigsh

from ionweave.chunks import joined
from ionweave.data.arrays import Floats, Integers
from ionweave.data.covariates import BIOLOGICAL_REPLICATE, covariate_columns, is_numeric, letters
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import row_means
from ionweave.data.results.quality import Components, Structure
from ionweave.data.samples import SampleSheet, indicators
from ionweave.differential.design.build import Design

COVERAGE = 0.7  # the share of the runs in which a feature must be seen
COMPONENTS = 4
MANY_RUNS = 500  # from which only the leading ones are worked out
STRONG = 0.1  # of the variance that the design leaves
CONFOUNDED = 0.5  # of a tested column's variance
NOT_CAUSES = ("file", "identifications", "replicate_of", "subject")


def taken_out(
    before: Floats, after: Floats, offsets: Floats, batch: Integers, graph: ProteinGraph, proteins: Integers
) -> Floats:
    """These proteins × runs: the mean by which drift correction and the batch means moved their ions.

    The `offsets` are those of the scaling that lies between the two tables.
    """

    def moved(part: ProteinGraph) -> Floats:
        corrected = after[part.edge_ion]
        removed, level = before[part.edge_ion] - offsets - corrected, row_means(corrected)
        for runs in (batch == code for code in np.unique(batch)):
            removed[:, runs] += (row_means(corrected[:, runs]) - level)[:, None]
        return part.sum_edges(np.nan_to_num(removed)) / np.maximum(part.sum_edges(np.isfinite(removed)), 1)

    chosen = graph.select(np.isin(np.arange(len(graph.proteins)), proteins))
    return joined(moved(part) for _, part in chosen.parts(len(batch)))


def describe_structure(before: Floats, after: Floats, sheet: SampleSheet) -> Structure:
    """The matrices are features × runs, and NaN where a feature was not seen."""
    runs = np.flatnonzero(np.isfinite(after).any(axis=0))
    common = np.isfinite(after[:, runs]).mean(axis=1) >= COVERAGE
    if len(runs) < 3 or common.sum() < 2:
        return Structure([], np.empty((2, 0)), [])
    before, after, study = before[common], after[common], np.array(sheet.role)[runs] == "study"
    shares = {
        name: [_explained(each, sheet, name, runs[study]) for each in (before, after)]
        for name in sheet.columns
        if name not in ("file", "identifications")
    }
    shares = {name: each for name, each in shares.items() if np.isfinite(each).all()}
    components = [each for values in (before, after) if (each := _components(values, runs))]
    return Structure(
        list(shares), np.reshape(list(shares.values()), (-1, 2)).T, components * (len(components) == 2)
    )


def structure_warnings(value: Floats, sheet: SampleSheet, design: Design, drift_corrected: bool) -> list[str]:
    value = value[np.isfinite(value[:, design.runs]).mean(axis=1) >= COVERAGE]
    warnings = []
    for name in sheet.columns:
        known = (
            name in design.variables or name in NOT_CAUSES or BIOLOGICAL_REPLICATE.fullmatch(letters(name))
        )
        if known or (name == "order" and drift_corrected):
            continue
        if (share := _explained(value, sheet, name, design.runs, design.matrix)) > STRONG:
            warnings.append(
                f'"{name}" explains {share:.0%} of the variance that the design leaves, and is not in it. If '
                "it is a batch or another nuisance, add it to differential.formula."
            )
    asked = (
        ["condition"] if design.conditions else sorted(set(design.variables) - {"batch", "fraction", "order"})
    )
    for nuisance in {"batch", "order"} & sheet.columns.keys():
        for name in asked:
            columns = covariate_columns(name, [sheet.column(name)[run] for run in design.runs])
            levels = np.full((columns.shape[1], len(sheet.runs)), np.nan)
            levels[:, design.runs] = columns.T
            if (share := _explained(levels, sheet, nuisance, design.runs)) > CONFOUNDED:
                warnings.append(
                    f'"{nuisance}" explains {share:.0%} of the variation in "{name}", so the two are '
                    "confounded: an effect of one can pass for the other, or be lost with it."
                )
    return sorted(warnings)


def _explained(
    values: Floats, sheet: SampleSheet, name: str, runs: Integers, given: Floats | None = None
) -> float:
    """The mean adjusted R² of a column, of what `given` leaves. NaN if it is constant, or fits anything."""
    column = sheet.column(name)
    filled = np.array([bool(column[run]) for run in runs], bool)
    runs, cells = runs[filled], [column[run] for run in runs[filled]]
    if len(set(cells)) < 2 or not len(values):
        return np.nan
    if not is_numeric(name, cells) or name in ("condition", "subject"):
        columns = indicators(np.unique(cells, return_inverse=True)[1])
    else:  # drift is seldom straight
        columns = covariate_columns(name, cells) ** np.arange(
            1, 4 if name == "order" and len(runs) > 20 else 2
        )
    base = np.ones((len(runs), 1)) if given is None else given[filled]
    centred = np.nan_to_num(values[:, runs] - row_means(values[:, runs])[:, None])
    (whole, df), (left, remaining) = (
        _unexplained(centred, each) for each in (base, np.hstack([base, columns]))
    )
    if remaining < 2 or remaining == df or not (varies := whole > 1e-12).any():
        return np.nan
    return max(1 - float(np.mean(left[varies] / whole[varies])) * df / remaining, 0)


def _unexplained(values: Floats, matrix: Floats) -> tuple[Floats, int]:
    basis, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    basis = basis[:, sizes > 1e-9 * sizes[0]]
    return (values**2).sum(axis=1) - ((values @ basis) ** 2).sum(axis=1), len(matrix) - basis.shape[1]


def _components(values: Floats, runs: Integers) -> Components | None:
    centred = np.nan_to_num(values[:, runs] - row_means(values[:, runs])[:, None])
    if not (total := np.vdot(centred, centred)) > 0:
        return None
    count = min(COMPONENTS, len(runs) - 1)
    if len(runs) > MANY_RUNS:
        gram = aslinearoperator(centred.T) @ aslinearoperator(centred)
        variances, axes = eigsh(gram, count, v0=np.sin(np.arange(len(runs))), tol=1e-6)
    else:
        variances, axes = np.linalg.eigh(centred.T @ centred)
    variances, axes = variances[::-1].clip(0), axes[:, ::-1][:, :count]
    places = np.full((values.shape[1], count), np.nan)
    places[runs] = axes * np.sqrt(variances[:count]) * np.where((axes**3).sum(axis=0) < 0, -1, 1)
    return Components(places, variances[:count] / total, len(values))
