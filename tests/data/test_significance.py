import numpy as np
from scipy.stats import false_discovery_control

from ionweave import chunks
from ionweave.data.significance import q_values_in_chunks


def test_counted_q_values_are_benjamini_and_hochbergs_and_never_smaller(monkeypatch):
    monkeypatch.setattr(chunks, "CELLS", 100)
    p_value = np.random.default_rng(0).random((200, 9)) ** 4
    p_value[::5, 2], p_value[0, :2], p_value[1, :2] = np.nan, (0, 1), 1e-200
    found, tested = q_values_in_chunks(p_value), np.isfinite(p_value)
    exact = false_discovery_control(p_value[tested])
    assert np.isnan(found[~tested]).all() and (found[tested] >= exact * (1 - 1e-12)).all()
    np.testing.assert_allclose(found[tested], exact, rtol=1e-4)
