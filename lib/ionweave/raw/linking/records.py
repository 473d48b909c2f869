"""What passes from linking to extraction to gathering. Times are in seconds."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.raw.scans import MassTolerance

Singles = NDArray[np.float32]

TRACES = (-1, 0, 1, 2)  # in isotopes; signal in the first shows that a peak belongs to a lighter ion
DETECTED, CANDIDATE, MASS_DECOY, TIME_DECOY = range(4)
# Errors in SDs and in tolerances; correlations with a Gaussian and with the next isotope; scans with a
# centroid; the share of the apex that is above the baseline; and noise to signal on either side.
MEASURES = ("time_error", "mass_error", "shape", "coelution", "points", "height", "quiet_side", "noisy_side")


@dataclass(frozen=True)
class Calibration:
    """How closely the runs of a fraction agree."""

    tolerance: MassTolerance
    peak_width: float
    ppm_offset: Floats  # of each run
    scatter: Floats  # of each run: the SD of single ions about its warp
    matches: Integers  # of each run: the confident matches behind these two
    grid: Floats  # aligned times
    usual_sd: Floats  # on the grid: the SD of a feature's aligned time in a good run
    anchors: Floats = field(default_factory=lambda: np.empty((0, 3)))  # see `drifting_ions.py`


@dataclass(frozen=True)
class Targets:
    """The ions of one fraction. "" is unknown."""

    ions: list[str]
    peptides: list[str]
    proteins: list[str]
    q_value: Floats  # the best, or NaN
    mz: Floats
    charge: Integers  # 0 if unknown
    time: Floats  # aligned
    time_sd: Floats  # what the ion adds to a run's own uncertainty about that time
    width: Floats  # at half height
    calibration: Calibration
    counts: dict[str, int]  # reason -> how many were dropped or merged


@dataclass(frozen=True)
class Peaks:
    """One entry for each window of a run that holds a peak."""

    target: NDArray[np.int32]
    kind: NDArray[np.int8]  # DETECTED, CANDIDATE for a transfer, or the kind of decoy
    area: Singles  # peaks × TRACES
    measures: Singles  # peaks × MEASURES
    counts: dict[str, int]


@dataclass(frozen=True)
class Transfers:
    """Where the table's cells came from. A run's counts are over the ions kept in its fraction."""

    runs: list[str]
    detected: Integers  # as a feature, or by an identification
    transferred: Integers
    decoys: Integers  # the false transfers that the passing decoys stand for
    missing: Integers
    decoy_rate: float  # with one decoy added for each threshold; 0 if nothing was transferred
    is_transferred: Booleans  # ions × runs, as in the table
    rows: list[Integers]  # for each fraction, the table's row of each target, or -1
    counts: dict[str, int]
