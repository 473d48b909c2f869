from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pytest

from ionweave.mcmc import driver
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Schedule, run_chain
from ionweave.mcmc.streams import stream

SCHEDULE = Schedule(warmup=3, draws=4, thin=2)


class Walk(NamedTuple):
    position: np.ndarray
    scale: np.ndarray


class Walker:
    """A sampler that counts its sweeps and can be interrupted."""

    def __init__(self, stop_after=None):
        self.sweeps, self.stop_after = 0, stop_after

    def sweep(self, state, rng):
        if self.sweeps == self.stop_after:
            raise KeyboardInterrupt
        self.sweeps += 1
        # Single precision leaves half a word of randomness waiting in the generator.
        state.scale[...] += rng.random(dtype=np.float32)
        state.position[:] += state.scale * rng.normal(size=state.position.size)

    def run(self, checkpoint, schedule=SCHEDULE, size=3):
        state = Walk(np.zeros(size, np.float32), np.ones(()))
        with suppress(KeyboardInterrupt):
            return run_chain(
                state,
                self.sweep,
                Walk._asdict,
                schedule,
                stream(1),
                average=Walk._asdict,
                checkpoint=checkpoint,
            )


def assert_identical(chain, expected):
    for name in Walk._fields:
        np.testing.assert_array_equal(chain.draws[name], expected.draws[name], strict=True)
        np.testing.assert_array_equal(chain.means[name], expected.means[name], strict=True)


@pytest.fixture
def checkpoint(tmp_path):
    return Checkpoint(tmp_path / "chain.h5", "study", seconds=0)


@pytest.mark.parametrize("stop_after", [1, 3, 5, 8, SCHEDULE.sweeps])
def test_resumed_chain_is_identical_and_repeats_no_sweep(checkpoint, stop_after):
    Walker(stop_after).run(checkpoint)
    resumed = Walker()
    assert_identical(resumed.run(checkpoint), Walker().run(None))
    assert resumed.sweeps == SCHEDULE.sweeps - stop_after


@pytest.mark.parametrize(
    ("fingerprint", "options", "reason"),
    [
        ("other", {}, "other data or settings"),
        ("study", {"schedule": Schedule(7, 4, 1)}, "another schedule"),
        ("study", {"size": 1}, "another model"),
    ],
)
def test_checkpoint_of_another_chain_is_ignored(checkpoint, capsys, fingerprint, options, reason):
    Walker(6).run(Checkpoint(checkpoint.path, fingerprint, seconds=0), **options)
    walker = Walker()
    assert_identical(walker.run(checkpoint), Walker().run(None))
    assert walker.sweeps == SCHEDULE.sweeps
    assert reason in capsys.readouterr().err


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-100], lambda data: data[:2000] + bytes(len(data) - 2000)],
    ids=["empty", "truncated", "zeroed"],
)
def test_damaged_checkpoint_is_ignored(checkpoint, capsys, damage):
    Walker(6).run(checkpoint)
    checkpoint.path.write_bytes(damage(checkpoint.path.read_bytes()))
    assert_identical(Walker().run(checkpoint), Walker().run(None))
    assert "damaged" in capsys.readouterr().err


def test_chain_is_saved_only_as_often_as_asked(tmp_path, monkeypatch):
    checkpoint, first, second = Checkpoint(tmp_path / "chain.h5", "study", seconds=4), Walker(10), Walker()
    monkeypatch.setattr(driver, "monotonic", lambda: first.sweeps)
    first.run(checkpoint)
    second.run(checkpoint)
    assert second.sweeps == SCHEDULE.sweeps - 8


def test_checkpoint_stays_until_the_caller_removes_it(checkpoint):
    Walker().run(checkpoint)
    assert checkpoint.path.exists()
    checkpoint.remove()
    assert not checkpoint.path.exists()
    checkpoint.remove()
