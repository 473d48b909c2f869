"""Overlapping membership: an ion may load on several proteins.

loading[i, k] is 0, or else Normal(loading_mean, loading_sd²) of either sign. It is not 0 with the candidate's
weight where the ion has one for k, and otherwise with inclusion[k] ~ Beta(1, number of proteins).
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.kernels import njit
from ionweave.latent.model import NOISE, Prior, State
from ionweave.metaproteins.sampler.cells import Cells, Singles
from ionweave.metaproteins.sampler.shares import candidate_ions
from ionweave.metaproteins.sampler.structure import Overlaps, Structure


def update_overlaps(
    state: State, prior: Prior, structure: Structure, overlaps: Overlaps, cells: Cells, rng: Generator
) -> None:
    ions, proteins = overlaps.loading.shape
    annotated = (prior.candidate_protein != NOISE) & (prior.candidate_log_weight > -np.inf)
    ion, protein = candidate_ions(prior)[annotated], prior.candidate_protein[annotated]
    chance = np.tile(overlaps.inclusion, (ions, 1))
    chance[ion, protein] = np.exp(prior.candidate_log_weight[annotated])
    profile = state.profile.astype(np.float32)
    # Inclusion is decided by comparing a Bayes factor with these, so all logarithms are taken at once.
    precision = cells.precision @ profile.T**2 + structure.loading_sd**-2
    with np.errstate(divide="ignore"):
        uniform = rng.random(chance.shape)
        hurdle = np.log(
            uniform * (1 - chance) / ((1 - uniform) * chance) * np.sqrt(precision) * structure.loading_sd
        )
    _draw_loadings(
        overlaps.loading, cells, profile, precision, hurdle, structure.loading_mean, structure.loading_sd, rng
    )

    held = np.count_nonzero(overlaps.loading, axis=0) - np.bincount(
        protein, overlaps.loading[ion, protein] != 0, proteins
    )
    overlaps.inclusion[:] = rng.beta(
        1 + held, proteins + ions - np.bincount(protein, minlength=proteins) - held
    )


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _draw_loadings(
    loading: Floats,
    cells: Cells,
    profile: Singles,
    precision: Singles,
    hurdle: Floats,
    mean: float,
    sd: float,
    rng: Generator,
) -> None:
    for i in range(len(loading)):
        for k in range(len(profile)):
            slope = np.float32(0.0)
            for n in range(profile.shape[1]):
                slope += cells.gradient[i, n] * profile[k, n]
            total = precision[i, k]
            pull = slope + loading[i, k] * (total - 1 / sd**2) + mean / sd**2
            new = 0.0
            if (pull**2 / total - (mean / sd) ** 2) / 2 > hurdle[i, k]:
                new = (pull + np.sqrt(total) * rng.standard_normal()) / total
            if new != loading[i, k]:
                step, loading[i, k] = np.float32(new - loading[i, k]), new
                for n in range(profile.shape[1]):
                    cells.gradient[i, n] -= cells.precision[i, n] * step * profile[k, n]


def update_overlapping_profiles(
    state: State, overlaps: Overlaps, cells: Cells, draw: Callable[[slice, Floats, Floats], Floats]
) -> None:
    """Proteins share ions here, so they take turns. `draw` gives profiles from their likelihood."""
    for k, loading in enumerate(overlaps.loading.T):
        rows: Integers = np.flatnonzero(loading)
        weighted = loading[rows, None] * cells.precision[rows]
        precision, old = loading[rows] @ weighted, state.profile[k].copy()
        pull = loading[rows] @ cells.gradient[rows] + precision * old
        state.profile[k] = draw(slice(k, k + 1), precision[None], pull[None])[0]
        cells.gradient[rows] -= weighted * (state.profile[k] - old)
