"""The cells as Gaussian observations of `expected`, which they are given the noise and the latent detections.

They are held in single precision, which doubles the speed of the matrix products. A gradient is of the size
of a residual, so rounding costs a millionth of a residual, and `expected` is rebuilt in double precision each
sweep.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.latent.model import NOISE, Observations, Prior, State
from ionweave.metaproteins.sampler.structure import Parts

Singles = NDArray[np.float32]


class Cells(NamedTuple):
    """Ions × runs. A move that changes `expected` keeps the gradient up to date in its place."""

    precision: Singles
    gradient: Singles  # of the log likelihood


@njit(cache=True, error_model="numpy")
def gaussian_cells(state: State, ions: Observations, prior: Prior) -> Cells:
    value, batch, modelled = ions
    expected, weight, cell_variance = state.expected, state.tail_weight, prior.cell_variance
    precision, gradient = np.empty(value.shape, np.float32), np.empty(value.shape, np.float32)
    slope = prior.detection_slope
    for i in range(len(value)):
        variance = state.noise_variance[i]
        for n in range(len(batch)):
            residual, measured = value[i, n] - expected[i, n], weight[i, n] / (variance * cell_variance[i, n])
            seen = residual == residual
            precision[i, n], gradient[i, n] = measured if seen else 0.0, measured * residual if seen else 0.0
        if slope:
            for n in range(len(batch)):
                if modelled[i, n]:
                    rest = prior.ion_detection[i] + prior.run_detection[n] + state.detectability[i, batch[n]]
                    precision[i, n] += slope**2
                    gradient[i, n] += slope * (state.detection[i, n] - rest - slope * expected[i, n])
    return Cells(precision, gradient)


@njit(cache=True)
def raise_expected(cells: Cells, change: Singles) -> None:
    precision, gradient = cells
    for i in range(len(change)):
        for n in range(change.shape[1]):
            gradient[i, n] -= precision[i, n] * change[i, n]


def rebuild_expected(state: State, ions: Observations, parts: Parts) -> None:
    np.matmul(parts.factors.loading, parts.factors.score, out=state.expected)
    if parts.overlaps:
        state.expected[:] += parts.overlaps.loading @ state.profile
    _add_own_terms(state, ions.batch)


@njit(cache=True)
def _add_own_terms(state: State, batch: Integers) -> None:
    for i, k in enumerate(state.protein):
        expected, offset, profile = state.expected[i], state.offset[i], state.profile[k]
        loading = 0.0 if k == NOISE else state.loading[i]
        for n in range(len(batch)):
            expected[n] += offset[batch[n]] + loading * profile[n]


@njit(cache=True)
def profile_likelihood(state: State, cells: Cells) -> tuple[Floats, Floats]:
    """Proteins × runs: the precision and the pull that a profile's ions give it."""
    precision, pull = np.zeros(state.profile.shape), np.zeros(state.profile.shape)
    for i, k in enumerate(state.protein):
        if k != NOISE:
            loading = state.loading[i]
            for n in range(len(precision[k])):
                precision[k, n] += loading**2 * cells.precision[i, n]
                pull[k, n] += loading * cells.gradient[i, n]
    return precision, pull + precision * state.profile
