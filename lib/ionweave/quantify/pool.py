"""From a block's chains to its abundances and its features, and from blocks to the study."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ionweave.chunks import Stack, joined
from ionweave.data.arrays import Floats, Integers
from ionweave.data.features import Features
from ionweave.data.graph import ProteinGraph, razor_graph
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import indicators
from ionweave.latent.block import Block
from ionweave.mcmc.diagnostics import Convergence
from ionweave.mcmc.driver import Chain
from ionweave.quantify.extension import OF_IONS
from ionweave.quantify.grids.fit import GridFit
from ionweave.quantify.moderation import Moderation, fit_moderation

# A cell with no ion is filled only where this many were to be expected, so that their absence says something.
IONS_MISSED = 1.5
# The least share of a cell's posterior precision that its data are taken to give. Less is lost in the
# sampler's noise.
LEAST_SAY = 0.2
_BOUNDS = np.array([0.025, 0.975])
_Z = 1.96  # SDs from the mean to a bound


class Pooled(NamedTuple):
    """All that outlives a block's chains."""

    abundances: Abundances
    features: Features
    convergence: Convergence
    draws: np.ndarray  # chains × stored draws × proteins × runs


def pool_block(
    block: Block,
    fit: GridFit,
    chains: Sequence[Chain],
    checks: Convergence | None,
    stored: Integers,
    rng: Generator,
) -> Pooled:
    """The chains and their checks are of the proteins that were not fitted. Summaries use every draw."""
    abundances, features, moderation = _pool(block, chains, fit)
    shape = len(chains), len(stored), *abundances.mean.shape
    draws, rhat, ess = (
        np.empty(shape, np.float32),
        np.ones(shape[2:]),
        np.full(shape[2:], 1.0 * shape[0] * shape[1]),
    )
    for number, chain in enumerate(chains):
        draws[number][:, fit.fitted] = fit.draw(len(stored), rng)
        if checks:
            draws[number][:, ~fit.fitted] = chain.draws["abundance"][stored]
            rhat[~fit.fitted], ess[~fit.fitted] = checks
    draws *= moderation.scale.astype(np.float32)  # in place, as they are most of the job's memory
    draws += moderation.shift.astype(np.float32)
    return Pooled(abundances, features, Convergence(rhat, ess), draws)


def pool_chains(block: Block, chains: Sequence[Chain], fit: GridFit) -> tuple[Abundances, Features]:
    return _pool(block, chains, fit)[:2]


def _posterior(block: Block, chains: Sequence[Chain], fit: GridFit) -> tuple[dict[str, Floats], Floats]:
    """The averages that `chain.sample_block` keeps; and each cell's mean, SD and bounds."""
    fitted = fit.fitted
    parts = [(fitted, fit.means, np.array([fit.mean, fit.sd, *fit.quantiles(_BOUNDS)]))]
    if not fitted.all():
        averages = {
            name: np.mean([chain.means[name] for chain in chains], axis=0) for name in chains[0].means
        }
        parts.append(
            (~fitted, averages, _moments(np.concatenate([chain.draws["abundance"] for chain in chains])))
        )
    means, moments = dict[str, Floats](), np.empty((4, len(fitted), len(block.ions.batch)))
    for proteins, averages, own in parts:
        moments[:, proteins] = own
        for name, average in averages.items():
            rows = proteins[block.graph.edge_protein] if name in OF_IONS else proteins
            means.setdefault(name, np.empty((len(rows), *average.shape[1:])))[rows] = average
    return means, moments


def _moments(draws: np.ndarray) -> Floats:
    # Rank r of n draws leaves r / (n + 1) of the posterior below it on average, however few the draws.
    ranked = np.sort(np.ascontiguousarray(np.moveaxis(draws, 0, -1)))
    rank = max(round(_BOUNDS[0] * (len(draws) + 1)), 1)
    mean, sd = ranked.mean(axis=-1, dtype=float), ranked.std(axis=-1, ddof=1)
    return np.array([mean, sd, ranked[..., rank - 1], ranked[..., -rank]])


def _pool(block: Block, chains: Sequence[Chain], fit: GridFit) -> tuple[Abundances, Features, Moderation]:
    """The tests weigh each value by its error, so the features are taken before the moderation."""
    means, moments = _posterior(block, chains, fit)
    sampled = _summarise(block, moments, means["membership"])
    moderation = fit_moderation(sampled.mean, sampled.sd, block.ions.batch)
    abundances = replace(
        sampled,
        mean=moderation.apply(sampled.mean),
        sd=moderation.scale * sampled.sd,
        lower=moderation.apply(sampled.lower),
        upper=moderation.apply(sampled.upper),
    )
    return abundances, _features(block, means, sampled), moderation


def _features(block: Block, means: dict[str, Floats], sampled: Abundances) -> Features:
    """`means` holds the averages that `chain.sample_block` keeps.

    A feature's value and error describe its likelihood: the posterior with the profile's prior divided out.
    The posterior mean would flatten the changes of faint proteins.
    """
    graph, batch = block.graph, block.ions.batch
    peptides = (means["membership"] >= 0.5) * block.peptides
    seen = graph.sum_edges(means["membership"][:, None] * block.shows) >= 0.5
    known = (seen @ indicators(batch) > 0)[:, batch]

    edges = np.flatnonzero(peptides >= 0.5)
    edges = edges[np.argsort(graph.edge_protein[edges], kind="stable")]
    protein, weight = graph.edge_protein[edges], means["cell_precision"]
    share = weight[edges] / np.maximum(graph.sum_edges(weight)[protein], np.finfo(float).tiny)
    residual = np.nan_to_num(block.ions.value - means["expected"])[edges]
    variance = likelihood_variance(sampled.sd**2, means["prior_precision"])
    return Features(
        names=sampled.proteins,
        value=np.where(known, sampled.mean + variance * means["prior_pull"], np.nan),
        error=np.where(known, np.sqrt(variance), np.nan),
        seen=seen,
        peptides=graph.sum_edges(peptides).round(),
        shared_only=graph.count_ions(block.own) == 0,
        influence=(share * residual).astype(np.float32),
        influenced=protein,
        doubt=np.empty((0, len(batch)), np.float32),  # it takes the whole study to find: see `suspects.py`
        doubted=protein[:0],
    )


def likelihood_variance(variance: Floats, prior_precision: Floats) -> Floats:
    """Proteins × runs: the posterior's `variance`, with each protein's prior divided out."""
    return variance / np.maximum(1 - variance * prior_precision[:, None], LEAST_SAY)


def _summarise(block: Block, moments: Floats, membership: Floats) -> Abundances:
    seen = block.ions_seen.astype(float)
    used = block.graph.sum_edges(membership[:, None] * seen)
    in_batch = indicators(block.ions.batch)
    run_share = seen.sum(axis=0) / np.maximum(seen.sum(axis=0) @ in_batch, 1)[block.ions.batch]
    expected = (used @ in_batch)[:, block.ions.batch] * run_share

    mean, sd, lower, upper = moments
    return Abundances(
        proteins=block.graph.proteins,
        mean=mean,
        sd=sd,
        lower=lower,
        upper=upper,
        ions_observed=block.ions_observed,
        ions_used=used,
        supported=(used >= 0.5) | (expected >= IONS_MISSED),
    )


def join_blocks(parts: Iterable[tuple[Abundances, Features]]) -> tuple[Abundances, Features]:
    """Put the blocks' proteins one after another."""
    stack, start = Stack[tuple[Abundances, Features]](), 0
    for abundances, features in parts:
        stack.add((abundances, replace(features, influenced=features.influenced + start)))
        start += len(abundances.proteins)
    return stack.whole()


def widen(abundances: Abundances, graph: ProteinGraph, shared_variance: np.ndarray | None) -> Abundances:
    """Add an error that a protein's ions have in common, which the sampler cannot see in their residuals.

    `graph` is the whole table's, and `shared_variance` is ions × runs.
    """
    if shared_variance is None:
        return abundances
    parts = razor_graph(graph).parts(shared_variance.shape[1])
    return joined(
        _widened(abundances.select(rows), part, shared_variance[part.edge_ion]) for rows, part in parts
    )


def _widened(abundances: Abundances, graph: ProteinGraph, given: np.ndarray) -> Abundances:
    variance = graph.sum_edges(np.nan_to_num(given)) / np.maximum(graph.sum_edges(np.isfinite(given)), 1)
    mean, reach = abundances.mean, _Z * np.sqrt(variance)
    return replace(
        abundances,
        sd=np.sqrt(abundances.sd**2 + variance),
        lower=mean - np.hypot(mean - abundances.lower, reach),
        upper=mean + np.hypot(abundances.upper - mean, reach),
    )
