"""The whole latent model, with every option, written slowly and plainly. It extends latent_twin."""

from dataclasses import replace

import numpy as np
from scipy import stats

import latent_twin
import tree_twin
from ionweave.latent.model import NOISE, Factors, Observations, State
from ionweave.metaproteins.sampler import covariance as phi
from ionweave.metaproteins.sampler import factors as ard
from ionweave.metaproteins.sampler import profile_prior
from ionweave.metaproteins.sampler.structure import Overlaps, Parts, Shares, Structure

BATCH, IONS, RUNS, PROTEINS = latent_twin.BATCH, 4, 4, 3
SUBJECT, TIME = np.array([0, 1, 0, 0]), np.array([0.0, 0.5, 0.3, 1.0])
# Ion 0 is protein 0's, ion 1 is shared, ion 2 is unidentified, and ion 3 is protein 2's and lists 1.
CANDIDATES = [{0: 0.5, NOISE: 0.2}, {0: 0.3, 1: 0.3, NOISE: 0.1}, {NOISE: 0.3, 1: 0.0}, {2: 0.6, 1: 0.0}]
VARIANTS = {
    "default": {
        "membership": "nearest",
        "form": "diagonal",
        "collapse": True,
        "robust": True,
        "laplace": False,
        "profile_centre": np.array([[1.0, -0.5, 0.3, 0], [-0.4, 0.2, 0.8, -1], [0, 0.6, -0.7, 0.2]]),
        "scores": np.array([[1.0, -1, 0.5, 0], [0.3, 0.8, -1.2, 1]]),
    },
    "joint": {"profiles": "tree", "form": "diagonal", "collapse": True, "robust": True},
    "tree in time": {"profiles": "tree", "form": "time", "laplace": False},
    "overlapping replicates": {"membership": "overlapping", "form": "replicates"},
    "sphere with a design": {"profiles": "sphere", "design": np.array([[1.0, -1, 0.5, 0]])},
}


def lighten_tails(monkeypatch):
    """The true hyperpriors make the factors too faint, and Φ too wild, for a short test to see a fault."""
    monkeypatch.setattr(ard, "PRECISION_SHAPE", 5.0)
    monkeypatch.setattr(ard, "PRECISION_RATE", 2.0)
    monkeypatch.setattr(phi, "TIME_PRIOR_SD", 0.7)
    for module in (phi, profile_prior):
        monkeypatch.setattr(module, "RATE_MEAN", 1.0)


def candidates(membership):
    """With `nearest`, a listed protein has a weight of its own, and none is left open."""
    if membership != "nearest":
        return CANDIDATES
    weights = [{k: weight or 0.2 for k, weight in listed.items()} for listed in CANDIDATES]
    return [{k: weight / sum(listed.values()) for k, weight in listed.items()} for listed in weights]


def tiny_model(form="identity", robust=False, **changes):
    lists = candidates(changes.get("membership"))
    with np.errstate(divide="ignore"):
        prior = latent_twin.tiny_prior(
            first_candidate=np.cumsum([0, *map(len, lists)]),
            candidate_protein=np.array([k for listed in lists for k in listed]),
            candidate_log_weight=np.log([w for listed in lists for w in listed.values()]),
            profile_variances=np.ones(1),
            profile_log_weights=np.zeros(1),
            stray_variance=1e-12,
        )
    structure = Structure(
        membership="open",
        open_weight=np.array([1 - sum(listed.values()) for listed in lists]).round(12),
        concentration=0.0,
        base=np.array([0.5, 1.7, 0.8]),
        loading_mean=0.6,
        loading_sd=0.7,
        profiles="independent",
        profile_scale=np.array([1.0, 0.6, 1.3]),
        layout=phi.run_layout(form, SUBJECT, TIME),
        laplace=True,
        design=np.empty((0, RUNS)),
        collapse=False,
        open_share=0.7,
        particle_share=0.15,
        particle_lineages=3,
        particles=3,
    )
    return prior if robust else prior._replace(tail_df=0, detection_slope=0.0), replace(structure, **changes)


def dense(layout, covariance):
    matrix = np.zeros((RUNS, RUNS))
    for members, block in zip(layout.members, covariance.blocks, strict=True):
        real = members[members >= 0]
        matrix[np.ix_(real, real)] = block[: len(real), : len(real)]
    return matrix


def wishart():
    df = phi.WISHART_DF_PER_RUN * RUNS
    return stats.invwishart(df, (df - RUNS - 1) * (0.9 * (SUBJECT[:, None] == SUBJECT) + 0.1 * np.eye(RUNS)))


def place_probabilities(structure, share):
    """Ions × (proteins, then NOISE)."""
    lists = candidates(structure.membership)
    listed = np.array([[weights.get(k, 0) for k in [*range(PROTEINS), NOISE]] for weights in lists])
    return listed + np.outer(structure.open_weight, np.append(share, 0))


def inclusion_probabilities(inclusion):
    return np.array([[weights.get(k) or inclusion[k] for k in range(PROTEINS)] for weights in CANDIDATES])


def loading_prior(structure):
    return stats.truncnorm(
        -structure.loading_mean / structure.loading_sd, np.inf, structure.loading_mean, structure.loading_sd
    )


def draw_parameters(prior, structure, rng):
    layout, covariance = structure.layout, phi.start_covariance(structure.layout)
    if layout.form == "diagonal":
        covariance.parameters[0] = rate = rng.exponential(phi.RATE_MEAN)
        covariance.blocks[:, 0, 0] = rate / rng.standard_gamma(phi.DIAGONAL_SHAPE, RUNS)
    elif layout.form == "replicates":
        covariance.blocks[0] = wishart().rvs(random_state=rng)
    elif layout.form == "time":
        covariance.parameters[:] = rng.normal(0, phi.TIME_PRIOR_SD, 2)
        covariance.blocks[:] = phi.time_blocks(layout, covariance.parameters)

    tree = tree_twin.draw_tree(PROTEINS, rng) if structure.profiles == "tree" else None
    profile = rng.standard_normal((PROTEINS, RUNS)) @ np.linalg.cholesky(dense(layout, covariance)).T
    if tree:
        profile = np.linalg.cholesky(tree_twin.leaf_covariance(tree)) @ profile
    if structure.profiles == "sphere":
        profile /= np.sqrt((profile**2).mean(axis=1, keepdims=True))

    size, fixed = len(structure.design) + 2, len(structure.design)
    precision = rng.gamma(ard.PRECISION_SHAPE, 1 / ard.PRECISION_RATE, size)
    precision[:fixed] = 2.0
    rate, variance = rng.gamma(ard.RATE_SHAPE, 1 / ard.RATE_RATE, 1), np.ones((size, RUNS))
    if structure.laplace:
        variance[fixed:] = rng.exponential(2 / rate, (2, RUNS))
    free = rng.normal(0, np.sqrt(variance[fixed:])) if structure.scores is None else structure.scores
    score = np.vstack([structure.design, free])
    factors = Factors(rng.normal(0, precision**-0.5, (IONS, size)), score, precision, variance, rate)

    alpha = rng.exponential(size=1)
    shape = alpha * structure.base
    log_gamma = np.log(rng.standard_gamma(shape + 1)) + np.log(rng.random(PROTEINS)) / shape
    log_gamma -= log_gamma.max()
    shares = Shares(log_gamma - np.log(np.exp(log_gamma).sum()), alpha)
    places = place_probabilities(structure, np.exp(shares.log_share)).cumsum(axis=1)
    protein, overlaps = (
        np.array([*range(PROTEINS), NOISE])[(places < rng.random((IONS, 1))).sum(axis=1)],
        None,
    )
    if structure.membership == "overlapping":
        inclusion, protein = rng.beta(1, PROTEINS, PROTEINS), np.full(IONS, NOISE)
        slab = rng.normal(structure.loading_mean, structure.loading_sd, (IONS, PROTEINS))
        overlaps = Overlaps(slab * (rng.random(slab.shape) < inclusion_probabilities(inclusion)), inclusion)

    loading = rng.normal(structure.loading_mean, structure.loading_sd, 100)
    state = State(
        protein=protein,
        loading=loading[loading > 0][:IONS],
        offset=rng.normal(0, np.sqrt(prior.offset_variance), (IONS, 2)),
        profile=structure.centre() + structure.profile_scale[:, None] * profile,
        profile_variance=np.ones(PROTEINS),
        expected=np.empty((IONS, RUNS)),
        noise_variance=prior.ion_df / rng.chisquare(prior.ion_df, IONS),
        tail_weight=np.ones((IONS, RUNS)),
        detection=np.zeros((IONS, RUNS)),
        detectability=rng.normal(0, np.sqrt(prior.detectability_variance), (IONS, 2)),
    )
    parts = Parts(covariance, factors, shares, overlaps, tree)
    state.expected[:] = expected(state, parts)
    return state, parts


def expected(state, parts):
    loadings = (state.protein[:, None] == np.arange(PROTEINS)) * state.loading[:, None]
    loadings = parts.overlaps.loading if parts.overlaps else loadings
    return state.offset[:, BATCH] + parts.factors.loading @ parts.factors.score + loadings @ state.profile


def draw_data(state, prior, rng):
    if prior.tail_df:
        return latent_twin.draw_data(state, prior, rng)
    value = rng.normal(state.expected, np.sqrt(state.noise_variance[:, None] * prior.cell_variance))
    modelled = latent_twin.modelled_cells()
    value[~modelled] = value[0, 1] = np.nan
    return Observations(value, BATCH, modelled)


def log_joint(state, parts, ions, prior, structure):
    """As a function of all but the noise's own variables, which latent_twin covers."""

    def normal(x, variance=1.0, mean=0.0):
        return stats.norm.logpdf(x, mean, np.sqrt(variance)).sum()

    state, seen = state._replace(expected=expected(state, parts)), np.isfinite(ions.value)
    variance = state.noise_variance[:, None] * prior.cell_variance / state.tail_weight
    total = normal(ions.value[seen], variance[seen], state.expected[seen]) + normal(
        state.offset, prior.offset_variance
    )
    if prior.detection_slope:
        total += normal((state.detection - latent_twin.detection_mean(state, prior))[ions.modelled])

    factors, free = parts.factors, slice(len(structure.design), None)
    total += normal(factors.loading, 1 / factors.precision) + normal(
        factors.score[free], factors.score_variance[free]
    )
    total += stats.gamma.logpdf(factors.precision, ard.PRECISION_SHAPE, scale=1 / ard.PRECISION_RATE).sum()
    if structure.laplace:
        total += stats.expon.logpdf(factors.score_variance[free], scale=2 / factors.rate[0]).sum()

    if parts.overlaps:
        held = parts.overlaps.loading != 0
        total += stats.bernoulli.logpmf(held, inclusion_probabilities(parts.overlaps.inclusion)).sum()
        total += normal(parts.overlaps.loading[held], structure.loading_sd**2, structure.loading_mean)
    else:
        places = place_probabilities(structure, np.exp(parts.shares.log_share))
        total += (
            np.log(places[np.arange(IONS), state.protein]).sum()
            + loading_prior(structure).logpdf(state.loading).sum()
        )

    leaves, between_runs = (
        (state.profile - structure.centre()) / structure.profile_scale[:, None],
        dense(structure.layout, parts.covariance),
    )
    if parts.tree:
        return (
            total
            + tree_twin.log_tree_prior(parts.tree)
            + tree_twin.log_leaves(parts.tree, leaves, between_runs)
        )
    return total + (
        0
        if structure.profiles == "sphere"
        else stats.multivariate_normal.logpdf(leaves, cov=between_runs).sum()
    )
