"""What a reader should know of a result beside its numbers."""

from dataclasses import replace

import numpy as np

from ionweave.chunks import by_rows
from ionweave.data.arrays import Integers
from ionweave.data.features import Features
from ionweave.data.results.differences import FLAGS, Effects
from ionweave.differential.design.build import Design

_UNTESTED = [FLAGS.index("not_observed"), FLAGS.index("explained_by_others")]


def feature_flags(features: Features, design: Design) -> Integers:
    """A peptide that was seen in one run only fixes no more than its own offset, and is no second witness."""
    repeated = by_rows(lambda chunk: np.count_nonzero(chunk[:, design.runs], axis=1) > 1, features.influence)
    witnesses = np.bincount(features.influenced[repeated], minlength=len(features.names))
    return _first_of(
        explained_by_others=features.shared_only & ~features.seen.any(axis=1),
        not_observed=features.seen[:, design.runs].sum(axis=1) == 0,
        shared_ions_only=features.shared_only,
        one_peptide=(witnesses < 2) & np.isfinite(features.peptides),
    )


def samples_observed(features: Features, design: Design) -> Integers:
    """Pairs × 2 × features."""
    counts = np.zeros((len(design.conditions), len(features.names)), dtype=np.int64)
    for unit in np.unique(design.unit) if design.contrasts else []:
        runs = np.flatnonzero(design.unit == unit)
        counts[design.condition[runs[0]]] += features.seen[:, design.runs[runs]].any(axis=1)
    return counts[np.array(design.contrasts, dtype=np.int64).reshape(-1, 2)]


def pair_flags(flag: Integers, observed: Integers) -> Integers:
    condition, reference = observed[:, 0] > 0, observed[:, 1] > 0
    absent = _first_of(
        not_observed=~condition & ~reference, only_in_condition=~reference, only_in_reference=~condition
    )
    return np.where((absent > 0) & ~np.isin(flag, _UNTESTED), absent, flag)


def with_flags(effects: Effects, flag: Integers) -> Effects:
    """What was not seen is not tested. Its estimate and interval are the prior's, or next to it."""
    untested = np.isin(flag, _UNTESTED)
    blank = {
        name: np.where(untested, np.nan, getattr(effects, name))
        for name in ("plain_estimate", "plain_se", "p_value")
    }
    asked = np.isfinite(effects.q_value).any(axis=1, keepdims=True)
    return replace(
        effects,
        **blank,
        q_value=np.where(asked & (untested | np.isnan(effects.q_value)), 1.0, effects.q_value),
        error_probability=np.where(
            untested & np.isfinite(effects.error_probability), 1.0, effects.error_probability
        ),
        flag=flag,
    )


def _first_of(**cases: np.ndarray) -> Integers:
    return np.select(list(cases.values()), [FLAGS.index(name) for name in cases], FLAGS.index(""))
