"""Which way to quantify a protein tracks the outcome best: the comparison of Lucas et al. (2012)."""

from collections.abc import Mapping

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.results.markers import Comparison
from ionweave.data.significance import q_values
from ionweave.markers.cohort import Cohort, rank_test
from ionweave.mcmc.streams import stream


def summed_peptides(table: IonTable, graph: ProteinGraph) -> Floats:
    """Proteins × runs, in log2, or NaN."""
    total = graph.sum_edges(np.nan_to_num(np.exp2(table.intensity[graph.edge_ion])))
    return np.log2(np.where(total > 0, total, np.nan))


def sample_values(matrix: Floats, cohort: Cohort, batch: Integers) -> Floats:
    """Proteins × samples, from a matrix with gaps. A row is NaN if most of the samples lack it.

    The matrix gets what the models have: a gap counts as low, and each batch's mean is taken out.
    """
    values, batch = matrix[:, cohort.runs], batch[cohort.runs]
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
    values = {method: rows for method, rows in values.items() if np.isfinite(rows).any()}
    stacked = np.stack(list(values.values()))
    reached = np.isnan(stacked).sum(axis=2) == 0
    auc, p_value = np.full((2, *reached.shape), np.nan)
    for method, rows in enumerate(reached):
        rng = stream(seed, "markers", "test")
        auc[method, rows], p_value[method, rows] = rank_test(cohort, stacked[method, rows], rng)
    common = reached.all(axis=0)
    return Comparison(
        methods=list(values),
        proteins=proteins,
        auc=np.maximum(auc, 1 - auc),
        q_value=np.array([q_values(row) for row in p_value]),
        common=common,
        common_q_value=np.array([q_values(row) for row in np.where(common, p_value, np.nan)]),
    )
