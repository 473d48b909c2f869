"""Proteins whose peptides fall into groups that respond differently to the design.

Each split of a protein's peptides gives a profile, one side less the other, which is tested as any feature.
The single peptides' p-values are joined by Simes' rule. The protein's is twice the lesser of that and the
p-value of the split that the runs suggest. The q-values are Benjamini and Hochberg's over the proteins.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.chunks import by_rows, passed
from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import seen_by_row
from ionweave.data.results.responses import Proteoforms, Splits
from ionweave.data.significance import q_values
from ionweave.differential.design.build import Design
from ionweave.differential.screen import PLAIN, screen

# The share of the runs. In fewer, a peptide with two states too often follows the design by chance.
WELL_SEEN = 0.75
# What moves peptides apart in many proteins at once, as digestion and storage do, is no proteoform.
SETTINGS = replace(PLAIN, shared_variation=True, factors_are_nuisance=True)
JOINS = 0.05  # the q-value within a protein at which a further single peptide is listed beside the surest


def find_proteoforms(splits: Splits, proteins: Sequence[str], design: Design) -> Proteoforms:
    well_seen = seen_by_row(splits.gap, design.runs) / len(design.runs) >= WELL_SEEN
    gaps = by_rows(lambda gap, kept: np.where(kept[:, None], gap, np.nan), splits.gap, well_seen)
    tests = screen(gaps, design, SETTINGS)
    held, first = np.unique(splits.protein, return_index=True)
    of_protein = np.split(np.arange(len(splits.protein)), first)[1:]
    p_value, estimate = np.full((2, len(tests.questions), len(held)), np.nan)
    sides: list[list[str]] = []
    for question, of_splits in enumerate(tests.p_value):
        for k, own in enumerate(of_protein):
            p_value[question, k], chosen = _judge(splits, own[np.isfinite(of_splits[own])], of_splits)
            estimate[question, k] = tests.estimate[question, chosen].mean() if len(chosen) else np.nan
            sides.append([name for split in chosen for name in splits.peptides[split]])

    singles = np.maximum(np.bincount(splits.protein, splits.is_single)[held], 2).astype(np.int64)
    q_value, flat = np.array([q_values(row) for row in p_value]), p_value.ravel()
    order = np.lexsort((flat, np.repeat(np.arange(len(p_value)), len(held))))
    order = order[np.isfinite(flat[order])]
    question, protein = np.unravel_index(order, p_value.shape)
    return Proteoforms(
        question=[tests.questions[each] for each in question],
        protein=[proteins[k] for k in held[protein]],
        peptides=[sides[each] for each in order],
        tested_peptides=singles[protein],
        estimate=estimate[question, protein],
        p_value=flat[order],
        q_value=q_value[question, protein],
        places=[[] for _ in order],
    )


def _judge(splits: Splits, own: Integers, p_value: Floats) -> tuple[float, Integers]:
    """One protein's p-value, and the splits whose smaller sides make the group that stands out."""
    singles, suggested = own[splits.is_single[own]], own[~splits.is_single[own]]
    options = [(p_value[split], np.array([split])) for split in suggested]
    if len(singles):
        singles = singles[np.argsort(p_value[singles], kind="stable")]
        scaled = p_value[singles] * len(singles) / np.arange(1, len(singles) + 1)
        clear = singles[: np.flatnonzero(scaled < JOINS).max(initial=0) + 1]
        # One peptide that moves makes the others seem to move the other way.
        alike = np.nan_to_num(splits.gap[clear]) @ np.nan_to_num(splits.gap[clear[0]]) >= 0
        options.append((scaled.min(), clear[alike]))
        passed(len(clear) * splits.gap.shape[1])
    if not options:
        return np.nan, own
    least, chosen = min(options, key=lambda option: option[0])
    return min(len(options) * least, 1.0), chosen
