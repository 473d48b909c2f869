"""The protein stage's estimates, as the tables and the report show them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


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
        return np.where(self.supported, self.mean, np.nan)
