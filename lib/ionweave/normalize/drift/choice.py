"""How much of which correction a study gets, as its own QCs judge it.

Every candidate is judged as it foretells a run without that run. The mixture is taken that leaves the least
spread in the QCs for the spread that it leaves in the study runs (the D-ratio), so flattening gains nothing.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.mcmc.ranks import Ranks
from ionweave.normalize.drift.sequence import Sequence
from ionweave.normalize.drift.smoothing import centred, smooth
from ionweave.normalize.drift.trends import ION_LENGTHS

STEPS = 4  # from no share to the whole


def best_mixture(
    values: Floats,
    fitted: Floats,
    unseen: Floats,
    sequence: Sequence,
    ranks: Ranks,
    shares: Floats | None = None,
) -> tuple[Floats, Floats]:
    """What to subtract, and the shares in it of the fit to all runs, of batch means and of QC trends."""
    (means, others), of_qcs = _batch_means(values, sequence), _qc_trends(values, sequence, ranks)
    if shares is None:
        shares = _choose_shares(values, [unseen, others, of_qcs], sequence)
    return np.tensordot(shares, [fitted, np.where(sequence.qc, others, means), of_qcs], 1), shares


def _batch_means(values: Floats, sequence: Sequence) -> tuple[Floats, Floats]:
    """About the groups' means: of each run's batch, and of its other runs."""
    residual, (means, others) = centred(values, sequence.group), np.zeros((2, *values.shape))
    for runs in (sequence.batch == code for code in np.unique(sequence.batch) if sequence.batch.any()):
        seen, own = np.isfinite(residual[:, runs]), np.nan_to_num(residual[:, runs])
        total, count = own.sum(axis=1, keepdims=True), seen.sum(axis=1, keepdims=True)
        means[:, runs], others[:, runs] = (
            total / np.maximum(count, 1),
            (total - own) / np.maximum(count - seen, 1),
        )
    return means, others


def _qc_trends(values: Floats, sequence: Sequence, ranks: Ranks) -> Floats:
    """Steps and curves from the QCs alone, for studies whose samples differ along the sequence."""
    alone = np.where(sequence.qc, centred(values, sequence.group), np.nan)
    rows, trends = np.isfinite(alone).sum(axis=1) > 2, np.zeros_like(values)
    plain = replace(sequence, qc=np.zeros_like(sequence.qc), group=np.zeros_like(sequence.group))
    if rows.any():
        trends[rows] = smooth(alone[rows], plain, ION_LENGTHS, pooled=True, ranks=ranks).unseen
    return np.nan_to_num(trends)


def _choose_shares(values: Floats, candidates: list[Floats], sequence: Sequence) -> Floats:
    """Of each candidate. What they leave of 1 goes to no correction."""
    seen = np.isfinite(values)
    terms = np.array(
        [centred(np.where(seen, each, np.nan), sequence.group) for each in (values, *candidates)]
    )
    terms = np.nan_to_num(terms).transpose(1, 0, 2)
    judged = (seen[:, sequence.qc].sum(axis=1) > 2) & (seen[:, ~sequence.qc].sum(axis=1) > 2)
    of_qcs, of_study = (
        part @ part.mT for part in (terms[judged][..., role] for role in (sequence.qc, ~sequence.qc))
    )

    def log_ratio(shares: Floats) -> float:
        weights = np.append(1, -shares)
        within, between = (np.maximum(each @ weights @ weights, 1e-12) for each in (of_qcs, of_study))
        return float(np.log(within / between).mean())

    grid = product(range(STEPS, -1, -1), repeat=len(candidates))
    mixtures = [np.array(steps) / STEPS for steps in grid if sum(steps) <= STEPS]
    return min(mixtures, key=log_ratio) if judged.any() else mixtures[0]
