"""The synthetic chromatograms of Ranjbar et al. (2015), section 3.1.1. Their Appendix C is not available.

As they say: m/z and time are uniform and act on the shape with small slopes, four groups of ions share three
random effects, SNR₁ is the area over the SD of a scan, and SNR₂ a parameter over its SD between runs. Our own
choices are the rest: three quarters of that variance is a Matérn drift, which the log area has too; some
scans are lost; and every second run is a QC. Time is counted in scans.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import erfcx, gammaln, xlogy

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.chromatograms import Chromatograms, PresentCells
from ionweave.data.raw.scans import WIDTH_IN_SDS

_GROUPS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0]], bool)
_TAILING, _DRIFT_SHARE = 0.7, 0.75


@dataclass(frozen=True)
class Grid:
    shape: str = "emg"
    scan_db: float = 45.0  # SNR₁
    parameter_db: float = 25.0  # SNR₂
    scans: int = 20  # of a peak
    ions: int = 32
    runs: int = 48
    lost_share: float = 0.05
    area_drifts: bool = True
    correlation: float = 0.0  # of the first two random effects
    biology_sd: float = 0.3  # of the log areas of study runs
    limit: float = 0.0  # if above 0, a lost scan and one under this height read 0; otherwise noise
    span: float = 10.0  # the SDs of a peak that its scans cover; with few, its shape moves the sum of counts


@dataclass(frozen=True)
class Synthetic:
    cells: PresentCells  # its areas are the sums of the counts
    chromatograms: list[Chromatograms]
    qc: Booleans
    truth: Floats  # log2 areas without their drift


def density(shape: str, lag: Floats, sd: Floats, tailing: Floats) -> Floats:
    """Table 1 of the paper, at `lag` from μ or from the gamma's mode. The tail's mean is `tailing` × `sd`."""
    if shape == "gamma":
        order = 2 + 4 / tailing**2
        scale = sd / np.sqrt(order)
        x = np.maximum(lag / scale + order - 1, 0)
        return np.exp(xlogy(order - 1, x) - x - gammaln(order)) / scale
    x = lag / sd
    if shape == "gaussian":
        return np.exp(-x * x / 2) / (np.sqrt(2 * np.pi) * sd)
    return np.exp(-x * x / 2) * erfcx((1 / tailing - x) / np.sqrt(2)) / (2 * tailing * sd)


def simulate_chromatograms(grid: Grid, rng: Generator) -> Synthetic:
    ions, runs, scans = grid.ions, grid.runs, grid.scans
    place, annotation = rng.random((2, ions)), _GROUPS[np.arange(ions) % len(_GROUPS)]
    mean = np.array([[0.05, 0.01], [-0.05, 0.15], [0.2, 0.1]]) @ (place - 0.5)
    effects = rng.normal(0, 0.04, (3, ions, 3))
    effects[..., 1] = grid.correlation * effects[..., 0] + np.sqrt(1 - grid.correlation**2) * effects[..., 1]
    mean += (effects * annotation).sum(axis=2)
    lag = np.abs(np.subtract.outer(np.arange(runs), np.arange(runs))) * np.sqrt(3) / (runs / 4)
    drift = rng.standard_normal((4, ions, runs)) @ np.linalg.cholesky((1 + lag) * np.exp(-lag)).T
    size = 10 ** (-grid.parameter_db / 20)
    errors = size * (
        np.sqrt(_DRIFT_SHARE) * drift[1:] + rng.normal(0, np.sqrt(1 - _DRIFT_SHARE), drift[1:].shape)
    )
    centre, log_sd, log_tailing = (mean[:, :, None] + errors)[..., None]
    centre, sd = 0.4 * scans * (1 + centre), scans / grid.span * np.exp(log_sd)

    qc, level = np.arange(runs) % 2 == 0, rng.normal(np.log(1e4), 1, (ions, 1))
    log_area = level + ~qc * rng.normal(0, grid.biology_sd, (ions, runs))
    area = np.exp(log_area + grid.area_drifts * size * drift[0])[..., None]
    height = area * density(grid.shape, np.arange(scans) - centre, sd, _TAILING * np.exp(log_tailing))
    kept = rng.random(height.shape) >= grid.lost_share
    height = kept * height + rng.normal(
        0, np.exp(level)[..., None] * 10 ** (-grid.scan_db / 20), height.shape
    )
    if grid.limit:
        height *= kept & (height >= grid.limit)

    intensity = np.zeros((runs, ions * scans, 3), np.float32)
    intensity[:, :, 0] = height.transpose(1, 0, 2).reshape(runs, -1)
    apex, first, zeros = 0.4 * scans * (1 + mean[0]) + 0.5, scans * np.arange(ions + 1), np.zeros(ions)
    time, start = np.arange(scans, dtype=float), np.zeros(ions, np.int64)
    cells = PresentCells(
        ions=[f"ion_{number + 1}" for number in range(ions)],
        runs=[f"run_{number + 1}" for number in range(runs)],
        mz=50 + 550 * place[0],
        time=60 + 420 * place[1],
        width=zeros + 1.1 * WIDTH_IN_SDS * scans / grid.span,
        annotation=np.column_stack([annotation, zeros > 0]),
        pattern=np.tile([1.0, 0, 0], (ions, 1)),
        expected=np.full((ions, runs), 0.4 * scans),
        log2_area=np.log2(np.maximum(height.sum(axis=2), 1)),
    )
    traces = [Chromatograms(time, start, first, each, apex, zeros, zeros + time[-1]) for each in intensity]
    return Synthetic(cells, traces, qc, log_area / np.log(2))
