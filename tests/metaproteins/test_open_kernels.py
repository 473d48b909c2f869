"""The moves that the metaprotein options add, against the slow twin's density."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

import metaprotein_twin as twin
from ionweave.latent.model import NOISE
from ionweave.mcmc.ranks import ALONE
from ionweave.metaproteins.sampler import covariance, factors, loadings, overlaps, profile_prior, sphere
from ionweave.metaproteins.sampler.cells import gaussian_cells, profile_likelihood
from ionweave.metaproteins.sampler.shares import with_open_weights

FALSE_ALARM = 1e-4
DRAWS = 2000


class Case:
    def __init__(self, **options):
        self.rng = np.random.default_rng(8)
        self.prior, self.structure = twin.tiny_model(**options)
        self.state, self.parts = twin.draw_parameters(self.prior, self.structure, self.rng)
        self.ions = twin.draw_data(self.state, self.prior, self.rng)

    def cells(self):
        return gaussian_cells(self.state, self.ions, self.prior)

    def draws(self, move, read):
        """`read(case)` after one move, always from the same state."""
        kept, values = (self.state, self.parts), []
        for _ in range(DRAWS):
            self.state, self.parts = deepcopy(kept)
            move(self)
            values.append(read(self))
        self.state, self.parts = kept
        return np.array(values)

    def log_joint(self, *changes):
        """With each (array, index, value) put in."""
        before = [(array, index, array[index].copy()) for array, index, _ in changes]
        for array, index, value in changes:
            array[index] = value
        total = twin.log_joint(self.state, self.parts, self.ions, self.prior, self.structure)
        for array, index, value in before:
            array[index] = value
        return total


@pytest.fixture(autouse=True)
def light_tails(monkeypatch):
    twin.lighten_tails(monkeypatch)


def assert_follows(draws, log_density):
    grid = np.quantile(draws, np.linspace(0, 1, 120) ** 2 * (3 - 2 * np.linspace(0, 1, 120)))
    logs = np.array([log_density(x) for x in grid])
    cdf = integrate.cumulative_trapezoid(np.exp(logs - logs.max()), grid, initial=0)
    assert stats.kstest(draws, lambda x: np.interp(x, grid, cdf / cdf[-1])).pvalue > FALSE_ALARM


FACTOR_MOVES = {
    "loading": ((1, 0), lambda c: factors.update_factor_loadings(c.parts.factors, c.cells(), c.rng)),
    "score": ((0, 2), lambda c: factors.update_factor_scores(c.parts.factors, c.cells(), 0, c.rng)),
    "score_variance": ((1, 2), lambda c: factors.update_score_variances(c.parts.factors, 0, c.rng)),
    "precision": (1, lambda c: factors.update_factor_precisions(c.parts.factors, 0, c.rng)),
}


@pytest.mark.parametrize("field", FACTOR_MOVES)
def test_factors(field):
    (index, move), case = FACTOR_MOVES[field], Case(robust=True)
    draws = case.draws(move, lambda c: getattr(c.parts.factors, field)[index])
    assert_follows(draws, lambda x: case.log_joint((getattr(case.parts.factors, field), index, x)))


def test_an_ions_protein_with_its_loading_and_offset_integrated_out():
    case, ion = Case(), 1
    case.state.noise_variance[ion], case.parts.shares.log_share[:] = 3.0, np.log([0.2, 0.3, 0.5])
    case.ions.value[ion] = case.state.offset[ion, twin.BATCH] + [0.5, -1, 1, 0]
    case.structure = replace(case.structure, open_share=1.0)
    listed = with_open_weights(case.prior, case.structure, case.parts.shares)

    def move(c):
        loadings.update_loadings(
            c.state, c.ions, listed, c.structure, c.parts.shares.log_share, c.cells(), c.rng
        )

    def log_mass(protein, loading):
        """The density is quadratic in each offset, so three points give its integral."""
        fixed = (case.state.protein, ion, protein), (case.state.loading, ion, loading)
        total = middle = case.log_joint(*fixed, (case.state.offset, ion, 0.0))
        for unit in np.eye(2):
            up, down = (case.log_joint(*fixed, (case.state.offset, ion, sign * unit)) for sign in (1, -1))
            precision = 2 * middle - up - down
            total += ((up - down) / 2) ** 2 / (2 * precision) - np.log(precision) / 2
        return total

    places, (nodes, weights) = [NOISE, 0, 1, 2], np.polynomial.legendre.leggauss(16)
    mass = [special.logsumexp([log_mass(k, 2 * (x + 1)) for x in nodes], b=weights) for k in places]
    drawn = case.draws(move, lambda c: c.state.protein[ion])
    counts = (drawn[:, None] == places).sum(axis=0)
    assert np.count_nonzero(counts > 20) >= 3
    assert stats.chisquare(counts, DRAWS * special.softmax(mass)).pvalue > FALSE_ALARM


def test_an_overlapping_loading_is_zero_or_gaussian_as_the_twin_says():
    case = Case(membership="overlapping")

    def move(c):
        overlaps.update_overlaps(c.state, c.prior, c.structure, c.parts.overlaps, c.cells(), c.rng)

    def log_density(x):
        return case.log_joint((case.parts.overlaps.loading, (1, 0), x))

    drawn, grid = case.draws(move, lambda c: c.parts.overlaps.loading[1, 0]), np.linspace(-4, 4, 100)
    odds = integrate.trapezoid(np.exp([log_density(x) - log_density(0.0) for x in grid]), grid)
    assert stats.binomtest(np.count_nonzero(drawn), DRAWS, odds / (1 + odds)).pvalue > FALSE_ALARM
    assert_follows(drawn[drawn != 0], log_density)


@pytest.mark.parametrize("form", ["replicates", "time", "diagonal"])
def test_profiles_around_their_centres_under_a_covariance_between_runs(form):
    """Whitened by the twin's own curvature and slope, the draws are standard normal."""
    case = Case(form=form, robust=True, profile_centre=twin.VARIANTS["default"]["profile_centre"])
    above = profile_prior.update_profile_prior(case.state, case.structure, case.parts, ALONE, case.rng)
    likelihood, units = profile_likelihood(case.state, case.cells()), np.eye(twin.RUNS)
    draws = np.array([profile_prior.draw_gaussian(above, *likelihood, case.rng)[0] for _ in range(DRAWS)])

    def at(x):
        return case.log_joint((case.state.profile, 0, x))

    precision = np.array([[at(a) + at(b) - at(a + b) - at(0) for a in units] for b in units])
    mean = np.linalg.solve(precision, [(at(a) - at(-a)) / 2 for a in units])
    white = (draws - mean) @ np.linalg.cholesky(precision)
    assert np.abs(white.mean(axis=0)).max() < 4.5 / np.sqrt(DRAWS)
    assert np.abs(np.cov(white.T) - units).max() < 4.5 * np.sqrt(2 / DRAWS)


def test_the_inverse_wishart_has_its_conjugate_mean():
    case, df = Case(form="replicates"), covariance.WISHART_DF_PER_RUN * twin.RUNS
    rows = 3 * case.state.profile
    draws = case.draws(
        lambda c: covariance.update_covariance(c.parts.covariance, c.structure.layout, rows, c.rng),
        lambda c: c.parts.covariance.blocks[0],
    )
    exact = stats.invwishart(df + len(rows), twin.wishart().scale + rows.T @ rows).mean()
    np.testing.assert_array_less(np.abs(draws.mean(axis=0) - exact), 4.5 * stats.sem(draws))


def test_directions_follow_scipys_von_mises_fisher():
    rng, axis = np.random.default_rng(0), np.array([0.6, 0, -0.8, 0])
    ours = sphere.von_mises_fisher(np.tile(3 * axis, (DRAWS, 1)), rng)
    theirs = stats.vonmises_fisher(axis, 3).rvs(DRAWS, random_state=rng)
    for direction in (axis, np.eye(4)[1]):
        assert stats.ks_2samp(ours @ direction, theirs @ direction).pvalue > FALSE_ALARM
