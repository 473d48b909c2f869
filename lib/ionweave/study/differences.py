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
    learned: dict[str, float]  # typical SDs in log2: sample_sd, ion_shift_sd
