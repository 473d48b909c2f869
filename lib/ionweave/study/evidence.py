"""What the protein stage hands on: its estimates, and the likelihood that they rest on."""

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


@dataclass(frozen=True)
class Evidence:
    """The likelihood of the profiles, free of their prior, as Gaussian readings.

    A reading is value[row, n] ~ Normal(profile[protein[row], n] + an unknown offset per row and batch,
    1 / precision[row, n]). An ion gives one row for its intensities and, if it has gaps, one for its
    pattern of detection. Rows are sorted by protein.
    """

    protein: NDArray[np.int64]
    value: NDArray[np.float32]
    precision: NDArray[np.float32]
    noise_variance: NDArray[np.float64]  # per row: the unit of its shifts between conditions
    is_intensity: NDArray[np.bool_]  # per row
    batch: NDArray[np.int64]  # per run
    ions: NDArray[np.float64]  # per protein: the expected number of ions that follow it
    own_ions: NDArray[np.int64]  # per protein
    seen: NDArray[np.bool_]  # proteins × runs: whether an ion that follows it was observed
