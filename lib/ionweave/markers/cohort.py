"""The biological samples that have an outcome, and the ways in which chance could have labelled them.

A subject with one label trades it, as a whole, with other such subjects of its batch. A subject with both
labels, as in a before-and-after study, shuffles them among its own samples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.chunks import by_rows, slices
from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.outcome import FEWEST_SUBJECTS, Outcome, read_outcome
from ionweave.data.samples import SampleSheet, codes
from ionweave.data.significance import centred_ranks

PERMUTATIONS_AT_ONCE, RANKS_AT_ONCE = 2000, 5_000_000
PERMUTATIONS_PER_TEST = 100  # so that one marker among any number of others can reach q = 0.01
ENOUGH_EXCEEDANCES = 50


@dataclass(frozen=True)
class Cohort:
    runs: Integers  # of the sheet, sample by sample
    first_run: Integers  # per sample: where its runs start. Samples stand subject by subject.
    label: Integers  # per sample
    subject: Integers  # per sample
    holder: Integers  # per sample: what holds its label in a permutation, the subject or the sample itself
    stratum: Integers  # per holder, sorted: labels move only within one

    def average(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """From `runs` on the last axis to samples."""
        if len(self.runs) == len(self.label):
            return values
        total, weight = (np.add.reduceat(x, self.first_run, axis=-1) for x in (values * weights, weights))
        return total / weight

    def permuted(self, count: int, rng: Generator) -> Integers:
        """Permutations × samples."""
        order = np.argsort(self.stratum + rng.random((count, len(self.stratum))))
        return self._held()[order[:, self.holder]]

    def expected(self) -> Floats:
        """Each sample's mean label over all permutations."""
        return (np.bincount(self.stratum, self._held()) / np.bincount(self.stratum))[self.stratum][
            self.holder
        ]

    def movable(self) -> Booleans:
        """The samples whose label a permutation can change."""
        return self.expected() != self.label

    def subject_sizes(self, label: int) -> Integers:
        """The numbers of samples that the subjects have in this class."""
        return np.unique(self.subject[self.label == label], return_counts=True)[1]

    def _held(self) -> Integers:
        return self.label[np.unique(self.holder, return_index=True)[1]]


def marker_outcome(sheet: SampleSheet, asked: str | None, has_data: Booleans | None = None) -> Outcome | None:
    """The outcome that was asked for, or else the condition, if it has two classes of enough subjects."""
    column = asked or "condition"
    if not asked and column not in sheet.columns:
        return None
    outcome = read_outcome(sheet, column, has_data)[0]
    return outcome if outcome and outcome.is_binary() else None


def why_no_markers(sheet: SampleSheet, asked: str | None) -> str:
    """A sentence if the conditions cannot serve as the outcome. One that was asked for has warnings."""
    conditions = len(sheet.condition_order)
    if asked and (outcome := read_outcome(sheet, asked)[0]) and not outcome.is_binary():
        return f"No single markers are scored, as an AUC compares two classes, and {asked} has more values."
    if asked or conditions < 2 or marker_outcome(sheet, None):
        return ""
    if conditions > 2:
        return (
            f"No single markers are scored, as there are {conditions} conditions and an AUC compares two. To "
            "get them, name a column with two classes in prediction.outcome."
        )
    return f"No single markers are scored, as an AUC needs {FEWEST_SUBJECTS} subjects in each condition."


def make_cohort(outcome: Outcome, sheet: SampleSheet) -> Cohort:
    keys = np.column_stack([outcome.subject, outcome.unit, outcome.label])
    samples, sample_of_run = np.unique(keys, axis=0, return_inverse=True)
    order = np.argsort(sample_of_run, kind="stable")
    subject, _, label = samples.T

    batch, strata = np.array(sheet.column("batch"))[outcome.runs], []
    for sample, one in enumerate(subject):
        batches = set(batch[outcome.subject == one])
        if np.ptp(label[subject == one]):
            strata.append(("subject", str(one), str(sample)))
        else:
            strata.append(("batch", batches.pop(), str(one)) if len(batches) == 1 else ("", "", str(one)))
    holder, stratum = codes(strata), codes([key[:2] for key in strata])
    return Cohort(
        runs=outcome.runs[order],
        first_run=np.unique(sample_of_run[order], return_index=True)[1],
        label=label,
        subject=subject,
        holder=holder,
        stratum=stratum[np.unique(holder, return_index=True)[1]],
    )


def rank_test(cohort: Cohort, values: Floats, rng: Generator) -> tuple[Floats, Floats]:
    """Per row of samples: the AUC of class 1 over class 0, and its two-sided permutation p-value.

    A row stops being permuted once its p-value is clearly not small (Besag and Clifford's rule).
    """
    ranks, ones, expected = by_rows(centred_ranks, values), cohort.label.sum(), cohort.expected()
    lead, excess = by_rows(lambda chunk: (chunk @ cohort.label, chunk @ (cohort.label - expected)), ranks)
    auc, observed = 0.5 + lead / (ones * (len(cohort.label) - ones)), np.abs(excess) - 1e-6
    beyond, tried = np.zeros((2, len(values)))
    for _ in range(max(PERMUTATIONS_PER_TEST * len(values) // PERMUTATIONS_AT_ONCE, 5)):
        if not len(rows := np.flatnonzero(beyond < ENOUGH_EXCEEDANCES)):
            break
        labels = cohort.permuted(PERMUTATIONS_AT_ONCE, rng) - expected
        for some in (rows[each] for each in slices(len(rows), len(expected), RANKS_AT_ONCE)):
            beyond[some] += (np.abs(labels @ ranks[some].T) >= observed[some]).sum(axis=0)
        tried[rows] += PERMUTATIONS_AT_ONCE
    return auc, (1 + beyond) / (1 + tried)
