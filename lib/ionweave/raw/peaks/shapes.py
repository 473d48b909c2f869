"""The three peak shapes, each of unit area, with w = exp(value[WIDTH]) and r = exp(value[TAILING]).

    gaussian   mean centre and SD w; r has no effect
    gamma      mode centre and SD w, with ν = 2 + 4/r²
    emg        a Gaussian of SD σ = w / √(1 + 0.4 r²) about centre − σ·r / √(1 + r²), blurred by an
               exponential of mean r·σ

The centre thus stays near the apex and w near the visible width as r changes, which the data fix far better
than they do the paper's μ and σ.
"""

import math

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.raw.peaks.options import SHAPES
from ionweave.raw.peaks.sampler.model import AREA, BASELINE, CENTRE, NEIGHBOUR, TAILING, WIDTH, Traces

_GAUSSIAN, _GAMMA, _EMG = map(SHAPES.index, ("gaussian", "gamma", "emg"))
_FAST = {"contract", "arcp", "nsz", "nnan"}
_LOG_RANGE = 5.0  # of w and r


def fitted_heights(shape: str, value: Floats, traces: Traces) -> Floats:
    """The expected height of every scan."""
    return _fitted(SHAPES.index(shape), value, traces.first, traces.time, traces.baseline, traces.neighbour)


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _fitted(
    shape: int, value: Floats, first: Integers, time: Floats, baseline: Floats, neighbour: Floats
) -> Floats:
    # A cell has too few scans to fill the vector units, so the costly part is one loop over all of them.
    x, steepness, size = np.empty(len(time)), np.empty(len(time)), np.empty(len(value))
    for c in range(len(value)):
        w = math.exp(min(max(value[c, WIDTH], -_LOG_RANGE), _LOG_RANGE))
        r = math.exp(min(max(value[c, TAILING], -_LOG_RANGE), _LOG_RANGE))
        origin, unit, steep = value[c, CENTRE], w, 0.0
        if shape == _EMG:
            unit, steep = w / math.sqrt(1 + 0.4 * r * r), 1 / r
            origin -= unit * r / math.sqrt(1 + r * r)
        elif shape == _GAMMA:
            steep = 1 + 4 / (r * r)
            unit = w / math.sqrt(steep + 1)
            origin -= steep * unit
        size[c] = math.exp(min(value[c, AREA], 200.0)) / unit
        for k in range(np.uint64(first[c]), np.uint64(first[c + 1])):
            x[k], steepness[k] = (time[k] - origin) / unit, steep
        if shape == _GAMMA:
            constant = math.lgamma(steep + 1)
            for k in range(np.uint64(first[c]), np.uint64(first[c + 1])):
                x[k] = math.exp(steep * math.log(x[k]) - x[k] - constant) if x[k] > 0 else 0.0
    if shape == _EMG:
        for n in range(len(x)):
            x[n] = _emg(x[n], steepness[n])
    elif shape == _GAUSSIAN:
        for n in range(len(x)):
            x[n] = _exp(-0.5 * x[n] * x[n]) / math.sqrt(2 * math.pi)
    for c in range(len(value)):
        scale, flat, beside = size[c], value[c, BASELINE] * baseline[c], value[c, NEIGHBOUR]
        for k in range(np.uint64(first[c]), np.uint64(first[c + 1])):
            x[k] = scale * x[k] + flat + beside * neighbour[k]
    return x


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _emg(x: float, rate: float) -> float:
    """erfc underflows and exp overflows left of the apex; their product through erfcx does neither."""
    z = (rate - x) * math.sqrt(0.5)
    t = 1 / (1 + 0.5 * abs(z))
    # erfcx(|z|) = t · exp(this polynomial) to 1.2e-7 (Press et al., Numerical Recipes, erfcc).
    tail = 0.27886807 + t * (-1.13520398 + t * (1.48851587 + t * (-0.82215223 + t * 0.17087277)))
    head = -1.26551223 + t * (1.00002368 + t * (0.37409196 + t * (0.09678418 + t * (-0.18628806 + t * tail))))
    front, back = 0.5 * t * _exp(head - 0.5 * x * x), _exp(min(rate * (0.5 * rate - x), 0.0))
    return rate * (front if z >= 0 else back - front)


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _exp(x: float) -> float:
    """For x up to 0, within 1e-9. Unlike the library's, it is vectorised."""
    y = max(x, -60.0) / 256
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y / 720)))))
    for _ in range(8):
        y *= y
    return y
