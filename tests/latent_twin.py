"""The latent protein model written slowly and plainly, to hold the fast kernels against."""

import numpy as np
from scipy import stats

from ionweave.latent.model import NOISE, Observations, Prior, State

BATCH = np.array([0, 0, 1, 1])


def tiny_prior(**changes):
    """Four ions: own to protein 0, own to 0 or noise, shared or noise, own to protein 1."""
    prior = Prior(
        first_candidate=np.array([0, 1, 3, 6, 7]),
        candidate_protein=np.array([0, 0, NOISE, 0, 1, NOISE, 1]),
        candidate_log_weight=np.log([1, 0.7, 0.3, 0.5, 0.3, 0.2, 1]),
        review_share=np.array([1.0, 0.8, 0.7, 0.5]),
        offset_variance=0.8,
        cell_variance=np.linspace(0.3, 1.2, 16).reshape(4, 4),
        tail_df=4,
        ion_df=6.0,
        ion_detection=np.array([0.5, -0.2, 0.1, 0.0]),
        run_detection=np.array([0.6, 0.2, 0.9, -0.3]),
        detection_slope=0.7,
        detectability_variance=0.5,
        profile_variances=np.array([0.4, 1.6]),
        profile_log_weights=np.log([0.7, 0.3]),
        stray_variance=0.9,
    )
    return prior._replace(**changes)


def modelled_cells():
    modelled = np.ones((4, 4), dtype=bool)
    modelled[1, 2:] = False
    return modelled


def draw_parameters(prior, rng):
    ions, runs = prior.cell_variance.shape
    weights = np.split(np.exp(prior.candidate_log_weight), prior.first_candidate[1:-1])
    choice = prior.first_candidate[:-1] + [rng.choice(len(w), p=w) for w in weights]
    variance = rng.choice(prior.profile_variances, 2, p=np.exp(prior.profile_log_weights))
    profile = rng.normal(0, np.sqrt(variance)[:, None], (2, runs))
    offset = rng.normal(0, np.sqrt(prior.offset_variance), (ions, 2))
    protein = prior.candidate_protein[choice]
    own = rng.normal(0, np.sqrt(prior.stray_variance), (ions, runs))
    return State(
        protein=protein,
        loading=np.ones(ions),
        offset=offset,
        profile=profile,
        profile_variance=variance,
        expected=(offset[:, BATCH] + np.where(protein[:, None] == NOISE, own, profile[protein])).copy(),
        noise_variance=prior.ion_df / rng.chisquare(prior.ion_df, ions),
        tail_weight=np.ones((ions, runs)),
        detection=np.zeros((ions, runs)),
        detectability=rng.normal(0, np.sqrt(prior.detectability_variance), (ions, 2)),
    )


def detection_mean(state, prior):
    curve = prior.ion_detection[:, None] + prior.run_detection + prior.detection_slope * state.expected
    return curve + state.detectability[:, BATCH]


def draw_data(state, prior, rng):
    """Draw the cells, and with them the state's tail weights and latent detections."""
    shape = state.expected.shape
    state.tail_weight[:] = rng.chisquare(prior.tail_df, shape) / prior.tail_df
    state.detection[:] = rng.normal(detection_mean(state, prior))
    sd = np.sqrt(state.noise_variance[:, None] * prior.cell_variance / state.tail_weight)
    modelled = modelled_cells()
    value = np.where(modelled & (state.detection > 0), rng.normal(state.expected, sd), np.nan)
    return Observations(value, BATCH, modelled)


def log_prior(state, prior):
    def normal(x, variance):
        return stats.norm.logpdf(x, scale=np.sqrt(variance)).sum()

    stray, ion = state.protein == NOISE, np.repeat(np.arange(4), np.diff(prior.first_candidate))
    return (
        prior.candidate_log_weight[prior.candidate_protein == state.protein[ion]].sum()
        + prior.profile_log_weights[np.searchsorted(prior.profile_variances, state.profile_variance)].sum()
        + normal(state.profile, state.profile_variance[:, None])
        + normal((state.expected - state.offset[:, BATCH])[stray], prior.stray_variance)
        + normal(state.offset, prior.offset_variance)
        + normal(state.detectability, prior.detectability_variance)
        + stats.invgamma.logpdf(state.noise_variance, prior.ion_df / 2, scale=prior.ion_df / 2).sum()
    )


def log_joint(state, ions, prior):
    """The density of everything, latent variables included."""
    seen = np.isfinite(ions.value)
    if ((state.detection > 0) != seen)[ions.modelled].any():
        return -np.inf
    sd = np.sqrt(state.noise_variance[:, None] * prior.cell_variance / state.tail_weight)
    return (
        log_prior(state, prior)
        + stats.gamma.logpdf(state.tail_weight[seen], prior.tail_df / 2, scale=2 / prior.tail_df).sum()
        + stats.norm.logpdf(ions.value, state.expected, sd)[seen].sum()
        + stats.norm.logpdf(state.detection, detection_mean(state, prior))[ions.modelled].sum()
    )


def log_joint_without_latents(state, ions, prior):
    """The same with the tail weights and latent detections integrated out."""
    seen = np.isfinite(ions.value)
    scale = np.sqrt(state.noise_variance[:, None] * prior.cell_variance)
    return (
        log_prior(state, prior)
        + stats.t.logpdf(ions.value, prior.tail_df, state.expected, scale)[seen].sum()
        + stats.norm.logcdf(np.where(seen, 1, -1) * detection_mean(state, prior))[ions.modelled].sum()
    )


def copy_of(state):
    return State(*(array.copy() for array in state))
