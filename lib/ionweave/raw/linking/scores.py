"""How much a peak looks like its ion: the log odds that it is a candidate and not a decoy.

The odds come from a logistic regression, quadratic in the measures of the peak, the likeness of its isotope
pattern to the ion's, and how well the ion shows where it is detected. The area is left out, so that a change
in amount does not count against a peak. One model serves a fraction. It is drawn towards fixed weights, which
decide where peaks are few. Each fifth of the ions is scored by a fit to the others, so that no peak's label
helps its own score.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from ionweave.data.arrays import Booleans, Floats
from ionweave.raw.linking.records import CANDIDATE, DETECTED, Peaks

# For the columns of `_evidence`, in units of their SDs
_WEIGHTS = np.array([-0.6, -0.4, 0.3, 0.3, 0.3, 0.2, -0.3, -0.3, -0.4, 0.2, 0.2])
_LINEAR_PRECISION, _QUADRATIC_PRECISION = 10.0, 300.0
_FOLDS = 5
_MOST_EXAMPLES = 50_000


def score_peaks(runs: Sequence[Peaks], pattern: Floats) -> list[Floats]:
    """A score for each peak of each run; NaN for those that are detected."""
    ions, sought = _ion_summaries(runs, pattern), [peaks.kind != DETECTED for peaks in runs]
    stride = 1 + sum(rows.sum() for rows in sought) // _MOST_EXAMPLES
    examples = [
        (peaks, rows & ((peaks.target // _FOLDS + run) % stride == 0))
        for run, (peaks, rows) in enumerate(zip(runs, sought, strict=True))
    ]
    x = np.concatenate([_evidence(peaks, pattern, ions)[rows] for peaks, rows in examples])
    y = np.concatenate([peaks.kind[rows] == CANDIDATE for peaks, rows in examples])
    fold = np.concatenate([peaks.target[rows] % _FOLDS for peaks, rows in examples])
    centre, scale = (x.mean(axis=0), x.std(axis=0) + 1e-3) if len(x) else (0.0, 1.0)
    terms = _terms((x - centre) / scale)
    weights = np.array([_fit(terms[fold != k], y[fold != k]) for k in range(_FOLDS)])

    scores = [np.full(len(rows), np.nan) for rows in sought]
    for peaks, rows, score in zip(runs, sought, scores, strict=True):
        terms = _terms((_evidence(peaks, pattern, ions)[rows] - centre) / scale)
        score[rows] = np.sum(terms * weights[peaks.target[rows] % _FOLDS], axis=1)
    return scores


def _ion_summaries(runs: Sequence[Peaks], pattern: Floats) -> Floats:
    """Targets × 2: the share of runs that detect it, and its mean log signal to noise in them."""
    sums = np.zeros((len(pattern), 2))
    for peaks in runs:
        rows = peaks.kind == DETECTED
        values = [np.ones(len(rows)), -_log_noise(peaks.measures[:, -1])]
        sums[peaks.target[rows]] += np.column_stack(values)[rows]
    return np.column_stack([sums[:, 0] / len(runs), sums[:, 1:] / np.maximum(sums[:, :1], 1)])


def _evidence(peaks: Peaks, pattern: Floats, ions: Floats) -> Floats:
    time_error, mass_error, shape, coelution, points, height, quiet, noisy = peaks.measures.T.astype(float)
    shares = peaks.area / peaks.area.sum(axis=1, keepdims=True)
    return np.column_stack(
        [
            np.log1p(time_error**2),
            np.log1p((mass_error / 0.2) ** 2),
            shape,
            coelution,
            np.log(points),
            height,
            _log_noise(quiet),
            _log_noise(noisy),
            np.abs(shares - pattern[peaks.target]).sum(axis=1),
            ions[peaks.target],
        ]
    )


def _log_noise(noise_to_signal: np.ndarray) -> Floats:
    return np.log(np.minimum(noise_to_signal, 3) + 0.02)


def _terms(x: Floats) -> Floats:
    x = x.clip(-3, 3)
    first, second = np.triu_indices(x.shape[1])
    return np.column_stack([np.ones(len(x)), x, x[:, first] * x[:, second]])


def _fit(terms: Floats, y: Booleans) -> Floats:
    """The posterior mode, by Newton's method with steps halved until they gain."""
    linear = slice(1, 1 + len(_WEIGHTS))
    prior, precision = np.zeros(terms.shape[1]), np.full(terms.shape[1], _QUADRATIC_PRECISION)
    prior[linear], precision[linear], precision[0] = _WEIGHTS, _LINEAR_PRECISION, 0.1

    def loss(weights: Floats) -> float:
        odds = terms @ weights
        return np.sum(np.logaddexp(0, odds) - y * odds) + precision @ (weights - prior) ** 2 / 2

    weights = prior
    for _ in range(8):
        chance = expit(terms @ weights)
        curvature = (terms.T * chance * (1 - chance)) @ terms + np.diag(precision)
        step = np.linalg.solve(curvature, terms.T @ (y - chance) - precision * (weights - prior))
        weights = min((weights + step / 2**k for k in range(5)), key=loss)
    return weights
