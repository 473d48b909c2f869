"""What the differential stage hands on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FLAGS = (
    "",
    "only_in_condition",
    "only_in_reference",
    "not_observed",
    "shared_ions_only",
    "explained_by_others",
)


@dataclass(frozen=True)
class Differences:
    """Arrays are contrasts × proteins, in log2 of condition over reference."""

    pairs: list[list[str]]  # [condition, reference]
    log2fc: NDArray[np.float64]  # the posterior median
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    q_value: NDArray[np.float64]
    error_probability: NDArray[np.float64]
    plain_log2fc: NDArray[np.float64]  # from the protein's own data, with no prior on changes
    plain_se: NDArray[np.float64]
    flag: NDArray[np.int64]  # an index into FLAGS
    # sample_sd, ion_shift_sd: typical SDs in log2. shared_factors: how many were used, or 0.
    # shared_variance_removed: the share of a mock contrast's variance that they take out of a typical
    # well-measured protein.
    learned: dict[str, float]
