import numpy as np

from ionweave.raw.linking.records import CANDIDATE, MASS_DECOY, Peaks
from ionweave.raw.linking.transfers import accept_transfers


def run(true, absent, rng):
    """Ions that are there score high. Where one is absent, its window and its decoy's score alike."""
    target = np.concatenate([np.arange(true + absent)] * 2)
    kind = np.repeat([CANDIDATE, MASS_DECOY], true + absent)
    score = rng.normal(6.0 * ((target < true) & (kind == CANDIDATE)))
    return Peaks(target, kind, np.empty(0), np.empty(0), {}), score


def test_runs_with_few_transfers_share_a_threshold_that_holds_and_a_blank_gets_none():
    rng, false, accepted, blank = np.random.default_rng(0), 0, 0, 0
    for _ in range(100):
        runs, scores = zip(*(run(true, 30, rng) for true in (10, 10, 10, 10, 0)), strict=True)
        found = accept_transfers(runs, scores, 0.05).peaks
        false += sum(each[10:].sum() for each in found[:4]) + found[4].sum()
        accepted, blank = accepted + np.concatenate(found).sum(), blank + found[4].any()
    assert accepted > 3600 and false / accepted < 0.05 and blank < 5
