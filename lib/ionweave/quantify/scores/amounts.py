"""Absolute amounts, by a line from a method's values to the log2 amounts of the anchor proteins.

An anchor's runs share its error, so each anchor counts once, in however many runs it was seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.data.results.scores import FEWEST_ANCHORS, Anchors, Scores

LEAST_SPAN = 2.0  # log2; anchors that span less cannot give a slope


@dataclass(frozen=True)
class Line:
    centre: float  # the anchors' mean value
    level: float  # their mean log2 amount
    slope: float
    spread: float  # their values' sum of squares about the centre; infinite if the slope was not fitted
    variance: float  # about the line
    anchors: int
    df: int

    def predict(self, value: Floats) -> Floats:
        return self.level + self.slope * (value - self.centre)


@dataclass(frozen=True)
class Amounts:
    """In log2. A method that reaches too few anchors is absent."""

    anchors: Anchors
    lines: dict[str, Line]
    methods: dict[str, Floats]  # proteins × runs
    lower: Floats  # the score's 95% prediction interval
    upper: Floats
    left_out: dict[str, Floats]  # anchors × runs: each one's amount, from the line through the others
    warnings: list[str]


def calibrate_amounts(scores: Scores, anchors: Anchors, warnings: Sequence[str] = ()) -> Amounts:
    """The score must reach FEWEST_ANCHORS. `warnings` are those about their file."""
    lines, left_out = {}, {}
    for method, values in scores.methods.items():
        own, unit = values[anchors.protein], scores.unit if method == "score" else 1.0
        anchor, run = np.nonzero(np.isfinite(own + anchors.amount))
        if len(set(anchor)) < FEWEST_ANCHORS:
            continue
        value, amount = own[anchor, run], anchors.amount[anchor, run]
        lines[method], left_out[method] = fit_line(anchor, value, amount, unit), np.full(own.shape, np.nan)
        for out in (anchor == each for each in np.unique(anchor)):
            others = fit_line(anchor[~out], value[~out], amount[~out], unit)
            left_out[method][anchor[out], run[out]] = others.predict(value[out])

    # The anchors set the size of the errors. The part that their SDs account for follows each protein's SD.
    line, score = lines["score"], scores.methods["score"]
    usual = np.nanmean(
        row_means(np.where(np.isfinite(left_out["score"]), scores.sd[anchors.protein] ** 2, np.nan))
    )
    accounted = min(line.slope**2 * usual, line.variance)
    variance = line.variance * (1 + 1 / line.anchors + (score - line.centre) ** 2 / line.spread)
    reach = stdtrit(line.df, 0.975) * np.sqrt(variance + accounted * (scores.sd**2 / usual - 1))
    methods = {method: each.predict(scores.methods[method]) for method, each in lines.items()}
    return Amounts(
        anchors, lines, methods, methods["score"] - reach, methods["score"] + reach, left_out, list(warnings)
    )


def fit_line(anchor: Integers, value: Floats, amount: Floats, unit: float) -> Line:
    """Where the anchors give no rising slope, amounts are taken as proportional to intensities."""
    weight = 1 / np.bincount(anchor)[anchor]
    anchors = round(weight.sum())
    centre, level = weight @ value / anchors, weight @ amount / anchors
    spread, cross = weight @ (value - centre) ** 2, weight @ ((value - centre) * (amount - level))
    fitted = anchors > 2 and np.ptp(amount) >= LEAST_SPAN and cross > 1e-9
    slope, df = (cross / spread, anchors - 2) if fitted else (unit, anchors - 1)
    variance = weight @ (amount - level - slope * (value - centre)) ** 2 / df
    return Line(centre, level, slope, spread if fitted else np.inf, variance, anchors, df)


def left_out_errors(amounts: Amounts, method: str) -> tuple[int, float, float]:
    """The anchors that the method reaches, and on those its mean absolute log2 error and the score's."""
    both = np.isfinite(amounts.left_out[method])
    reached = both.any(axis=1)

    def error(name: str) -> float:
        misses = np.where(both, np.abs(amounts.left_out[name] - amounts.anchors.amount), np.nan)
        return float(np.nanmean(misses[reached], axis=1).mean())

    return int(reached.sum()), error(method), error("score")
