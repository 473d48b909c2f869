"""The ions' likelihood as Gaussian readings of the profiles, taken at the posterior means."""

import numpy as np
from scipy.special import log_ndtr

from ionweave.latent.block import TAIL_DF, Block, Calibration
from ionweave.study.arrays import Floats
from ionweave.study.evidence import Abundances, Evidence
from ionweave.study.samples import indicators

LEAST_MEMBERSHIP = 0.02
# A Student-t observation holds this share of the information that its mean tail weight suggests.
TAIL_INFORMATION = (TAIL_DF + 1) / (TAIL_DF + 3)


def gather_evidence(
    block: Block, calibration: Calibration, means: dict[str, Floats], abundances: Abundances
) -> Evidence:
    """`means` holds the averages that `chain.sample_block` keeps.

    Blends are left out. Their shares were fitted to the proteins' own ions, so between conditions they mostly
    repeat those ions' errors, and would pass for a second witness.
    """
    follows = means["membership"] * ~block.is_blend()[block.graph.edge_ion]
    observed = np.isfinite(block.ions.value)[block.graph.edge_ion]
    edges = np.flatnonzero(follows >= LEAST_MEMBERSHIP)
    row, protein, membership = (
        block.graph.edge_ion[edges],
        block.graph.edge_protein[edges],
        means["membership"][edges],
    )
    profile = (abundances.mean - abundances.mean.mean(axis=1, keepdims=True))[protein]
    detection_step, detection_precision = _detection_readings(block, calibration, means)
    gaps = np.any((block.ions.modelled & np.isnan(block.ions.value))[row], axis=1)
    order = np.argsort(np.append(protein, protein[gaps]), kind="stable")

    def rows(intensity: np.ndarray, detection: np.ndarray) -> np.ndarray:
        return np.concatenate([intensity, detection[gaps]])[order]

    residual = np.nan_to_num(block.ions.value - means["expected"])
    # An ion that happens to be quiet is no less prone to shift than others of its intensity.
    noise_variance = calibration.trend(block.level[row]) / np.minimum(
        means["ion_precision"][edges], membership
    )
    return Evidence(
        protein=rows(protein, protein),
        value=rows(profile + residual[row], profile + detection_step[row]).astype(np.float32),
        precision=rows(
            TAIL_INFORMATION * means["cell_precision"][edges], detection_precision[row] * membership[:, None]
        ).astype(np.float32),
        noise_variance=rows(noise_variance, 1 / (calibration.detection_slope**2 * membership)),
        is_intensity=rows(np.ones(len(edges), dtype=bool), np.zeros(len(edges), dtype=bool)),
        batch=block.ions.batch,
        ions=block.graph.sum_edges(follows),
        own_ions=block.graph.count_ions(block.own),
        seen=block.graph.sum_edges(follows[:, None] * observed) >= 0.5,
    )


def _detection_readings(
    block: Block, calibration: Calibration, means: dict[str, Floats]
) -> tuple[Floats, Floats]:
    """Ions × runs: how far from the profile being seen or missed puts a cell, and with what precision."""
    value, batch, modelled = block.ions
    seen, detectability = np.isfinite(value), means["detectability"][:, batch]
    slope, side = calibration.detection_slope, np.where(seen, 1.0, -1.0)
    intensity = block.level[:, None] + means["expected"] - calibration.levels.mean()
    margin = side * (calibration.run_detection + detectability + slope * intensity)
    hazard = np.exp(-(margin**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(margin))
    gradient, curvature = side * hazard * modelled, hazard * (hazard + margin) * modelled

    # A reading's offset is free, but an ion's detectability is not: a bright ion ought to be seen. Its prior
    # enters through the cells that show the brightness. Without it, a bright protein could vanish unnoticed.
    tie = seen / np.maximum(seen @ indicators(batch), 1)[:, batch] / calibration.detectability_variance
    gradient, curvature = gradient - tie * detectability, curvature + tie
    return gradient / (slope * np.maximum(curvature, 1e-12)), slope**2 * curvature
