"""The protein stage's estimates, as the tables and the report show them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import by_rows, in_chunks


@dataclass(frozen=True)
class Abundances:
    """Posterior summaries in log2. Arrays are proteins × runs."""

    proteins: list[str]
    mean: NDArray[np.float64]
    sd: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    ions_observed: NDArray[np.int64]  # of the protein's ions, shared ones included
    ions_used: NDArray[np.float64]  # the same, each counted by the probability that it follows this protein
    supported: NDArray[np.bool_]  # whether the data say enough for the cell to stand in the matrix

    def matrix(self) -> NDArray[np.float64]:
        return by_rows(lambda mean, supported: np.where(supported, mean, np.nan), self.mean, self.supported)

    def select(self, rows: slice) -> "Abundances":
        return Abundances(**{name: each[rows] for name, each in vars(self).items()})

    def parts(self) -> Iterator["Abundances"]:
        """A chunk of the proteins at a time."""
        return map(self.select, in_chunks(self.mean))
