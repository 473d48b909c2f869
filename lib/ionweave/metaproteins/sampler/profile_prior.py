"""The prior of each profile given all that lies above it, and profiles drawn under it."""

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.kernels import njit
from ionweave.latent.levels import apply_blocks
from ionweave.latent.model import State
from ionweave.latent.profiles import ProfilePrior
from ionweave.mcmc.ranks import Ranks
from ionweave.mcmc.slices import slice_sample
from ionweave.metaproteins.sampler.covariance import RATE_MEAN, Covariance, update_covariance
from ionweave.metaproteins.sampler.structure import Parts, Structure
from ionweave.metaproteins.tree.coalescent import (
    ROOT_VARIANCE,
    Messages,
    Tree,
    log_prior,
    pass_down,
    pass_up,
)
from ionweave.metaproteins.tree.particles import redraw_top
from ionweave.metaproteins.tree.regraft import regraft

FEWEST_REGRAFTS, MOST_REGRAFTS = 20, 6000
REGRAFT_CELLS = 240  # regrafts per blurred leaf × runs: with few runs a move is cheap, and the tree is vague
LEAST_PRECISION = 1e-10  # of a cell that no ion reaches


def whitened_leaves(state: State, structure: Structure, covariance: Covariance) -> Floats:
    whitening = np.linalg.inv(np.linalg.cholesky(covariance.blocks))
    return apply_blocks(structure.layout.members, whitening, state.profile / structure.profile_scale[:, None])


def update_profile_prior(
    state: State, structure: Structure, parts: Parts, ranks: Ranks, rng: Generator
) -> ProfilePrior:
    """Draw the tree and Φ with the inner nodes integrated out, and then each leaf's parent."""
    tree, leaves = parts.tree, (state.profile - structure.centre()) / structure.profile_scale[:, None]
    if not tree or len(leaves) == 1:
        variance = np.full(len(leaves), ROOT_VARIANCE if tree else 1.0)
        update_covariance(parts.covariance, structure.layout, leaves / np.sqrt(variance)[:, None], rng)
        return _scaled_prior(structure, parts, np.zeros_like(leaves), variance)

    whitened = whitened_leaves(state, structure, parts.covariance)
    if not blurs_leaves(structure, parts):
        _regraft(tree, whitened, 0.0, 1, rng)
    if rng.random() < structure.particle_share:
        lineages, particles = structure.particle_lineages, structure.particles
        tree.children[:], tree.merge_time[:] = redraw_top(tree, whitened, lineages, particles, ranks, rng)
    messages = pass_up(tree, leaves)
    update_covariance(parts.covariance, structure.layout, messages.contrast, rng)
    if structure.layout.form == "diagonal":
        stretch_tree(tree, parts.covariance, messages, rng)
        messages = pass_up(tree, leaves)
    noise = np.zeros_like(messages.mean)
    noise[len(leaves) :] = apply_blocks(
        structure.layout.members,
        np.linalg.cholesky(parts.covariance.blocks).astype(float),
        rng.standard_normal(noise[len(leaves) :].shape),
    )
    return _given_parents(structure, parts, tree, pass_down(tree, messages, noise))


def blurs_leaves(structure: Structure, parts: Parts) -> bool:
    """Whether the profiles' likelihood factorises as the whitened tree does, by protein and by run."""
    independent = structure.layout.members.shape[1] == 1 and not parts.overlaps
    return independent and parts.tree is not None and len(structure.profile_scale) > 1


def update_tree_and_profiles(
    state: State, structure: Structure, parts: Parts, precision: Floats, pull: Floats, rng: Generator
) -> ProfilePrior:
    """Move the tree with the profiles integrated out, and then draw all its nodes at once.

    Given its profile, a protein with little data would stay beside the neighbour that it was drawn to fit.
    """
    assert parts.tree
    run_sd = np.sqrt(parts.covariance.blocks[:, 0, 0])
    unit = structure.profile_scale[:, None] * run_sd
    blur = 1 / (precision * unit**2 + LEAST_PRECISION)
    leaves = pull * unit * blur
    per_leaf = min(REGRAFT_CELLS // len(run_sd), MOST_REGRAFTS // len(leaves))
    _regraft(parts.tree, leaves, blur, int(np.clip(per_leaf, 2, 12)), rng)
    messages = pass_up(parts.tree, leaves, blur)
    nodes = run_sd * pass_down(parts.tree, messages, rng.standard_normal(messages.mean.shape))
    state.profile[:] = structure.profile_scale[:, None] * nodes[: len(leaves)]
    return _given_parents(structure, parts, parts.tree, nodes)


def _regraft(tree: Tree, leaves: Floats, blur: Floats | float, per_leaf: int, rng: Generator) -> None:
    moves = max(per_leaf * len(leaves), FEWEST_REGRAFTS)
    tree.children[:], tree.merge_time[:] = regraft(tree, leaves, blur, moves, rng)


def _given_parents(structure: Structure, parts: Parts, tree: Tree, nodes: Floats) -> ProfilePrior:
    parent = tree.parents()[: len(structure.profile_scale)]
    return _scaled_prior(structure, parts, nodes[parent], tree.node_times()[parent])


def _scaled_prior(structure: Structure, parts: Parts, centre: Floats, variance: Floats) -> ProfilePrior:
    scale, precision = structure.profile_scale, np.linalg.inv(parts.covariance.blocks).astype(float)
    return ProfilePrior(
        structure.centre() + scale[:, None] * centre, scale**2 * variance, structure.layout.members, precision
    )


def stretch_tree(tree: Tree, covariance: Covariance, messages: Messages, rng: Generator) -> None:
    """Multiply all times by a factor and divide Φ by it. Only the priors and the root feel this."""
    leaves, runs = messages.contrast.shape
    size, waits = (messages.mean[-1] ** 2 / covariance.blocks[:, 0, 0]).sum(), -log_prior(tree)

    def log_density(log_factor: float) -> float:
        factor = np.exp(log_factor)
        root = messages.variance[-1, 0] + ROOT_VARIANCE / factor
        priors = (leaves - 2) * log_factor - factor * waits - covariance.parameters[0] / factor / RATE_MEAN
        return priors - (size / root + runs * np.log(root)) / 2

    factor = np.exp(slice_sample(log_density, 0.0, 3 / np.sqrt(leaves + runs), rng))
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
