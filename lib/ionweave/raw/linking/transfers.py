"""Which candidates become cells.

Each run has its own threshold on the score, the lowest at which (false + 1) / accepted is within the rate, so
no run borrows the credit of another. Where an ion is absent, its window and its decoy's are alike, and either
is as likely to score higher. So `false` counts the passing decoys that beat their candidate, twice if the
candidate passes too. It is counted for both kinds of decoy, and the larger count is used.

At 5% that rule needs 20 transfers. The runs that have too few share one threshold, and each of them must pass
the rule by itself at five times the rate, which keeps a blank out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.raw.linking.records import CANDIDATE, MASS_DECOY, TIME_DECOY, Peaks

_LENIENCE = 5


class Accepted(NamedTuple):
    """Per run."""

    peaks: list[Booleans]
    false: Integers
    thresholds: int  # how many were set, each of which counts for one more false transfer


class _Competition(NamedTuple):
    """Sorted scores of a run's target-decoy competition."""

    candidates: Floats
    decoys: list[Floats]  # for each kind: those that count as false where they pass


def accept_transfers(runs: Sequence[Peaks], scores: Sequence[Floats], rate: float) -> Accepted:
    competitions = [_competition(peaks, score) for peaks, score in zip(runs, scores, strict=True)]
    bars = np.array([_threshold([each], rate) for each in competitions])
    thresholds, few = int(np.isfinite(bars).sum()), np.flatnonzero(np.isinf(bars)).tolist()
    few = [run for run in few if _threshold([competitions[run]], _LENIENCE * rate) < np.inf]
    while few and np.isfinite(shared := _threshold([competitions[run] for run in few], rate)):
        passing = [run for run in few if _within([competitions[run]], np.array(shared), _LENIENCE * rate)]
        if passing == few:
            bars[few], thresholds = shared, thresholds + 1
            break
        few = passing
    return Accepted(
        [
            (peaks.kind == CANDIDATE) & (score >= bar)
            for peaks, score, bar in zip(runs, scores, bars, strict=True)
        ],
        np.array([_false([each], bar) for each, bar in zip(competitions, bars, strict=True)]),
        thresholds,
    )


def _competition(peaks: Peaks, score: Floats) -> _Competition:
    candidate = peaks.kind == CANDIDATE
    own = np.full(peaks.target.max(initial=0) + 1, -np.inf)
    own[peaks.target[candidate]] = score[candidate]
    wins = [(peaks.kind == kind) & (score >= own[peaks.target]) for kind in (MASS_DECOY, TIME_DECOY)]
    decoys = [np.sort(np.concatenate([score[won], own[peaks.target[won]]])) for won in wins]
    return _Competition(np.sort(score[candidate]), decoys)


def _threshold(competitions: Sequence[_Competition], rate: float) -> float:
    bars = np.unique(np.concatenate([each.candidates for each in competitions]))
    return float(bars[_within(competitions, bars, rate)].min(initial=np.inf))


def _within(competitions: Sequence[_Competition], bars: Floats, rate: float) -> Booleans:
    return _false(competitions, bars) + 1 <= rate * np.sum(
        [_passing(each.candidates, bars) for each in competitions], 0
    )


def _false(competitions: Sequence[_Competition], bars: Floats) -> Integers:
    return np.sum(
        [np.maximum(*(_passing(kind, bars) for kind in each.decoys)) for each in competitions], axis=0
    )


def _passing(scores: Floats, bars: Floats) -> Integers:
    return len(scores) - np.searchsorted(scores, bars)
