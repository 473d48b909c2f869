from typing import NamedTuple

import numpy as np
import pytest

from ionweave import storage
from ionweave.mcmc import driver
from ionweave.mcmc.driver import Chain, Schedule, print_progress, run_chain
from ionweave.mcmc.streams import stream


class Counter(NamedTuple):
    sweeps: np.ndarray


def count(state, rng):
    state.sweeps[...] += 1


def run(schedule, state=None, **options):
    state = state or Counter(np.zeros(2, np.int16))
    return run_chain(state, count, Counter._asdict, schedule, stream(1), **options)


@pytest.mark.parametrize(
    ("schedule", "kept"), [(Schedule(5, 3, 2), [7, 9, 11]), (Schedule(0, 3, 1), [1, 2, 3])]
)
def test_draws_are_thinned_after_warmup_and_keep_their_dtype(schedule, kept):
    expected = np.array([kept, kept], np.int16).T
    np.testing.assert_array_equal(run(schedule).draws["sweeps"], expected, strict=True)


def test_means_cover_the_kept_draws_in_double_precision():
    chain = run(Schedule(5, 3, 2), average=lambda state: {"big": state.sweeps + np.float32(2**23)})
    np.testing.assert_array_equal(chain.means["big"], np.full(2, 2.0**23 + 9), strict=True)


def test_averaging_leaves_the_state_alone():
    state = Counter(np.zeros(()))
    run(Schedule(0, 3, 1), state, average=Counter._asdict)
    assert state.sweeps == 3


def test_chain_can_be_stored(tmp_path):
    storage.save(tmp_path / "chain.h5", run(Schedule(0, 2, 1), average=Counter._asdict))
    chain = storage.load(tmp_path / "chain.h5", Chain)
    assert chain.draws["sweeps"].tolist() == [[1, 1], [2, 2]]
    assert chain.means["sweeps"].tolist() == [1.5, 1.5]


@pytest.mark.parametrize("lengths", [(-1, 1, 1), (0, 0, 1), (0, 1, 0)])
def test_impossible_schedule_is_refused(lengths):
    with pytest.raises(ValueError, match="at least"):
        Schedule(*lengths)


def test_progress_comes_every_few_seconds_and_once_at_the_end(monkeypatch):
    state, calls = Counter(np.zeros(())), []
    monkeypatch.setattr(driver, "monotonic", lambda: float(state.sweeps))
    run(Schedule(5, 10, 1), state, progress=lambda *call: calls.append(call))
    assert calls == [(5, 15), (10, 15), (15, 15)]


def test_time_left_does_not_count_resumed_sweeps_as_fast_ones(monkeypatch, capsys):
    report = print_progress("chain 1")
    for now, done in [(5, 800), (10, 810), (105, 1000)]:
        monkeypatch.setattr(driver, "monotonic", lambda now=now: now)
        report(done, 1000)
    assert capsys.readouterr().err.splitlines() == [
        "chain 1: 800/1000 sweeps",
        "chain 1: 810/1000 sweeps, 0:01:35 left",
        "chain 1: 1000/1000 sweeps",
    ]
