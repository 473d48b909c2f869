"""The ROC curve of the outcome, beside those of random ones."""

from collections.abc import Sequence

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.markers.cohort import Cohort
from ionweave.markers.discriminants import auc_interval, pooled_auc
from ionweave.prediction.record import Roc

RATES = np.linspace(0, 1, 101)
# Each of two samples is scored by a model that learned from the other. That doubles the variance of a useless
# predictor's AUC, beside one whose scores are independent.
WIDENING = np.sqrt(2)


def true_positives(score: Floats, label: Integers) -> Floats:
    """The best rate that a threshold gives at each of `RATES` of false positives."""
    others = np.r_[np.sort(score[label == 0])[::-1], -np.inf]
    threshold = others[(RATES * (len(others) - 1) + 1e-9).astype(int)]
    return (score[label == 1] > threshold[:, None]).mean(axis=1)


def make_roc(score: Floats, cohort: Cohort, nulls: Sequence[tuple[Floats, Integers]]) -> Roc:
    """`nulls` has the scores and labels of each random outcome."""
    auc, null_aucs = pooled_auc(score, cohort.label), np.array([pooled_auc(*null) for null in nulls])
    curves = [true_positives(*null) for null in nulls] or [np.full(len(RATES), np.nan)]
    lower, median, upper = np.quantile(curves, [0.025, 0.5, 0.975], axis=0, method="weibull")
    centre, *ends = np.arcsin(np.sqrt([auc, *auc_interval(auc, cohort)]))
    least, most = np.sin(np.clip(centre + WIDENING * (np.array(ends) - centre), 0, np.pi / 2)) ** 2
    areas = float(auc), float(least), float(most)
    p_value = (1 + (null_aucs >= auc).sum()) / (1 + len(nulls))
    return Roc(RATES, true_positives(score, cohort.label), lower, median, upper, *areas, null_aucs, p_value)
