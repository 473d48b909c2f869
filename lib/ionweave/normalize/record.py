"""What normalisation did, for the tables and the report."""

from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats

SHARES = ("from_all_runs", "from_batch_means", "from_qcs")


@dataclass(frozen=True)
class DriftFit:
    """Of one fraction."""

    fraction: str
    runs: int
    qcs: int
    ions: int  # those with enough values to be corrected
    labelled: bool  # whether condition labels were used, to spare the differences
    p_value: float = np.nan  # for no drift within batches
    protein_share: float = np.nan
    in_samples: bool = False  # the trends follow proteins, and were left in
    steps: bool = False
    curves: bool = False
    shapes: int = 0
    injection_sd: float = 0.0  # log2, in the median ion
    # Of the correction, as the QCs chose. What is left of 1 is not corrected.
    from_all_runs: float = 1.0
    from_batch_means: float = 0.0
    from_qcs: float = 0.0


@dataclass(frozen=True)
class Measure:
    fraction: str
    measure: str
    of: str  # qc, study or standards
    ion: str  # "" for all ions together
    raw: float
    scaled: float
    corrected: float


@dataclass(frozen=True)
class Trace:
    """A value per run of the sheet, before and after normalisation."""

    name: str
    before: Floats
    after: Floats


@dataclass(frozen=True)
class Normalization:
    fits: list[DriftFit]
    measures: list[Measure]
    traces: list[Trace]
    qc_cv: list[Floats]  # of each ion in each fraction: raw, scaled and corrected
    warnings: list[str]
