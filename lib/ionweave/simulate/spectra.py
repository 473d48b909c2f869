"""What the instrument and the search engine make of one run of a simulated study.

A peak is an exponentially modified Gaussian. A centroid of height h has variance (c·h)² + h·L/25 + (L/10)²,
where c is the recipe's `noise_share` and L its detection limit, and is lost if it falls under L. Centroids
closer than the instrument resolves become one.
"""

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr

from ionweave.data.arrays import Floats, Integers
from ionweave.data.raw.scans import ISOTOPE_STEP, WIDTH_IN_SDS, Identifications, Scans
from ionweave.simulate.digest import ISOTOPES
from ionweave.simulate.scans import RawStudy

MZ_RANGE = (300.0, 1400.0)
RESOLUTION = 60_000
DECOY_TAG = "DECOY_"


def simulate_scans(study: RawStudy, run: int, rng: Generator) -> Scans:
    """The MS1 scans. If the recipe asks for profile mode, their peaks are the points of the profile."""
    recipe, limit = study.recipe, study.recipe.detection_limit
    steps = recipe.scan_interval * rng.uniform(0.85, 1.15, round(recipe.gradient / recipe.scan_interval))
    time = np.cumsum(steps).round(3)
    scan, mz, height = _signal(study, run, time)
    variance = (recipe.noise_share * height) ** 2 + height * limit / 25 + (limit / 10) ** 2
    ppm_sd = recipe.ppm_sd * np.sqrt(1 + 3 * limit / np.maximum(height, limit))
    mz = mz * (1 + 1e-6 * rng.normal(study.ppm_offset[run], ppm_sd))
    height = rng.normal(height, np.sqrt(variance))

    seen, noise = height >= limit, recipe.noise_peaks * len(time)
    scan, mz, height = _resolve(
        np.concatenate([scan[seen], rng.integers(len(time), size=noise)]),
        np.concatenate([mz[seen], rng.uniform(*MZ_RANGE, noise)]),
        np.concatenate([height[seen], limit * (1 + rng.exponential(0.5, noise))]),
    )
    if recipe.profile:
        scan, mz, height = _profile(scan, mz, height)
    return Scans(time, np.searchsorted(scan, np.arange(len(time) + 1)), mz, height.astype(np.float32))


def simulate_identifications(study: RawStudy, run: int, rng: Generator) -> Identifications:
    """A search's results before any cut: right hits, wrong ones, and decoys with DECOY_TAG on their protein.

    Wrong hits and decoys come in pairs. One pair in five has a q-value under 0.01.
    """
    recipe, ions = study.recipe, study.ions
    odds = recipe.identified_share * np.exp2(np.nan_to_num(study.area[:, run] - recipe.level, nan=-np.inf))
    fragmented = rng.random(len(odds)) * (odds + 1 - recipe.identified_share) < odds
    right = np.flatnonzero(fragmented & (np.array(study.ion_proteins) != ""))
    right = np.concatenate([right, right[rng.random(len(right)) < 0.15]])
    pairs = round(5 * recipe.wrong_share * len(right))
    wrong = rng.choice(np.flatnonzero(fragmented), 2 * pairs)
    ion = np.concatenate([right, wrong])

    peptides = [ions.peptides[k] for k in right] + [_impostor(study, k, rng) for k in wrong]
    blamed = [tag + rng.choice(study.proteins) for tag in ("", DECOY_TAG) for _ in range(pairs)]
    proteins = [study.ion_proteins[k] for k in right] + blamed
    q_value = np.concatenate([0.01 * rng.random(len(right)) ** 3, np.tile(rng.uniform(0, 0.05, pairs), 2)])
    time = study.apex[ion, run] + study.width[ion] * rng.normal(0, 0.35, len(ion))
    mz = ions.mz[ion] * (1 + 1e-6 * rng.normal(study.ppm_offset[run], recipe.ppm_sd, len(ion)))
    order = np.argsort(time)
    return Identifications(
        peptides=[peptides[k] for k in order],
        proteins=[proteins[k] for k in order],
        mz=mz[order],
        time=time[order],
        charge=ions.charge[ion][order],
        q_value=q_value[order],
        feature=np.full(len(ion), -1),
    )


def _impostor(study: RawStudy, ion: int, rng: Generator) -> str:
    """Another peptide of the same mass."""
    *body, end = list(study.ions.peptides[ion])
    return "".join([*rng.permutation(body), end])


def peak_shape(lag: Floats, tailing: float) -> Floats:
    """The density at `lag` SDs from the apex."""

    def log_density(x: Floats) -> Floats:
        return 0.5 / tailing**2 - x / tailing + log_ndtr(x - 1 / tailing) - np.log(tailing)

    grid = np.linspace(0, 3, 601)
    return np.exp(log_density(lag + grid[log_density(grid).argmax()]))


def _signal(study: RawStudy, run: int, time: Floats) -> tuple[Integers, Floats, Floats]:
    """The scan, m/z and expected height of every centroid that noise could lift over the limit."""
    recipe = study.recipe
    present = np.flatnonzero(np.isfinite(study.area[:, run]))
    apex, sd = study.apex[present, run], study.width[present] / WIDTH_IN_SDS
    start, end = np.searchsorted(time, [apex - 5 * sd, apex + (5 + 8 * recipe.tailing) * sd])
    owner = np.repeat(np.arange(len(present)), end - start)
    scan = np.arange(len(owner)) + (end - np.cumsum(end - start))[owner]
    ion = present[owner]
    shape = peak_shape((time[scan] - apex[owner]) / sd[owner], max(recipe.tailing, 0.01)) / sd[owner]
    height = (np.exp2(study.area[ion, run]) * shape)[:, None] * study.ions.pattern[ion]
    mz = study.ions.mz[ion, None] + ISOTOPE_STEP * np.arange(ISOTOPES) / study.ions.charge[ion, None]
    point, isotope = np.nonzero(height > recipe.detection_limit / 3)
    return scan[point], mz[point, isotope], height[point, isotope]


def _resolve(scan: Integers, mz: Floats, height: Floats) -> tuple[Integers, Floats, Floats]:
    order = np.lexsort((mz, scan))
    scan, mz, height = scan[order], mz[order], height[order]
    apart = (np.diff(scan, prepend=-1) > 0) | (np.diff(mz, prepend=0) > mz / RESOLUTION)
    group = np.cumsum(apart) - 1
    total = np.bincount(group, height).astype(float)
    return scan[apart], np.bincount(group, height * mz) / total, total


def _profile(scan: Integers, mz: Floats, height: Floats) -> tuple[Integers, Floats, Floats]:
    """Gaussians on a grid that is even in log m/z, with a zero on either side, as instruments store them."""
    step = 1 / (WIDTH_IN_SDS * RESOLUTION)  # one SD
    centre = np.log(mz)[:, None] / step
    node = np.rint(centre).astype(np.int64) + np.arange(-4, 5)
    points = height[:, None] * np.exp(-0.5 * (node - centre) ** 2)
    points[:, [0, -1]] = 0
    key, group = np.unique((scan[:, None] << 32) + node, return_inverse=True)
    total = np.bincount(group.ravel(), points.ravel()).astype(float)
    return key >> 32, np.exp((key & 0xFFFFFFFF) * step), total
