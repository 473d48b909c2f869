"""Where a metaprotein chain starts.

The default's chains start far apart. In a joint model, the parts are switched on one after another.
Factors that came first would take up the proteins' own signal.
An ion that could move before the factors and the tree are there would leave a small protein for a correlated
large one, and the empty protein would not win it back. Tail weights come last, as they hold an ion in place.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.data.ion_table import row_means
from ionweave.latent.model import NOISE, Factors, Prior, State
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.sampler.cells import gaussian_cells, rebuild_expected
from ionweave.metaproteins.sampler.covariance import run_layout, start_covariance
from ionweave.metaproteins.sampler.profile_prior import whitened_leaves
from ionweave.metaproteins.sampler.structure import Overlaps, Parts, Shares, Structure
from ionweave.metaproteins.sampler.sweep import sweep
from ionweave.metaproteins.tree.coalescent import Tree, linkage_tree, log_prior

JOLT = 0.2  # as a share of a profile's size
DISPLACED = 0.3  # of the annotated ions
SETTLING_SWEEPS = 12


def start_state(problem: Problem, rng: Generator) -> tuple[State, Parts]:
    return _staged_start(problem, rng) if problem.home is None else _dispersed_start(problem, rng)


def _dispersed_start(problem: Problem, rng: Generator) -> tuple[State, Parts]:
    """The profiles are drawn from their prior, and some of the ions are put in any place on their lists."""
    ions, prior, structure, count = problem.ions, problem.prior, problem.structure, len(problem.stands_for)
    assert problem.home is not None and structure.scores is not None
    state, first = _rough_state(problem, rng), prior.first_candidate
    anywhere = prior.candidate_protein[rng.integers(first[:-1], first[1:])]
    at_home = (problem.razor != NOISE) & (rng.random(len(anywhere)) >= DISPLACED)
    state.protein[:] = np.where(at_home, problem.home, anywhere)
    state.profile[:] = rng.normal(structure.centre(), structure.profile_scale[:, None])
    shares = Shares(np.full(count, -np.log(count)), np.ones(1))
    parts = Parts(start_covariance(structure.layout), _factors(problem, structure.scores), shares, None, None)
    rebuild_expected(state, ions, parts)
    eager = prior._replace(tail_df=0, review_share=np.ones(len(anywhere)))
    for _ in range(SETTLING_SWEEPS):
        sweep(state, parts, ions, eager, replace(structure, open_share=min(5 * structure.open_share, 1)), rng)
    return state, parts


def _staged_start(problem: Problem, rng: Generator) -> tuple[State, Parts]:
    ions, structure, count = problem.ions, problem.structure, len(problem.names)
    state, gaussian = _rough_state(problem, rng), problem.prior._replace(tail_df=0)

    def settle(prior: Prior, structure: Structure, parts: Parts, pooled: bool = False) -> None:
        rebuild_expected(state, ions, parts)
        for _ in range(SETTLING_SWEEPS):
            sweep(state, parts, ions, _pooled(problem, prior, state) if pooled else prior, structure, rng)

    # Annotated ions are held; the others go to any protein, or stay in noise.
    unidentified = (problem.razor == NOISE) * (structure.membership != "annotated") / 2
    held = gaussian._replace(
        first_candidate=np.arange(len(problem.razor) + 1),
        candidate_protein=problem.razor,
        candidate_log_weight=np.log1p(-unidentified),
    )
    holding = replace(structure, membership="open", open_weight=unidentified, concentration=1.0)
    holding = replace(holding, open_share=structure.open_share * unidentified.any())
    alone = run_layout("identity", ions.batch, np.zeros(len(ions.batch)))
    simple = replace(holding, profiles="independent", profile_scale=_sizes(state), layout=alone)
    shares = Shares(np.full(count, -np.log(count)), np.ones(1))
    parts = Parts(start_covariance(alone), _factors(problem, structure.design[:0]), shares, None, None)
    # First, independent profiles with no factors but the design.
    settle(held, simple, parts, pooled=True)

    # Then the factors.
    parts = parts._replace(factors=_factors(problem, _leading_scores(problem, state)))
    settle(held, simple, parts, pooled=True)

    # Then the profiles' own prior.
    parts = parts._replace(covariance=start_covariance(structure.layout))
    if structure.layout.form != "diagonal":  # nothing but the loadings can take up the profiles' size
        size = _sizes(state) / structure.profile_scale
        state.profile[:] /= size[:, None]
        state.loading[:] *= np.append(size, 1.0)[state.protein]
    if structure.profiles == "tree":
        parts = parts._replace(tree=_tree(state, structure, parts, rng))
    settle(held, holding, parts)

    # Last, the ions are let go.
    shares.concentration[0] = structure.concentration or 1.0
    if structure.membership == "overlapping":
        parts = parts._replace(overlaps=_overlaps(problem, state))
    settle(gaussian, structure, parts)
    return state, parts


def _pooled(problem: Problem, prior: Prior, state: State) -> Prior:
    """Hold the noise variances near the typical one, or the first ion to fit a profile well would keep it."""
    misfit = row_means((problem.ions.value - state.expected) ** 2 / prior.cell_variance)
    typical = max(float(np.median(misfit)), 0.1)
    return prior._replace(ion_df=float(len(problem.runs)), cell_variance=typical * prior.cell_variance)


def _sizes(state: State) -> Floats:
    return np.sqrt((state.profile**2).mean(axis=1))


def _rough_state(problem: Problem, rng: Generator) -> State:
    shape, size = problem.ions.value.shape, np.sqrt((problem.rough_profile**2).mean(axis=1, keepdims=True))
    return State(
        protein=problem.razor.copy(),
        loading=np.ones(shape[0]),
        offset=problem.rough_offset.copy(),
        profile=rng.normal(problem.rough_profile, JOLT * size + 0.01),
        profile_variance=np.ones(len(size)),
        expected=np.empty(shape),
        noise_variance=np.ones(shape[0]),
        tail_weight=np.ones(shape),
        detection=np.zeros(shape),
        detectability=np.zeros_like(problem.rough_offset),
    )


def _leading_scores(problem: Problem, state: State) -> Floats:
    """The leading directions of the weighted residuals."""
    cells, runs = (
        gaussian_cells(state, problem.ions, problem.prior._replace(detection_slope=0.0)),
        len(problem.runs),
    )
    residual = (cells.gradient / np.sqrt(np.maximum(cells.precision, 1e-9))).astype(float)
    return np.sqrt(runs) * np.resize(
        np.linalg.eigh(residual.T @ residual)[1].T[::-1], (problem.factors, runs)
    )


def _factors(problem: Problem, free: Floats) -> Factors:
    """The design and the `free` scores, with loadings that are yet to be drawn.

    The design's loadings are as free as the offsets, so that no profile gains by holding its effects.
    """
    score = np.vstack([problem.structure.design, free])
    precision = np.full(len(score), 100.0)
    precision[: len(problem.structure.design)] = 1 / problem.prior.offset_variance
    loading = np.zeros((len(problem.rows), len(score)))
    return Factors(loading, score, precision, np.ones(score.shape), np.full(1, 2.0))


def _tree(state: State, structure: Structure, parts: Parts, rng: Generator) -> Tree:
    tree = linkage_tree(whitened_leaves(state, structure, parts.covariance), rng)
    if structure.layout.form == "diagonal" and len(tree.children):
        # Give the times the size that their prior expects.
        factor = len(tree.children) / -log_prior(tree)
        tree.merge_time[:] *= factor
        for array in parts.covariance:
            array /= factor
    return tree


def _overlaps(problem: Problem, state: State) -> Overlaps:
    """Move each ion's one loading into the matrix. A profile that no ion has taken returns to its seed."""
    count, placed = len(state.profile), np.flatnonzero(state.protein != NOISE)
    loading = np.zeros((len(state.protein), count))
    loading[placed, state.protein[placed]] = state.loading[placed]
    state.protein[:] = NOISE
    empty = ~loading.any(axis=0) & problem.rough_profile.any(axis=1)
    seed = problem.rough_profile[empty]
    state.profile[empty] = seed * (_sizes(state)[empty] / np.sqrt((seed**2).mean(axis=1)))[:, None]
    return Overlaps(loading, np.full(count, 0.5 / count))
