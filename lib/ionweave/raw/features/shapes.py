"""The shape of each elution peak in the raw scans, where pyopenms gives only the time of its tallest scan."""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.scans import Scans
from ionweave.raw.features.chromatograms import ion_chromatograms

_STEP = 0.125
_OFFSETS = np.arange(-2, 2 + _STEP, _STEP)  # from the apex, in the peak's own widths


class Shapes(NamedTuple):
    apex: Floats  # the centre of what stands above half height
    area: Floats  # within one width of the apex, which holds 98% of a Gaussian
    height: Floats  # the median over one width, which a spike does not raise
    elutes: Booleans  # whether it falls to half height on either side, as a background ion does not


def measure_shapes(scans: Scans, mz: Floats, tolerance: Floats, apex: Floats, width: Floats) -> Shapes:
    times = apex[:, None] + width[:, None] * _OFFSETS
    curves = _sampled(scans, mz, tolerance, times)
    central = np.abs(_OFFSETS) <= 1
    crest = curves[:, np.abs(_OFFSETS) <= 0.5]
    excess = np.maximum(curves[:, central] - crest.max(axis=1, keepdims=True) / 2, 0)
    shift = excess @ _OFFSETS[central] / np.maximum(excess.sum(axis=1), np.finfo(float).tiny)

    top = curves[:, np.abs(_OFFSETS) <= 0.25].mean(axis=1)
    recorded = (scans.time[0] <= times) & (times <= scans.time[-1])
    sides = [recorded & (sign * _OFFSETS >= 1) for sign in (-1, 1)]
    falls = [(curves * side).sum(axis=1) < top / 2 * side.sum(axis=1) for side in sides]
    area = curves[:, central].sum(axis=1) * _STEP * width
    refined = np.clip(apex + shift * width, scans.time[0], scans.time[-1])
    return Shapes(refined, area, np.median(crest, axis=1), falls[0] | falls[1])


def _sampled(scans: Scans, mz: Floats, tolerance: Floats, times: Floats) -> Floats:
    """Each ion's chromatogram at its row of times, linear between scans."""
    place = np.interp(times, scans.time, np.arange(len(scans.time)))
    before = np.minimum(place.astype(np.int64), len(scans.time) - 2)
    early, late = np.hsplit(ion_chromatograms(scans, mz, tolerance, np.hstack([before, before + 1])), 2)
    return early + (place - before) * (late - early)
