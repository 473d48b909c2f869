"""How far a posterior SD is too small because a cell's residuals come in stretches of one sign.

The likelihood takes scans as independent. They are not where the instrument smooths them, or where the shape
misses. With a correlation r between neighbours, a sum of them has (1 + r) / (1 − r) times the variance.
"""

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.raw.peaks.sampler.model import Block, Problem
from ionweave.raw.peaks.shapes import fitted_heights

LARGEST_CORRELATION = 0.9
PRIOR_PAIRS = 10  # the worth, in pairs of scans, of the correlation in all cells of the ion


def variance_factors(problem: Problem, value: Floats) -> Floats:
    """Per cell, from the residuals about the peaks that `value` gives. Never under 1."""
    blocks = zip(problem.blocks, problem.spans(), strict=True)
    found = [_correlations(block, problem.options.shape, value[cells]) for block, (cells, _) in blocks]
    alike = np.concatenate(found).clip(0, LARGEST_CORRELATION)
    return (1 + alike) / (1 - alike)


def _correlations(block: Block, shape: str, value: Floats) -> Floats:
    traces, starts = block.traces, block.traces.first[:-1]
    read = traces.height > 0
    residual = read * (traces.height - fitted_heights(shape, value, traces)) * traces.weight
    paired = read & np.roll(read, 1)
    paired[starts] = False
    before = np.roll(residual, 1)
    pairs, products, squares = (
        np.add.reduceat(paired * each, starts)
        for each in (1, residual * before, (residual**2 + before**2) / 2)
    )
    total = pairs * products / np.maximum(squares, 1e-300)
    of_ion = np.bincount(block.ion, total) / np.maximum(np.bincount(block.ion, pairs), 1)
    return (total + PRIOR_PAIRS * of_ion[block.ion]) / (pairs + PRIOR_PAIRS)
