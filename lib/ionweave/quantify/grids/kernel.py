"""One protein's fit to the model of `latent/model.py`, by EM with quadrature.

Given its ions' offsets, noise and detectabilities, the runs of a protein are independent, and each run's
posterior has one dimension. It is evaluated on a grid that follows it, with the Student-t tails and the
probit as they are. The ions' parameters are then moved to their optimum. An offset's error, as the other
runs leave it, joins the noise of each cell.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.kernels import njit
from ionweave.latent.block import STRAY_SHARE
from ionweave.latent.model import Observations, Prior

POINTS, REACH = 21, 5.0  # of a grid, and its SDs to either side
OFFSETS = np.linspace(-REACH, REACH, POINTS)
FEWEST_ROUNDS, MOST_ROUNDS = 5, 20
SETTLED = 0.03  # the root mean square step of the last round, in SDs
_EDGE, _PER_UNIT = 12.0, 64
_X = np.arange(-_EDGE, _EDGE + 0.1, 1 / _PER_UNIT)
_LOG_PROBIT = log_ndtr(_X)
_HAZARD = np.exp(-(_X**2) / 2 - _LOG_PROBIT) / math.sqrt(2 * math.pi)
_FAST = {"contract", "arcp", "reassoc", "nsz"}


class Cells(NamedTuple):
    """Proteins × runs."""

    centre: Floats  # of the grid, and its `scale`
    scale: Floats
    mass: NDArray[np.float32]  # × POINTS
    mean: Floats
    variance: Floats


class Ions(NamedTuple):
    offset: Floats  # × batches, as are the next two
    firmness: Floats  # the offset's precision
    detectability: Floats
    noise: Floats
    membership: Floats
    precision: Floats  # × runs: of each cell about the profile


@njit(cache=True, error_model="numpy")
def fit_proteins(
    chosen: Integers,
    first: Integers,
    rows: Integers,
    data: Observations,
    prior: Prior,
    cells: Cells,
    ions: Ions,
) -> tuple[Booleans, Floats]:
    """Protein k has rows[first[k] : first[k + 1]]. Return which settled, and their prior precisions."""
    count, runs = cells.mean.shape
    settled, stiffness = np.zeros(count, np.bool_), np.full(count, 1 / prior.profile_variances[0])
    grid = np.empty((3, POINTS))
    for k in chosen:
        own = rows[first[k] : first[k + 1]]
        squares, pulls = np.zeros((2, len(own), runs))
        for turn in range(MOST_ROUNDS):
            moved = 0.0
            for n in range(runs):
                moved += _update_cell(k, n, own, stiffness[k], data, prior, cells, ions, squares, pulls, grid)
            if turn >= FEWEST_ROUNDS and moved < SETTLED**2 * runs:
                settled[k] = True
                break
            for j, i in enumerate(own):
                _update_ion(i, cells.mean[k], cells.variance[k], squares[j], pulls[j], data, prior, ions)
            stiffness[k] = _update_level(k, own, stiffness[k], data, prior, cells, ions)
    return settled, stiffness


@njit(cache=True, error_model="numpy", inline="always")
def _look_up(table: Floats, x: float) -> float:
    place = (min(max(x, -_EDGE), _EDGE) + _EDGE) * _PER_UNIT
    below = int(place)
    return table[below] + (place - below) * (table[below + 1] - table[below])


@njit(cache=True, error_model="numpy", fastmath=_FAST)
def _update_cell(
    k: int,
    n: int,
    own: Integers,
    stiffness: float,
    data: Observations,
    prior: Prior,
    cells: Cells,
    ions: Ions,
    squares: Floats,
    pulls: Floats,
    grid: Floats,
) -> float:
    """Put one run's posterior on its grid, and note what it says of each ion. Return its squared step."""
    value, b, df, slope = data.value, data.batch[n], prior.tail_df, prior.detection_slope
    centre, scale = cells.mean[k, n], max(math.sqrt(cells.variance[k, n]), cells.scale[k, n] / 2.5)
    at, density, product = grid
    for g in range(POINTS):
        at[g] = centre + scale * OFFSETS[g]
        density[g], product[g] = -0.5 * stiffness * at[g] ** 2, 1.0
    for i in own:
        if ions.membership[i] < 0.5 or not data.modelled[i, n]:
            continue
        seen = value[i, n] == value[i, n]
        side = 1.0 if seen else -1.0
        probit = prior.ion_detection[i] + prior.run_detection[n] + ions.detectability[i, b]
        probit += slope * ions.offset[i, b]
        if side * (probit + slope * centre) < 4 + slope * scale * REACH:
            for g in range(POINTS):
                density[g] += _look_up(_LOG_PROBIT, side * (probit + slope * at[g]))
        if seen:
            reading, tightness = value[i, n] - ions.offset[i, b], 1 / (df * _spread(i, n, b, prior, ions))
            for g in range(POINTS):
                product[g] *= 1 + tightness * (reading - at[g]) ** 2
            if product[0] > 1e200 or product[POINTS - 1] > 1e200:
                for g in range(POINTS):
                    density[g], product[g] = density[g] - (df + 1) / 2 * math.log(product[g]), 1.0
    for g in range(POINTS):
        density[g] -= (df + 1) / 2 * math.log(product[g])
    top, total, first, second = density.max(), 0.0, 0.0, 0.0
    for g in range(POINTS):
        density[g] = math.exp(density[g] - top)
        total += density[g]
    for g in range(POINTS):
        density[g] /= total
        cells.mass[k, n, g] = density[g]
        first, second = first + density[g] * OFFSETS[g], second + density[g] * OFFSETS[g] ** 2
    cells.centre[k, n], cells.scale[k, n], cells.mean[k, n] = centre, scale, centre + scale * first
    cells.variance[k, n] = scale**2 * max(second - first**2, 1e-4)

    for j, i in enumerate(own):
        if value[i, n] == value[i, n]:
            reading, spread = value[i, n] - ions.offset[i, b], _spread(i, n, b, prior, ions)
            weight = pull = square = 0.0
            for g in range(POINTS):
                residual = reading - at[g]
                tail = density[g] * (df + 1) / (df * spread + residual**2)
                weight, pull, square = weight + tail, pull + tail * residual, square + tail * residual**2
            squares[j, n], pulls[j, n] = square, pull
            ions.precision[i, n] = weight
    return first**2 / max(second - first**2, 1e-4)


@njit(cache=True, error_model="numpy", inline="always")
def _spread(i: int, n: int, b: int, prior: Prior, ions: Ions) -> float:
    """The squared scale of a cell's Student-t."""
    of_others = max(ions.firmness[i, b] - ions.precision[i, n], 1 / prior.offset_variance)
    return ions.noise[i] * prior.cell_variance[i, n] + 1 / of_others


@njit(cache=True, error_model="numpy")
def _update_ion(
    i: int,
    mean: Floats,
    variance: Floats,
    squares: Floats,
    pulls: Floats,
    data: Observations,
    prior: Prior,
    ions: Ions,
) -> None:
    """One Newton step for its offsets and detectabilities, one of EM for its noise, and its membership."""
    value, slope, df = data.value[i], prior.detection_slope, prior.tail_df
    firmness, pull, lift, bend, count, level = np.zeros((6, ions.offset.shape[1]))
    total = as_member = 0.0
    for n, b in enumerate(data.batch):
        if not data.modelled[i, n]:
            continue
        seen = value[n] == value[n]
        side = 1.0 if seen else -1.0
        probit = prior.ion_detection[i] + prior.run_detection[n] + ions.detectability[i, b]
        probit = side * (probit + slope * (ions.offset[i, b] + mean[n]))
        hazard = _look_up(_HAZARD, probit)
        lift[b], bend[b] = lift[b] + side * hazard, bend[b] + max(hazard * (hazard + probit), 0.0)
        if seen:
            spread = ions.noise[i] * prior.cell_variance[i, n]
            # A cell's own precision, which the offset's error does not lessen.
            widened = _spread(i, n, b, prior, ions) / spread
            firmness[b], pull[b] = firmness[b] + ions.precision[i, n] * widened, pull[b] + pulls[n] * widened
            ions.precision[i, n] *= widened
            count[b], level[b], total = count[b] + 1, level[b] + value[n], total + squares[n] * widened
            spread += variance[n]
            residual = value[n] - ions.offset[i, b] - mean[n]
            as_member -= math.log(spread * (1 + residual**2 / (df * spread)) ** (df + 1)) / 2
    for b in range(len(pull)):
        ions.firmness[i, b] = firmness[b] + 1 / prior.offset_variance
        pull[b] += slope * lift[b] - ions.offset[i, b] / prior.offset_variance
        step = pull[b] / (ions.firmness[i, b] + slope**2 * bend[b])
        ions.offset[i, b] += step
        lift[b] -= bend[b] * slope * step + ions.detectability[i, b] / prior.detectability_variance
        ions.detectability[i, b] += lift[b] / (bend[b] + 1 / prior.detectability_variance)
    seen_in, free = count.sum(), count.sum() - np.count_nonzero(count)
    if prior.first_candidate[i + 1] - prior.first_candidate[i] > 1:
        ions.membership[i] = _membership(
            i, as_member, level / np.maximum(count, 1), seen_in, data, prior, ions
        )
    ions.noise[i] = (prior.ion_df + ions.noise[i] * total) / (prior.ion_df + free)


@njit(cache=True, error_model="numpy")
def _membership(
    i: int, as_member: float, level: Floats, seen: float, data: Observations, prior: Prior, ions: Ions
) -> float:
    """Against a profile of its own. As a member it pays for its noise variance, by Laplace's method."""
    df, half, noise = prior.tail_df, prior.ion_df / 2, ions.noise[i]
    odds = as_member + seen * (math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df * math.pi) / 2)
    odds += half * math.log(half / noise) - half / noise - math.lgamma(half)
    odds += math.log(2 * math.pi / (half / noise + seen * df / (2 * df + 6))) / 2
    for n, b in enumerate(data.batch):
        if data.value[i, n] == data.value[i, n]:
            spread = prior.stray_variance + 2 * prior.cell_variance[i, n]
            odds += (math.log(2 * math.pi * spread) + (data.value[i, n] - level[b]) ** 2 / spread) / 2
    return 1 / (1 + STRAY_SHARE / (1 - STRAY_SHARE) * math.exp(min(-odds, 50.0)))


@njit(cache=True, error_model="numpy")
def _update_level(
    k: int, own: Integers, stiffness: float, data: Observations, prior: Prior, cells: Cells, ions: Ions
) -> float:
    """Trade each batch's level between profile and offsets, where EM crawls. Return the prior's precision."""
    pull, firmness = np.zeros((2, ions.offset.shape[1]))
    for n, b in enumerate(data.batch):
        pull[b], firmness[b] = pull[b] - stiffness * cells.mean[k, n], firmness[b] + stiffness
    for b in range(len(pull)):
        for i in own:
            pull[b] += ions.offset[i, b] / prior.offset_variance
        pull[b] /= firmness[b] + len(own) / prior.offset_variance
        for i in own:
            ions.offset[i, b] -= pull[b]
    total = 0.0
    for n, b in enumerate(data.batch):
        cells.mean[k, n] += pull[b]
        total += cells.mean[k, n] ** 2 + cells.variance[k, n]
    variances, runs = prior.profile_variances, len(data.batch)
    score = prior.profile_log_weights - total / (2 * variances) - runs / 2 * np.log(variances)
    weight = np.exp(score - score.max())
    return (weight / variances).sum() / weight.sum()


@njit(cache=True, error_model="numpy", fastmath=True)
def quantiles(mass: NDArray[np.float32], origin: Floats, scale: Floats, shares: NDArray[np.float32]) -> None:
    """Turn shares × cells into quantiles, in place. A point's mass is spread evenly over its step."""
    step, width = OFFSETS[1] - OFFSETS[0], 256
    below, part = np.empty((POINTS, width), np.float32), np.empty((POINTS, width), np.float32)
    given, steps = np.zeros(width, np.float32), np.empty(width, np.float32)
    for start in range(0, len(mass), width):
        count = min(width, len(mass) - start)
        size = step * scale[start : start + count]
        low = origin[start : start + count] - size * POINTS / 2
        for c in range(count):
            total, passed = mass[start + c].sum(), 0.0
            for g in range(POINTS):
                below[g, c], part[g, c] = passed / total, total / max(mass[start + c, g], 1e-30)
                passed += mass[start + c, g]
        for row in range(len(shares)):
            cells = shares[row, start:]
            for c in range(count):
                given[c], steps[c] = cells[c], 0
            for g in range(POINTS):
                for c in range(count):  # with no branch, this loop is vectorised
                    covered = (given[c] - below[g, c]) * part[g, c]
                    covered = covered if covered > 0 else np.float32(0)
                    steps[c] += covered if covered < 1 else np.float32(1)
            for c in range(count):
                cells[c] = low[c] + size[c] * steps[c]
