"""The start: a Karcher mean by dynamic programming, which sees every shift and so can pass any peak.

Each block of the grid takes a lag against the template. A path of lags scores the inner product of the two
velocities, less costs for each change of lag, and of its pace. Peaks are first brought to one size, so that
a tall one cannot buy a wild path.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ionweave.data.arrays import Booleans, Floats
from ionweave.kernels import njit
from ionweave.raw.alignment.landmarks import median_positions
from ionweave.raw.alignment.sampler.model import Landmarks, Singles, centred, identity
from ionweave.raw.alignment.warping import register, to_own_time

BLOCK = 8  # points
MOST_CHANGE = 4  # of the lag from one block to the next
MOST_LAG = 0.25  # of the grid
MOST_STEPS = 500  # of lag
# A matched peak gains about 8. The costs are means over the blocks, so they hold for a grid of any length.
LANDMARK_GAIN = 3.0
LAG_COST = 3.0  # at the largest lag
CHANGE_COST, BEND_COST = 7.0, 25.0  # of one step, squared
CHANCE = 0.25  # the usual product of two unrelated points on one channel
LOOSE_BLOCKS = 200
ROUNDS = 3
CANDIDATES = 5


def levelled(velocity: Singles, peak_width: float) -> Singles:
    """One run's velocity with its clear peaks at about one size."""
    power = gaussian_filter1d(velocity**2, 1.5 * peak_width, axis=0)
    floor = 2 * np.median(power[power > 0]) + 0.1 * power.mean() if power.any() else 1
    return velocity / np.sqrt(power + floor)


def karcher_start(
    level: Singles, landmarks: Landmarks, segments: int, peak_width: float, reference: int | None
) -> Floats:
    """Knots for each run, from its levelled velocity.

    On a grid with few peaks the costs can outweigh even a clean match. There a looser start is tried too, and
    kept if it removes half of the mismatch, which following noise cannot do.
    """
    blocks, everyone = level.shape[1] / BLOCK, np.ones(len(level), bool)
    knots = _karcher(level, landmarks, segments, peak_width, reference, 1 / blocks)
    if blocks < LOOSE_BLOCKS / 2:
        loose = _karcher(level, landmarks, segments, peak_width, reference, 1 / LOOSE_BLOCKS)
        before, after = (1 - np.mean(matches(level, each, everyone)) for each in (knots, loose))
        return loose if after < before / 2 else knots
    return knots


def _karcher(
    level: Singles, landmarks: Landmarks, segments: int, peak_width: float, reference: int | None, cost: float
) -> Floats:
    runs, points, _ = level.shape
    first = _most_typical(level, peak_width, cost) if reference is None else reference
    knots = np.tile(identity(points, segments), (runs, 1))
    members = np.arange(runs) == first
    for _ in range(ROUNDS if reference is None else 1):
        total = np.sum([register(level[run], knots[run]) for run in np.flatnonzero(members)], axis=0)
        position = median_positions(landmarks, knots, points, members)
        for run in range(runs):
            if members.sum() > members[run]:
                others = total - members[run] * register(level[run], knots[run])
                mine = (landmarks.run == run) & np.isfinite(position[landmarks.ion])
                marks = landmarks.time[mine], position[landmarks.ion[mine]]
                template = others / (members.sum() - members[run])
                knots[run] = _best_warp(level[run], template, marks, segments, peak_width, cost)
        members = np.ones(runs, bool)
        if reference is None:
            knots = centred(knots, points, members)
    return knots


def matches(level: Singles, knots: Floats, members: Booleans) -> Floats:
    """Per run: the correlation of its aligned curve with the mean of the other members'."""
    total = np.sum([register(level[run], knots[run]) for run in np.flatnonzero(members)], axis=0)
    found = np.ones(len(level))
    for run, own in enumerate(level):
        if members.sum() > members[run]:
            others = to_own_time(total - members[run] * register(own, knots[run]), knots[run])
            found[run] = _correlation(own, others * own.any(axis=1, keepdims=True))
    return found


def _correlation(first: Singles, second: Singles) -> float:
    sizes = float(np.linalg.norm(first)) * float(np.linalg.norm(second))
    return float(np.vdot(first, second)) / sizes if sizes else 0.0


def _most_typical(level: Singles, peak_width: float, cost: float) -> int:
    """Of a few runs, the one that the others match best."""
    some = np.unique(np.linspace(0, len(level) - 1, CANDIDATES).round().astype(int))
    fit, none = np.zeros((len(some), len(some))), (np.empty(0), np.empty(0))
    for a, b in zip(*np.triu_indices(len(some), 1), strict=True):
        knots = _best_warp(level[some[a]], level[some[b]], none, level.shape[1] // BLOCK, peak_width, cost)
        fit[a, b] = fit[b, a] = _correlation(level[some[a]], to_own_time(level[some[b]], knots))
    return int(some[fit.sum(axis=1).argmax()])


def _best_warp(
    own: Singles,
    template: Singles,
    marks: tuple[Floats, Floats],
    segments: int,
    peak_width: float,
    cost: float,
) -> Floats:
    points = len(own)
    reach, blocks = min(int(MOST_LAG * points), MOST_STEPS), -(-points // BLOCK)
    lags, centres = np.arange(-reach, reach + 1), BLOCK * (np.arange(blocks) + 0.5)
    products = _products(own, template, reach)
    # Most lags are wrong, so the products' size is that of chance. It grows with the channels.
    products *= CHANCE / max(float(np.sqrt(np.mean(products**2))), CHANCE)
    bonus = np.zeros((blocks, 1)) - LAG_COST / blocks * np.abs(lags) / reach
    for time, position in zip(*marks, strict=True):
        off = (lags - (position - time)) / peak_width
        bonus[min(max(int(time / BLOCK), 0), blocks - 1)] += LANDMARK_GAIN / (1 + 4 * off**2)
    path, gained = _best_path(products, bonus, cost)

    # The path is known only where it has something to match; a stiff spline carries it across the rest.
    weight = gaussian_filter1d(gained, 1.0).clip(0) ** 2 + 1e-4
    knots = identity(points, segments)
    design = np.maximum(1 - np.abs(centres[:, None] - knots) * segments / points, 0)
    slope, bend = (np.diff(np.eye(segments + 1), order, axis=0) for order in (1, 2))
    size = points / segments
    system = (
        design.T @ (weight[:, None] * design) + 3e4 / size**3 * bend.T @ bend + 3 / size * slope.T @ slope
    )
    shift = np.linalg.solve(system, design.T @ (weight * (path - reach)))
    steps = np.maximum(np.diff(knots + shift), 0.2 * size)
    fitted = np.concatenate([[0], np.cumsum(steps)])
    return fitted + np.median(knots + shift - fitted)


def _products(own: Singles, template: Singles, reach: int) -> Singles:
    """Blocks × points × lags: each point against the template from `reach` + BLOCK before its block on."""
    padded = np.pad(template, ((reach + BLOCK, reach + 3 * BLOCK), (0, 0)))
    own = np.pad(own, ((0, -len(own) % BLOCK), (0, 0)))
    starts = range(0, len(own), BLOCK)
    return np.array([own[k : k + BLOCK] @ padded[k : k + 3 * BLOCK + 2 * reach].T for k in starts])


@njit(cache=True)
def _best_path(products: Singles, bonus: Floats, cost: float) -> tuple[Floats, Floats]:
    """The lag in the middle of each block, and its score. A state is a block's last lag and its change."""
    (blocks, lags), paces = bonus.shape, 2 * MOST_CHANGE + 1
    best, score = np.zeros((blocks + 1, paces, lags), np.float32), np.zeros((blocks, paces, lags), np.float32)
    source = np.zeros((blocks, paces, lags), np.int8)
    for block in range(blocks):
        for pace in range(paces):
            change = pace - MOST_CHANGE
            root, row = np.float32((1 + change / BLOCK) ** 0.5), score[block, pace]
            for k in range(BLOCK):
                along = products[block, k, BLOCK + k - round(change * (1 - (k + 0.5) / BLOCK)) :]
                for lag in range(lags):
                    row[lag] += root * along[lag]
            for lag in range(lags):
                top = -np.inf
                if 0 <= lag - change < lags:
                    row[lag] += bonus[block, lag - change // 2]
                    for before in range(max(pace - 2, 0), min(pace + 3, paces)):
                        total = best[block, before, lag - change] - BEND_COST * cost * (pace - before) ** 2
                        if total > top:
                            top, source[block, pace, lag] = total, before
                best[block + 1, pace, lag] = top + row[lag] - CHANGE_COST * cost * change**2
    path, gained = np.empty(blocks), np.empty(blocks)
    pace, lag = divmod(best[blocks].argmax(), lags)
    for block in range(blocks - 1, -1, -1):
        path[block], gained[block] = lag - (pace - MOST_CHANGE) / 2, score[block, pace, lag]
        pace, lag = source[block, pace, lag], lag - (pace - MOST_CHANGE)
    return path, gained
