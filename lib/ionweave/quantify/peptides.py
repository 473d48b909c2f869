"""A peptide's charge states as one row. They share its identification and its digestion, and so its errors.

Each ion has an offset in each batch, and the peptide's value in a run is the mean of its observed ions less
their offsets, weighted by their brightness. So a missing charge state does not lower it, as it would a sum.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ionweave.chunks import by_rows, slices
from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.samples import indicators

ROUNDS = 10


class Peptides(NamedTuple):
    """The rows are the ion table's. A peptide stands in the row of its first ion."""

    intensity: Floats
    standard_error: Floats | None
    ions_seen: NDArray[np.uint16]


def merge_charges(table: IonTable, batch: Integers, graph: ProteinGraph) -> Peptides:
    ions_seen = by_rows(lambda chunk: np.isfinite(chunk).astype(np.uint16), table.intensity)
    ions, edge = np.unique(graph.edge_ion, return_index=True)
    first = graph.first_ions()[edge]
    several = np.bincount(first)[first] > 1
    if not several.any():
        return Peptides(table.intensity, table.standard_error, ions_seen)

    ions, (rows, peptide) = ions[several], np.unique(first[several], return_inverse=True)
    given = table.standard_error
    intensity, error = by_rows(np.copy, table.intensity), None if given is None else by_rows(np.copy, given)
    for some in slices(len(rows), 2 * len(batch)):
        inside = (some.start <= peptide) & (peptide < some.stop)
        own = ions[inside]
        merged = _merge(
            table.intensity[own], None if given is None else given[own], peptide[inside] - some.start, batch
        )
        intensity[rows[some]], ions_seen[rows[some]] = merged.intensity, merged.ions_seen
        if error is not None:
            error[rows[some]] = merged.standard_error
    return Peptides(intensity, error, ions_seen)


def _merge(intensity: Floats, error: Floats | None, peptide: Integers, batch: Integers) -> Peptides:
    """From a row for each ion to one for each peptide."""
    add_up = csr_array((np.ones(len(peptide)), (peptide, np.arange(len(peptide)))))
    seen, value, level = np.isfinite(intensity), np.nan_to_num(intensity), row_means(intensity)
    brightness = np.exp2(level - level.max())
    share = seen * brightness[:, None]
    share /= np.maximum(add_up @ share, np.finfo(float).tiny)[peptide]

    in_batch = indicators(batch)
    profile, count = np.zeros((add_up.shape[0], len(batch))), np.maximum(seen @ in_batch, 1)
    for _ in range(ROUNDS):
        offset = (seen * (value - profile[peptide])) @ in_batch / count
        profile = add_up @ (share * (value - offset[:, batch]))

    ions_seen, total = (add_up @ seen).astype(np.uint16), level.max() + np.log2(add_up @ brightness)
    return Peptides(
        np.where(ions_seen > 0, total[:, None] + profile, np.nan),
        None if error is None else np.sqrt(add_up @ (share * np.nan_to_num(error)) ** 2),
        ions_seen,
    )
