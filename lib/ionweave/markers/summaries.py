"""Which way to quantify a protein tracks the outcome best: the comparison of Lucas et al. (2012)."""

from collections.abc import Mapping

import numpy as np

from ionweave.chunks import by_rows, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable, row_means, seen_by_row
from ionweave.data.results.markers import Comparison
from ionweave.data.significance import q_values
from ionweave.markers.cohort import Cohort, rank_test
from ionweave.mcmc.streams import stream


def summed_peptides(table: IonTable, graph: ProteinGraph) -> Floats:
    """Proteins × runs, in log2, or NaN."""
    total = graph.sum_ions(table.intensity, lambda rows: np.nan_to_num(np.exp2(rows)))
    return by_rows(lambda chunk: np.log2(np.where(chunk > 0, chunk, np.nan)), total)


def sample_values(matrix: Floats, cohort: Cohort, batch: Integers) -> Floats:
    """Proteins × samples, from a matrix with gaps. A row is NaN if most of the samples lack it.

    The matrix gets what the models have: a gap counts as low, and each batch's mean is taken out.
    """
    return by_rows(lambda chunk: _sample_values(chunk[:, cohort.runs], cohort, batch[cohort.runs]), matrix)


def _sample_values(values: Floats, cohort: Cohort, batch: Integers) -> Floats:
    seen = np.isfinite(values)
    for code in np.unique(batch):
        part = values[:, batch == code]
        part = np.where(np.isnan(part), np.fmin.reduce(part, axis=1, keepdims=True), part)
        values[:, batch == code] = np.nan_to_num(part - row_means(part)[:, None])
    reached = np.logical_or.reduceat(seen, cohort.first_run, axis=1).mean(axis=1) >= 0.5
    return np.where(reached[:, None], cohort.average(values, seen + 1e-9), np.nan)


def compare_methods(
    cohort: Cohort, proteins: list[str], values: Mapping[str, Floats], seed: int
) -> Comparison:
    """`values` holds proteins × samples for each method. One that reaches no protein is left out."""
    values = {method: rows for method, rows in values.items() if seen_by_row(rows).any()}
    reached = np.array([seen_by_row(rows) == rows.shape[1] for rows in values.values()])
    auc, p_value = np.full((2, *reached.shape), np.nan)
    for method, (rows, each) in enumerate(zip(reached, values.values(), strict=True)):
        rng = stream(seed, "markers", "test")
        auc[method, rows], p_value[method, rows] = rank_test(cohort, take(each, rows), rng)
    common = reached.sum(axis=0) == len(reached)
    return Comparison(
        methods=list(values),
        proteins=proteins,
        auc=np.maximum(auc, 1 - auc),
        q_value=np.array([q_values(row) for row in p_value]),
        common=common,
        common_q_value=np.array([q_values(row) for row in np.where(common, p_value, np.nan)]),
    )
