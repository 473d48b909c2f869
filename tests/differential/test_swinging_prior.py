from itertools import cycle

import numpy as np

from ionweave.differential import fit


def test_a_prior_that_swings_to_and_fro_leaves_the_variances_between_its_ends(monkeypatch):
    ends = cycle([0.01, 1.0])
    monkeypatch.setattr(fit, "moderate", lambda spread, trend: (next(ends) + 0 * spread.df, spread.df))
    value, ones = np.random.default_rng(0).normal(size=(20, 6)), np.ones((6, 1))
    found = fit.fit_features(value, 0 * value, ones, [], np.ones((20, 1)), np.array([0]), np.ones(6))
    assert (found.variances > 0.03).all() and (found.variances < 0.3).all()
