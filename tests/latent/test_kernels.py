"""Each move against differences of the slow twin's density. A correct move fails a KS test once in 10,000."""

import numpy as np
import pytest
from scipy import integrate, stats

import latent_twin as twin
from ionweave.latent import detection, membership, noise, profiles
from ionweave.latent.levels import update_levels
from ionweave.latent.model import NOISE, Observations
from ionweave.latent.profiles import independent_prior
from ionweave.quantify import jumps

FALSE_ALARM = 1e-4
DRAWS = 4000


@pytest.fixture
def case():
    """Ions 0 and 1 follow protein 0, ion 2 is stray, ion 3 follows protein 1. Cell (0, 1) is missing."""
    rng = np.random.default_rng(5)
    prior = twin.tiny_prior()
    state = twin.draw_parameters(prior, rng)
    state.protein[:] = [0, 0, NOISE, 1]
    state.expected[[0, 1, 3]] = state.offset[[0, 1, 3]][:, twin.BATCH] + state.profile[[0, 0, 1]]
    seen = twin.modelled_cells()
    seen[0, 1] = seen[2, 3] = False
    state.detection[:] = np.where(seen, 1, -1) * rng.exponential(size=(4, 4))
    state.tail_weight[:] = rng.gamma(2, 0.5, (4, 4))
    value = np.where(seen, rng.normal(state.expected, 1.0), np.nan)
    return state, Observations(value, twin.BATCH, twin.modelled_cells()), prior


def assert_follows_the_twin(case, move, read, write, grid):
    """Draws of `read(state)` after `move` must follow the density that `write(state, x)` traces."""
    state, ions, prior = case
    rng = np.random.default_rng(0)
    draws, log_density = [], []
    for _ in range(DRAWS):
        move(moved := twin.copy_of(state), ions, prior, rng)
        draws.append(read(moved))
    for x in grid:
        write(moved := twin.copy_of(state), x)
        log_density.append(twin.log_joint(moved, ions, prior))
    cdf = integrate.cumulative_trapezoid(np.exp(log_density - np.max(log_density)), grid, initial=0)
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cdf / cdf[-1])).pvalue > FALSE_ALARM


def entry(field, index):
    return (
        lambda state: getattr(state, field)[index],
        lambda state, x: getattr(state, field).put(
            np.ravel_multi_index(index, getattr(state, field).shape), x
        ),
    )


def belief_of(state, ions, prior):
    pull = detection.detection_pull(state, ions, prior)
    belief = profiles.prior_belief(independent_prior(state), prior)
    profiles.add_ions(belief, state, ions, prior, pull)
    return pull, belief


def draw_profiles(state, ions, prior, rng):
    profiles.update_profiles(state, ions, prior, *belief_of(state, ions, prior), rng)


def shift_profile(state, run, step):
    state.profile[0, run] += step
    state.expected[:2, run] += step


def test_tail_weight_follows_its_conditional(case):
    grid = np.geomspace(1e-3, 15, 300)
    assert_follows_the_twin(case, noise.update_tail_weights, *entry("tail_weight", (1, 0)), grid)


def test_noise_variance_follows_its_conditional(case):
    grid = np.geomspace(0.02, 100, 300)
    assert_follows_the_twin(case, noise.update_noise_variances, *entry("noise_variance", (0,)), grid)


@pytest.mark.parametrize(("cell", "side"), [((0, 0), 1), ((0, 1), -1)])
def test_latent_detection_follows_its_conditional(case, cell, side):
    grid = np.sort(side * np.linspace(1e-9, 9, 300))
    assert_follows_the_twin(case, detection.update_detection, *entry("detection", cell), grid)


def test_detectability_follows_its_conditional_given_the_new_detections(case):
    state, ions, prior = case
    rng, scores = np.random.default_rng(0), []
    for _ in range(600):
        detection.update_detection(state, ions, prior, rng)
        # The conditional is Gaussian, so three points of the twin give its mean and precision.
        around = []
        for step in (-1, 0, 1):
            (moved := twin.copy_of(state)).detectability[0, 0] += step
            around.append(twin.log_joint(moved, ions, prior))
        scores.append((around[0] - around[2]) / 2 / np.sqrt(2 * around[1] - around[0] - around[2]))
    assert stats.kstest(scores, "norm").pvalue > FALSE_ALARM


@pytest.mark.parametrize("bound", [-2.0, 0.29, 0.31, 3.0, 40.0])
def test_truncated_normal_is_right_on_both_sides_of_its_switch(bound):
    rng = np.random.default_rng(1)
    draws = [detection.normal_above(bound, rng) for _ in range(DRAWS)]
    assert stats.kstest(draws, stats.truncnorm(bound, np.inf).cdf).pvalue > FALSE_ALARM


@pytest.mark.parametrize("run", [0, 1, 2])
def test_profile_follows_its_conditional(case, run):
    def write(state, x):
        shift_profile(state, run, x - state.profile[0, run])

    assert_follows_the_twin(case, draw_profiles, lambda s: s.profile[0, run], write, np.linspace(-6, 6, 300))


def test_stray_ion_follows_its_conditional(case):
    assert_follows_the_twin(case, draw_profiles, *entry("expected", (2, 1)), np.linspace(-7, 7, 300))


def test_level_follows_its_conditional(case):
    def write(state, x):
        step = x - state.profile[0, 0]
        state.profile[0, :2] += step
        state.offset[:2, 0] -= step

    def move(state, ions, prior, rng):
        update_levels(state, ions, prior, independent_prior(state), None, rng)

    grid = np.linspace(-5, 5, 300)
    assert_follows_the_twin(case, move, lambda s: s.profile[0, 0], write, grid)


def test_profile_variance_follows_its_conditional_with_the_profile_integrated_out(case):
    state, ions, prior = case
    exact = []
    for variance in prior.profile_variances:
        state.profile_variance[0] = variance
        exact.append(log_integral(case, [lambda s, x, run=run: shift_profile(s, run, x) for run in range(4)]))
    rng, wide = np.random.default_rng(0), 0
    for _ in range(DRAWS):
        profiles.update_profile_variances(state, prior, belief_of(state, ions, prior)[1], rng)
        wide += state.profile_variance[0] == prior.profile_variances[1]
    assert stats.binomtest(wide, DRAWS, 1 / (1 + np.exp(exact[0] - exact[1]))).pvalue > FALSE_ALARM


def log_integral(case, shifts):
    """Integrate the twin over directions in which it is Gaussian, from its exact finite differences."""
    state, ions, prior = case

    def density(steps):
        moved = twin.copy_of(state)
        for shift, step in zip(shifts, steps, strict=True):
            shift(moved, step)
        return twin.log_joint(moved, ions, prior)

    axes, centre = np.eye(len(shifts)), density(np.zeros(len(shifts)))
    slope = np.array([(density(a) - density(-a)) / 2 for a in axes])
    curvature = np.array([[density(a) + density(b) - density(a + b) - centre for a in axes] for b in axes])
    return (
        centre + (slope @ np.linalg.solve(curvature, slope) - np.linalg.slogdet(curvature / 2 / np.pi)[1]) / 2
    )


def test_collapsed_scores_of_candidates_and_variances_differ_as_the_twins_integrals_do(case):
    state, ions, prior = case
    pull, cavities = belief_of(state, ions, prior)  # ion 2 is stray, so it is in no protein's belief
    stray_profile = state.expected[2] - state.offset[2, twin.BATCH]

    def move(protein, run):
        def shift(moved, step):
            if protein != NOISE:
                moved.profile[protein, run] += step
            moved.expected[moved.protein == protein, run] += step

        return shift

    def move_offset(batch):
        def shift(moved, step):
            moved.offset[2, batch] += step
            moved.expected[2, batch == twin.BATCH] += step

        return shift

    gaps = []
    for candidate, variance in [(3, 1.0), (4, 1.0), (5, 1.0), (3, 0.3), (5, 2.5)]:
        protein = prior.candidate_protein[candidate]
        state.protein[2], state.noise_variance[2] = protein, variance
        state.expected[2] = state.offset[2, twin.BATCH] + (
            stray_profile if protein == NOISE else state.profile[protein]
        )
        shifts = [move(k, run) for k in {0, 1, protein} for run in range(4)] + [
            move_offset(0),
            move_offset(1),
        ]
        sites = np.empty((2, 4))
        score = membership.ion_sites(
            ions.value[2],
            state.tail_weight[2] / prior.cell_variance[2],
            variance,
            np.full(4, prior.detection_slope**2),
            pull[2],
            sites,
        )
        score += membership.log_marginal(
            sites, 1.0, cavities[protein], twin.BATCH, prior.offset_variance, np.empty((2, 2))
        )
        score += prior.candidate_log_weight[candidate] + stats.invgamma.logpdf(variance, 3, scale=3)
        gaps.append(score - log_integral(case, shifts))
    assert np.ptp(gaps) < 1e-8


@pytest.mark.parametrize(("run", "step"), [(0, 0.8), (1, -1.7), (1, 60.0)])
def test_jump_ratio_is_a_difference_of_the_twin(case, run, step):
    state, ions, prior = case
    shift_profile(moved := twin.copy_of(state), run, step)
    exact = twin.log_joint_without_latents(moved, ions, prior) - twin.log_joint_without_latents(
        state, ions, prior
    )
    ratio = twin.log_prior(moved, prior) - twin.log_prior(state, prior)
    for i in (0, 1):
        residual, variance = (
            ions.value[i, run] - state.expected[i, run],
            state.noise_variance[i] * prior.cell_variance[i, run],
        )
        curve = twin.detection_mean(state, prior)[i, run]
        ratio += jumps.cell_log_ratio(residual, variance, prior.tail_df, curve, prior.detection_slope, step)
    assert ratio == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("mean", [-45.0, -2.8, -1.99, 0.0, 2.8, 3.0, 30.0])
def test_latent_detection_is_right_in_the_tails_too(case, mean):
    state, _, prior = case
    runs = 100_000
    wide = state._replace(expected=np.zeros((4, runs)), detection=np.empty((4, runs)))
    wide.detectability[:] = 0
    seen = Observations(np.zeros((4, runs)), np.zeros(runs, np.int64), np.ones((4, runs), bool))
    flat = prior._replace(ion_detection=np.full(4, mean), run_detection=np.zeros(runs))
    detection.update_detection(wide, seen, flat, np.random.default_rng(0))
    probability = stats.truncnorm(-mean, np.inf, loc=mean).cdf(wide.detection[:2].ravel())
    counts = np.histogram(probability, [0, 5e-4, 2e-3, 0.01, 0.3, 0.7, 0.99, 0.998, 0.9995, 1])
    assert stats.chisquare(counts[0], np.diff(counts[1]) * 2 * runs).pvalue > FALSE_ALARM
