"""The prior of each profile given all that lies above it, and profiles drawn under it."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.random import Generator

from ionweave.latent.covariance import RATE_MEAN, Covariance, apply_blocks, update_covariance
from ionweave.latent.model import Floats, Integers, State
from ionweave.latent.structure import Parts, Structure
from ionweave.latent.tree.coalescent import ROOT_VARIANCE, Tree, log_prior, pass_down, pass_up
from ionweave.latent.tree.particles import redraw_top
from ionweave.latent.tree.regraft import regraft
from ionweave.mcmc.ranks import Ranks
from ionweave.mcmc.slices import slice_sample

FEWEST_REGRAFTS = 20


class ProfilePrior(NamedTuple):
    """Independently, profile[k] ~ Normal(centre[k], variance[k] · Φ)."""

    centre: Floats
    variance: Floats
    members: Integers
    precision: Floats  # the blocks of Φ⁻¹


def independent_prior(state: State) -> ProfilePrior:
    runs = state.profile.shape[1]
    return ProfilePrior(
        np.zeros_like(state.profile), state.profile_variance, np.arange(runs)[:, None], np.ones((runs, 1, 1))
    )


def whitened_leaves(state: State, structure: Structure, covariance: Covariance) -> Floats:
    whitening = np.linalg.inv(np.linalg.cholesky(covariance.blocks))
    return apply_blocks(structure.layout.members, whitening, state.profile / structure.profile_scale[:, None])


def update_profile_prior(
    state: State, structure: Structure, parts: Parts, ranks: Ranks, rng: Generator
) -> ProfilePrior:
    """Draw the tree and Φ with the inner nodes integrated out, and then each leaf's parent."""
    scale, members, tree = structure.profile_scale, structure.layout.members, parts.tree
    leaves, centre, variance = (
        state.profile / scale[:, None],
        np.zeros_like(state.profile),
        np.ones(len(scale)),
    )
    if not tree or len(leaves) == 1:
        variance *= ROOT_VARIANCE if tree else 1.0
        update_covariance(parts.covariance, structure.layout, leaves / np.sqrt(variance)[:, None], rng)
    else:
        update_tree(tree, whitened_leaves(state, structure, parts.covariance), structure, ranks, rng)
        update_covariance(parts.covariance, structure.layout, pass_up(tree, leaves).contrast, rng)
        if structure.layout.form == "diagonal":
            stretch_tree(tree, parts.covariance, leaves, rng)
        noise = rng.standard_normal((len(leaves) - 1, leaves.shape[1]))
        noise = apply_blocks(members, np.linalg.cholesky(parts.covariance.blocks), noise)
        parent = tree.parents()[: len(leaves)]
        centre, variance = pass_down(tree, pass_up(tree, leaves), noise)[parent], tree.node_times()[parent]
    return ProfilePrior(
        scale[:, None] * centre, scale**2 * variance, members, np.linalg.inv(parts.covariance.blocks)
    )


def update_tree(tree: Tree, leaves: Floats, structure: Structure, ranks: Ranks, rng: Generator) -> None:
    new = regraft(tree, leaves, max(len(leaves), FEWEST_REGRAFTS), rng)
    if rng.random() < structure.particle_share:
        new = redraw_top(new, leaves, structure.particle_lineages, structure.particles, ranks, rng)
    tree.children[:], tree.merge_time[:] = new


def stretch_tree(tree: Tree, covariance: Covariance, leaves: Floats, rng: Generator) -> None:
    """Multiply all times by a factor and divide Φ by it. Only the priors and the root feel this."""
    messages, runs = pass_up(tree, leaves), leaves.shape[1]
    size, waits = (messages.mean[-1] ** 2 / covariance.blocks[:, 0, 0]).sum(), -log_prior(tree)

    def log_density(log_factor: float) -> float:
        factor = np.exp(log_factor)
        root = messages.variance[-1] + ROOT_VARIANCE / factor
        priors = (
            (len(leaves) - 2) * log_factor - factor * waits - covariance.parameters[0] / factor / RATE_MEAN
        )
        return priors - (size / root + runs * np.log(root)) / 2

    factor = np.exp(slice_sample(log_density, 0.0, 3 / np.sqrt(len(leaves) + runs), rng))
    tree.merge_time[:] *= factor
    covariance.blocks[:] /= factor
    covariance.parameters[:] /= factor


@njit(cache=True, error_model="numpy")
def draw_gaussian(prior: ProfilePrior, precision: Floats, pull: Floats, rng: Generator) -> Floats:
    """Profiles from their prior and a likelihood that is independent between runs, block by block."""
    profile, size = prior.centre.copy(), prior.members.shape[1]
    root, step = np.empty((size, size)), np.empty(size)
    for k in range(len(profile)):
        tightness = 1 / prior.variance[k]
        for g in range(len(prior.members)):
            used = 0
            while used < size and prior.members[g, used] >= 0:  # Cholesky's rows, with forward substitution
                a, n = used, prior.members[g, used]
                diagonal = tightness * prior.precision[g, a, a] + precision[k, n]
                step[a] = pull[k, n] - precision[k, n] * profile[k, n]
                for b in range(a):
                    entry = tightness * prior.precision[g, a, b]
                    for c in range(b):
                        entry -= root[a, c] * root[b, c]
                    root[a, b] = entry * root[b, b]
                    diagonal -= root[a, b] ** 2
                    step[a] -= root[a, b] * step[b]
                root[a, a] = 1 / np.sqrt(diagonal)  # kept inverted
                step[a] *= root[a, a]
                used += 1
            for a in range(used - 1, -1, -1):
                step[a] += rng.standard_normal()
                for b in range(a + 1, used):
                    step[a] -= root[b, a] * step[b]
                step[a] *= root[a, a]
                profile[k, prior.members[g, a]] += step[a]
    return profile
