import numpy as np
import pytest

from ionweave.data.samples import indicators
from ionweave.quality.peers import over_peers, scatter


def test_a_run_is_set_against_the_lower_median_of_its_other_peers():
    rng = np.random.default_rng(0)
    measure, groupings = (
        rng.integers(1, 9, 60).astype(float),
        [rng.integers(size, size=60) for size in (12, 25)],
    )
    measure[::7] = np.nan
    expected = np.full(60, np.nan)
    for run, value in enumerate(measure):
        peers = [
            sorted(m for n, m in enumerate(measure) if n != run and g[n] == g[run] and m > 0)
            for g in groupings
        ]
        expected[run] = value / max(
            (each[(len(each) - 1) // 2] for each in peers if len(each) > 1), default=np.nan
        )
    np.testing.assert_array_equal(over_peers(measure, groupings), expected)


def test_a_noisy_run_does_not_lend_its_scatter_to_its_group():
    sd = np.array([1, 1, 1, 3, 1, 1, 1, 1])
    found = scatter(np.random.default_rng(0).normal(0, sd, (5000, 8)), indicators(np.arange(8) // 4))
    assert found[3] / np.median(found) > 2
    assert np.delete(found, 3) / np.median(found) == pytest.approx(1, abs=0.25)
