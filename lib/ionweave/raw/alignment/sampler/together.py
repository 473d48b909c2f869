"""Bending all warps alike, with the template integrated out.

The template follows such a bend, so the curves hardly notice it. With the template held, every run would have
to take it by itself, in tiny steps.
"""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.raw.alignment.sampler.banded import factor_banded
from ionweave.raw.alignment.sampler.kernels import template_equations
from ionweave.raw.alignment.sampler.model import Data, Prior, State

BENDS = 2  # in a sweep
REACH = 0.03, 1.0  # of a bend to either side, as a share of the range
SIZE = 0.002, 0.1  # its SD, as a share of the shorter side


def bend_together(state: State, data: Data, prior: Prior, rng: Generator) -> None:
    """For the Dirichlet prior with no landmarks. The template must be drawn afresh after it."""
    current = log_marginal(state, data, prior)
    for _ in range(BENDS):
        knots, log_jacobian = propose_bend(state.knots, data.value.shape[1], rng)
        proposed = log_marginal(state._replace(knots=knots), data, prior)
        if proposed - current + log_jacobian > -rng.standard_exponential():
            state.knots[:], current = knots, proposed


def propose_bend(knots: Floats, points: int, rng: Generator) -> tuple[Floats, float]:
    """Move one aligned time, and those around it in proportion. The bend back is as likely."""
    middle, reach = rng.uniform(0, points), points * _log_uniform(REACH, rng) * rng.uniform(0.3, 1, 2)
    low, high = max(middle - reach[0], 0), min(middle + reach[1], points)
    room = min(middle - low, high - middle)
    half = room * np.tanh(rng.normal(0, _log_uniform(SIZE, rng) / 2))
    old, new = np.array([low, middle + half, high]), np.array([low, middle - half, high])
    inside, bent = (knots > low) & (knots < high), knots.copy()
    bent[inside] = np.interp(knots[inside], old, new)
    slopes = np.diff(new) / np.diff(old)
    return bent, float(np.log(slopes)[(knots[inside] >= old[1]).astype(int)].sum())


def log_marginal(state: State, data: Data, prior: Prior) -> float:
    """Of the knots, up to a constant."""
    bands, pull = (each.astype(float) for each in template_equations(state, data))
    upper, solved = factor_banded(bands, prior.template_precision, pull)
    warps = (state.strength - 1) * np.log(np.diff(state.knots)).sum()
    return float((solved**2).sum() / 2 - np.log(upper[:, 0]).sum() + warps)


def _log_uniform(bounds: tuple[float, float], rng: Generator) -> float:
    return float(np.exp(rng.uniform(*np.log(bounds))))
