"""A peptide's charge states as one row. They share its identification and its digestion, and so its errors.

Each ion has an offset in each batch, and the peptide's value in a run is the mean of its observed ions less
their offsets, weighted by their brightness. So a missing charge state does not lower it, as it would a sum.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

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
    ions_seen = np.isfinite(table.intensity).astype(np.uint16)
    ions, edge = np.unique(graph.edge_ion, return_index=True)
    first = graph.first_ions()[edge]
    several = np.bincount(first)[first] > 1
    if not several.any():
        return Peptides(table.intensity, table.standard_error, ions_seen)

    ions, (rows, peptide) = ions[several], np.unique(first[several], return_inverse=True)
    add_up = csr_array((np.ones(len(ions)), (peptide, np.arange(len(ions)))))
    seen, value = ions_seen[ions] > 0, np.nan_to_num(table.intensity[ions])
    level = row_means(table.intensity[ions])
    brightness = np.exp2(level - level.max())
    share = seen * brightness[:, None]
    share /= np.maximum(add_up @ share, np.finfo(float).tiny)[peptide]

    in_batch = indicators(batch)
    profile = np.zeros((len(rows), len(batch)))
    for _ in range(ROUNDS):
        offset = (seen * (value - profile[peptide])) @ in_batch / np.maximum(seen @ in_batch, 1)
        profile = add_up @ (share * (value - offset[:, batch]))

    ions_seen[rows] = add_up @ seen
    intensity, error = table.intensity.copy(), table.standard_error
    total = level.max() + np.log2(add_up @ brightness)
    intensity[rows] = np.where(ions_seen[rows] > 0, total[:, None] + profile, np.nan)
    if error is not None:
        error = error.copy()
        error[rows] = np.sqrt(add_up @ (share * np.nan_to_num(error[ions])) ** 2)
    return Peptides(intensity, error, ions_seen)
