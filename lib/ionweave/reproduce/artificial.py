"""Henao et al. (2013) on simulated data: Tables 1 and 2, Figure 2, and a stand-in for Table 4."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.stats import ttest_ind

from ionweave.data.arrays import Floats
from ionweave.data.ion_table import row_means
from ionweave.data.samples import indicators
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Chain, Quantities
from ionweave.metaproteins.chain import Sampled
from ionweave.metaproteins.options import PRESETS
from ionweave.metaproteins.problem import NOISE_NAME, Problem
from ionweave.metaproteins.summary import Metaproteins
from ionweave.metaproteins.tree.coalescent import shared_lengths
from ionweave.reproduce.trial import Scores, Trial, metaprotein_trial, prepare
from ionweave.simulate import latent as simulate

MODELS = {name: replace(PRESETS[name.lower()], factor_prior="gaussian") for name in ("LPT", "sLPT", "sFM")}
MODELS["LPT-unweighted"] = replace(MODELS["LPT"], annotation_probability=0.0)
VIRAL_MODELS = {"LPT": replace(PRESETS["lpt"], covariance="time"), "default": PRESETS["default"]}
VIRAL_MISLABELLED = 0.2
P_VALUE = 0.01  # for all proteins together


def recovery(name: str, case: str, rng: Generator) -> Trial:
    study = simulate.correlated_study(simulate.SIZES[name], rng)
    problem = prepare(study.table, study.sheet, MODELS[case], rng)
    cells = np.ix_(problem.rows, problem.runs)

    def average(sampled: Sampled) -> Quantities:
        return {"expected": sampled.core.expected, "covariance": ion_covariance(problem, sampled)}

    def score(found: Metaproteins, chains: Sequence[Chain]) -> Scores:
        expected, covariance = (
            np.mean([chain.means[key] for chain in chains], axis=0) for key in ("expected", "covariance")
        )
        filled = expected + row_means(study.table.intensity[cells])[:, None]
        missing = (filled - study.complete[cells])[np.isnan(problem.ions.value)]
        truth = study.covariance()[np.ix_(problem.rows, problem.rows)]
        oracle = _within_batches(study.complete[cells], indicators(problem.ions.batch))
        structure = () if case == "sFM" else ("factors", "identity", "confusion")
        return {
            **{key: found.measures[key] for key in structure},
            **errors("covariance", covariance - truth),
            "covariance MSE over the oracle's": np.mean((covariance - truth) ** 2)
            / np.mean((oracle - truth) ** 2),
            **errors("missing-value", missing),
        }

    return metaprotein_trial(problem, score, average)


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

    def score(found: Metaproteins, chains: Sequence[Chain]) -> Scores:
        profile = found.profile[held := found.held()]
        called = (
            ttest_ind(profile[:, treated], profile[:, ~treated], axis=1).pvalue
            < P_VALUE / simulate.SIZES[name].proteins
        )
        labels = [[*found.names, NOISE_NAME][k] for k in found.label[held[called]]]
        changed = {simulate.protein_name(k) for k in (0, 1)}
        hits = len(changed.intersection(labels))
        return {
            **{f"found {words}": hits == count for count, words in ((2, "both"), (1, "one"), (0, "neither"))},
            "any false call": not changed.issuperset(labels),
        }

    return metaprotein_trial(problem, score)


def viral(case: str, rng: Generator) -> Trial:
    study = simulate.viral_study(simulate.VIRAL, VIRAL_MISLABELLED, rng)
    problem = prepare(study.table, study.sheet, VIRAL_MODELS[case], rng)

    def score(found: Metaproteins, chains: Sequence[Chain]) -> Scores:
        placed = np.array([*found.names, NOISE_NAME])[found.assignments.metaprotein]
        truth = [simulate.protein_name(k) for k in study.protein[found.assignments.row]]
        rhat, _ = convergence(np.stack([chain.draws["profile"][:, found.held()] for chain in chains]))
        return {
            **{
                key: found.measures[key]
                for key in ("factors", "identity", "confusion", "stability", "unique")
            },
            "ions with their true protein": np.mean(placed == truth),
            "R-hat of profiles, 99th percentile": np.nanpercentile(rhat, 99),
        }

    return metaprotein_trial(problem, score)
