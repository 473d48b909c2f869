"""Intensity against time: in all, by m/z channel, and for single ions."""

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.scans import Scans

CHANNELS = 32
_CHANNEL_WIDTH = 4.002  # four steps of a peptide's nominal mass, so that an edge stays between clusters
_CHANNEL_OFFSET = 0.125


def scan_of_peaks(scans: Scans) -> Integers:
    return np.repeat(np.arange(len(scans.time)), np.diff(scans.first))


def channel_sums(scans: Scans) -> NDArray[np.float64]:
    """Scans × channels. Every peak is in one channel, so a row sums to the total ion current."""
    channel = np.floor(scans.mz / _CHANNEL_WIDTH + _CHANNEL_OFFSET).astype(np.int64) % CHANNELS
    cell = scan_of_peaks(scans) * CHANNELS + channel
    sums = np.bincount(cell, scans.intensity, len(scans.time) * CHANNELS)
    return sums.reshape(-1, CHANNELS).astype(np.float64)


def ion_chromatograms(scans: Scans, mz: Floats, tolerance: Floats, at: Integers) -> Floats:
    """The intensity within the tolerance of each m/z, in the scans that its row of `at` names."""
    span = 2 * max(scans.mz.max(initial=1), (mz + tolerance).max(initial=1))
    keys = scan_of_peaks(scans) * span + scans.mz
    running = np.concatenate([[0], np.cumsum(scans.intensity, dtype=np.float64)])
    centre = at * span + mz[:, None]
    low, high = (np.searchsorted(keys, centre + sign * tolerance[:, None]) for sign in (-1, 1))
    return running[high] - running[low]
