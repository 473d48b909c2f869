"""What a reader should know before trusting a predictor."""

import numpy as np

from ionweave.data.outcome import Outcome
from ionweave.data.samples import SampleSheet, codes
from ionweave.markers.discriminants import pooled_auc
from ionweave.prediction.record import Roc, Several
from ionweave.prediction.samples import group_means
from ionweave.prediction.several import targets_of

CONFOUNDED = 0.25  # the share of the outcome's variance that batches explain beyond chance
IN_ORDER = 0.25  # by which the injection order's AUC is off 0.5, if that is also three SEs


def outcome_caveats(sheet: SampleSheet, outcome: Outcome, batch_means: bool) -> list[str]:
    """From the sheet alone."""
    label, caveats = targets_of(outcome, outcome.label), []
    batch = codes([(sheet.column("batch")[run],) for run in outcome.runs])
    spare = len(label) - batch.max() - 1
    if ((label - group_means(label, batch)[batch]) ** 2).sum() < (1 - CONFOUNDED) * label.var(
        axis=0
    ).sum() * spare:
        effect = (
            "Batch means are taken out without looking at it, so real differences go with them, and the AUC "
            "is too low."
            if batch_means
            else "With proteins.batch_means=false, the predictor may have learned the batches."
        )
        caveats.append(f'The outcome "{outcome.column}" is confounded with the batch. {effect}')
    order = np.array([float(sheet.column("order")[run] or "nan") for run in outcome.runs])
    if np.isfinite(order).all():
        order -= group_means(order, batch)[batch]
        sides = [each.astype(np.int64) for each in (label > label.mean(axis=0)).T]
        if any(
            abs(pooled_auc(order, side) - 0.5)
            > max(IN_ORDER, 3 * np.sqrt((1 / np.bincount(side)).sum() / 12))
            for side in sides
        ):
            caveats.append(
                f'The outcome "{outcome.column}" follows the injection order, so the predictor cannot tell '
                "it from drift: it may have learned drift, or lost real differences with its correction."
            )
    return caveats


def result_caveats(found: Roc | Several) -> list[str]:
    if not found.beats_chance():
        measure = f"AUC {found.auc:.2f}" if isinstance(found, Roc) else f"R² {found.skill:.2f}"
        return [
            f"The predictor is not clearly better than chance ({measure}), so its inclusion "
            "probabilities are no evidence for any protein."
        ]
    return []
