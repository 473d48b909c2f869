import arviz as az
import numpy as np
import pytest

from ionweave.mcmc.diagnostics import RHAT_LIMIT, Convergence, convergence, summarise, unconverged
from ionweave.mcmc.streams import stream


def varied_draws(chains, length):
    """Chains from antithetic to nearly stuck: as they are, tied, skewed, shifted apart and scaled apart."""
    draws = stream(1, chains, length).normal(size=(chains, length, 6))
    for draw in range(1, length):
        draws[:, draw] += np.array([-0.9, -0.3, 0, 0.5, 0.9, 0.99]) * draws[:, draw - 1]
    chain = np.arange(chains)[:, None, None]
    return np.stack([draws, np.round(2 * draws), draws**3, draws + chain, 20 + draws * 3**chain], axis=-1)


def row_for(rhat):
    return summarise("proteins", "abundance", Convergence(np.array(rhat), np.arange(1.0, len(rhat) + 1)))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("chains", "length"), [(2, 200), (4, 51), (3, 14), (2, 9)])
def test_results_equal_arviz(chains, length, dtype):
    draws = varied_draws(chains, length).astype(dtype)
    dataset, found = az.convert_to_dataset(draws), convergence(draws)
    np.testing.assert_allclose(found.rhat, az.rhat(dataset, method="rank")["x"], rtol=1e-6)
    np.testing.assert_allclose(found.ess, az.ess(dataset, method="bulk")["x"], rtol=1e-6)


def test_single_chain_is_judged_by_its_halves():
    draws = stream(1).normal(size=(1, 200)) + np.linspace(0, 3, 200)
    found = convergence(draws)
    # ArviZ gives no R-hat for one chain, so it is handed the halves.
    bulk = az.stats.diagnostics._rhat(az.stats.diagnostics._z_scale(draws.reshape(2, 100)))
    assert found.rhat.shape == ()
    assert found.rhat == pytest.approx(bulk)
    assert found.ess == pytest.approx(az.ess(draws, method="bulk"))


def test_two_valued_draws_are_judged_though_their_fold_is_constant():
    draws = stream(1).permutation(np.arange(200) % 2).reshape(2, 100)
    assert convergence(draws).rhat == pytest.approx(az.rhat(draws, method="z_scale"))


def test_result_does_not_depend_on_the_other_parameters():
    draws = stream(1).normal(size=(2, 200, 700))
    np.testing.assert_array_equal(np.flip(convergence(draws[:, :, ::-1]), axis=1), convergence(draws))


def test_constant_parameter_has_converged():
    assert convergence(np.full((2, 50), 0.1)) == (1, 100)


@pytest.mark.parametrize("levels", [[0.1, 0.2], [0.1, 0.1, 0.7]])
def test_chains_stuck_apart_have_infinite_rhat(levels):
    assert convergence(np.repeat(np.array(levels)[:, None], 74, axis=1)).rhat == np.inf


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("draw", [0, 25], ids=["first", "between the halves"])
def test_broken_draw_spoils_its_own_parameter_only(value, draw):
    draws = stream(1).normal(size=(2, 51, 2))
    draws[1, draw, 0] = value
    assert np.isnan(convergence(draws)).tolist() == [[True, False], [True, False]]


def test_too_few_draws_give_no_verdict():
    assert np.isnan(convergence(stream(1).normal(size=(2, 3)))).all()


def test_summary_tolerates_one_parameter_in_a_hundred():
    row = row_for([1.0] * 98 + [1.01, np.inf])
    assert row == {
        "stage": "proteins",
        "parameter": "abundance",
        "rhat_max": np.inf,
        "rhat_p99": 1.01,
        "ess_min": 1,
        "ess_median": 50.5,
        "share_unconverged": 0.01,
    }
    assert not unconverged(row)


@pytest.mark.parametrize("worst", [[RHAT_LIMIT] * 2, [np.inf] * 2, [np.nan]])
def test_summary_flags_more_than_that_or_any_broken_parameter(worst):
    row = row_for([1.0] * (100 - len(worst)) + worst)
    assert unconverged(row)
    assert row["share_unconverged"] == len(worst) / 100


def test_no_parameters_give_a_row_of_missing_values():
    assert np.isnan(summarise("proteins", "abundance", convergence(np.empty((2, 10, 0))))["rhat_max"])
