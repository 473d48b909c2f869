"""Henao et al. (2013) on simulated data: Tables 1 and 2, Figure 2, and a stand-in for Table 4."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, softmax
from scipy.stats import ttest_ind

from ionweave.data.arrays import Floats
from ionweave.data.ion_table import row_means
from ionweave.data.samples import indicators
from ionweave.latent.model import NOISE
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Chain, Quantities
from ionweave.metaproteins.chain import Sampled
from ionweave.metaproteins.options import PRESETS
from ionweave.metaproteins.problem import NOISE_NAME, Problem
from ionweave.metaproteins.summary import Metaproteins
from ionweave.metaproteins.tree.coalescent import shared_lengths
from ionweave.reproduce.trial import Outcome, Scores, Trial, metaprotein_trial, prepare
from ionweave.simulate import latent as simulate

# In the paper an annotation is only where the chain starts. The presets also take it as a prior.
_WEIGHTED = {name: replace(PRESETS[name.lower()], factor_prior="gaussian") for name in ("LPT", "sLPT", "sFM")}
MODELS = {name: replace(options, annotation_probability=0.0) for name, options in _WEIGHTED.items()}
MODELS |= {"LPT-unweighted": MODELS["LPT"], "LPT-weighted": _WEIGHTED["LPT"], "default": PRESETS["default"]}
VIRAL_MODELS = {
    "LPT": replace(PRESETS["lpt"], covariance="time", annotation_probability=0.0),
    "default": PRESETS["default"],
}
SPARSE_FACTORS = {"D1": 21, "D2": 24}
SURE = 0.99
VIRAL_MISLABELLED = 0.2
P_VALUE = 0.01  # for all proteins together


def recovery(name: str, case: str, rng: Generator) -> Trial:
    study, options = simulate.correlated_study(simulate.SIZES[name], rng), MODELS[case]
    table = study.table
    if case == "sFM":  # it knows no proteins
        table, options = (
            replace(table, proteins=[""] * len(table.ions)),
            replace(options, extra=SPARSE_FACTORS[name]),
        )
    problem = prepare(table, study.sheet, options, rng)
    cells = np.ix_(problem.rows, problem.runs)

    def average(sampled: Sampled) -> Quantities:
        covariance = {} if case == "default" else {"covariance": ion_covariance(problem, sampled)}
        return {"expected": sampled.core.expected, **covariance}

    def judge(found: Metaproteins, chains: Sequence[Chain]) -> Outcome:
        def mean(key: str) -> Floats:
            return np.mean([chain.means[key] for chain in chains], axis=0)

        scores = {} if case == "sFM" else _structure(study, found)
        if case != "default":  # its prior has no covariance between proteins
            truth = study.covariance()[np.ix_(problem.rows, problem.rows)]
            oracle = _within_batches(study.complete[cells], indicators(problem.ions.batch))
            scores |= errors("covariance", mean("covariance") - truth)
            scores["covariance MSE over the oracle's"] = scores["covariance MSE"] / np.mean(
                (oracle - truth) ** 2
            )
        filled = mean("expected") + row_means(study.table.intensity[cells])[:, None]
        return Outcome(
            scores | errors("missing-value", (filled - study.complete[cells])[np.isnan(problem.ions.value)])
        )

    return metaprotein_trial(problem, study.table, judge, average)


def _structure(study: simulate.LatentStudy, found: Metaproteins) -> Scores:
    chances, assigned = oracle_chances(study), found.assignments
    label = np.array([*found.names, NOISE_NAME])[np.append(found.label, NOISE)[assigned.metaprotein]]
    confused = label != np.array(study.table.proteins)[assigned.row]
    return {key: found.measures[key] for key in ("factors", "identity", "confusion")} | {
        "confusion of the oracle": np.mean(chances.argmax(axis=1) != study.protein),
        "confusion where the oracle is sure": confused[chances[assigned.row].max(axis=1) >= SURE].mean(),
    }


def oracle_chances(study: simulate.LatentStudy) -> Floats:
    """Ions × proteins: the posterior of membership, given the truth of all but an ion's own loading.

    No fit that takes the annotation only as a start can expect to place more ions rightly.
    """
    residual = study.table.intensity - study.expected + study.loading[:, None] * study.profile[study.protein]
    weight = np.isfinite(residual) / study.noise_variance[:, None]
    precision = weight @ study.profile.T**2 + 1
    bound = (weight * np.nan_to_num(residual)) @ study.profile.T / np.sqrt(precision)
    return softmax(np.log(study.share) + bound**2 / 2 + log_ndtr(bound) - np.log(precision) / 2, axis=1)


def ion_covariance(problem: Problem, sampled: Sampled) -> np.ndarray:
    """A Aᵀ + B S Bᵀ + Ψ, for Gaussian factors. S has the profiles' sizes, and their prior's correlations."""
    state, parts = sampled
    own = (state.protein[:, None] == np.arange(len(state.profile))) * state.loading[:, None]
    loading = parts.overlaps.loading if parts.overlaps else own
    shared = shared_lengths(parts.tree) if parts.tree else np.eye(len(state.profile))
    root = state.profile.std(axis=1, keepdims=True) * np.linalg.cholesky(shared / shared[0, 0])
    both = np.hstack([parts.factors.loading, loading @ root]).astype(np.float32)
    covariance = both @ both.T
    covariance.flat[:: len(both) + 1] += state.noise_variance * problem.prior.cell_variance.mean(axis=1)
    return covariance


def _within_batches(values: Floats, in_batch: Floats) -> Floats:
    centred = values - values @ in_batch / in_batch.sum(axis=0) @ in_batch.T
    return centred @ centred.T / (len(in_batch) - in_batch.shape[1])


def errors(name: str, misses: Floats) -> Scores:
    size = np.abs(misses)
    return {f"{name} MSE": np.mean(size**2), f"{name} MAE": size.mean(), f"{name} MAB": size.max()}


def confounding(case: str, rng: Generator) -> Trial:
    """A case is a size and the overlap τ, as in D1-0.75."""
    name, overlap = case.split("-")
    study = simulate.confounded_study(simulate.SIZES[name], float(overlap), rng)
    problem = prepare(study.table, study.sheet, MODELS["LPT"], rng)
    treated = np.array(study.sheet.column("condition"))[problem.runs] == "1"

    def judge(found: Metaproteins, chains: Sequence[Chain]) -> Outcome:
        profile = found.profile[held := found.held()]
        called = (
            ttest_ind(profile[:, treated], profile[:, ~treated], axis=1).pvalue
            < P_VALUE / simulate.SIZES[name].proteins
        )
        labels = [[*found.names, NOISE_NAME][k] for k in found.label[held[called]]]
        changed = {simulate.protein_name(k) for k in (0, 1)}
        hits = len(changed.intersection(labels))
        scores: Scores = {
            **{f"found {words}": hits == count for count, words in ((2, "both"), (1, "one"), (0, "neither"))},
            "any false call": not changed.issuperset(labels),
        }
        return Outcome(scores)

    return metaprotein_trial(problem, study.table, judge)


def viral(case: str, rng: Generator) -> Trial:
    study = simulate.viral_study(simulate.VIRAL, VIRAL_MISLABELLED, rng)
    problem = prepare(study.table, study.sheet, VIRAL_MODELS[case], rng)

    def judge(found: Metaproteins, chains: Sequence[Chain]) -> Outcome:
        placed = np.array([*found.names, NOISE_NAME])[found.assignments.metaprotein]
        truth = [simulate.protein_name(k) for k in study.protein[found.assignments.row]]
        rhat, _ = convergence(np.stack([chain.draws["profile"][:, found.held()] for chain in chains]))
        scores = {
            **{
                key: found.measures[key]
                for key in ("factors", "identity", "confusion", "stability", "unique")
            },
            "ions with their true protein": np.mean(placed == truth),
            "R-hat of profiles, 99th percentile": np.nanpercentile(rhat, 99),
        }
        return Outcome(scores)

    return metaprotein_trial(problem, study.table, judge)
