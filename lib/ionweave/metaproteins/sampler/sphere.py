"""Profiles that are uniform on a sphere of radius scale · √runs, as in Lucas et al. (2012)."""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.kernels import njit


def draw_on_sphere(profile: Floats, scale: Floats, precision: Floats, pull: Floats, rng: Generator) -> Floats:
    """A Gibbs step from `profile`.

    Imagined observations first raise every run to the same precision. The quadratic term is then constant on
    the sphere, and what is left is a von Mises-Fisher distribution.
    """
    lacking = precision.max(axis=1, keepdims=True) - precision
    pull = pull + lacking * profile + np.sqrt(lacking) * rng.standard_normal(profile.shape)
    radius = scale[:, None] * np.sqrt(profile.shape[1])
    return radius * von_mises_fisher(radius * pull, rng)


@njit(cache=True, error_model="numpy")
def von_mises_fisher(pull: Floats, rng: Generator) -> Floats:
    """A unit vector per row, with density ∝ exp(pull · x), by Wood's (1994) rejection method."""
    result, free = np.empty_like(pull), pull.shape[1] - 1
    for k in range(len(pull)):
        strength, aside = np.sqrt((pull[k] ** 2).sum()), rng.standard_normal(free + 1)
        if strength == 0:
            result[k] = aside / np.sqrt((aside**2).sum())
            continue
        b = free / (2 * strength + np.sqrt(4 * strength**2 + free**2))
        peak = (1 - b) / (1 + b)
        while True:
            z = rng.beta(free / 2, free / 2)
            cosine = (1 - (1 + b) * z) / (1 - (1 - b) * z)
            log_ratio = strength * (cosine - peak) + free * np.log((1 - peak * cosine) / (1 - peak**2))
            if not log_ratio < -rng.standard_exponential():
                break
        axis = pull[k] / strength
        aside -= (aside * axis).sum() * axis
        result[k] = cosine * axis + np.sqrt((1 - cosine**2) / (aside**2).sum()) * aside
    return result
