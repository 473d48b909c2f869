"""Warnings where a study may lack what scaling needs: a large group of proteins that do not change."""

from collections.abc import Sequence

import numpy as np

from ionweave.chunks import spaced, take
from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError
from ionweave.data.ion_table import row_means
from ionweave.data.names import listing
from ionweave.data.study import Study
from ionweave.normalize.references import reference_rows
from ionweave.normalize.scaling import FEWEST_REFERENCES, REFERENCE_CELLS, WELL_OBSERVED

FEWEST_PROTEINS = 50
WIDEST_GROUP = 0.3  # log2: the range, beyond noise, of the quarter of the ions whose changes are most alike
CENTRAL_QUARTER = 0.637  # of a normal distribution, in SDs
_REMEDY = (
    "name proteins that stay constant in normalization.reference_proteins, or set normalization.scaling=none."
)


def scaling_warnings(study: Study, scaling: str, reference_proteins: Sequence[str] = ()) -> list[str]:
    if reference_proteins and scaling != "auto":
        raise InputError(
            f"normalization.reference_proteins needs normalization.scaling=auto, and it is {scaling}. "
            "Remove one of the two settings."
        )
    if reference_proteins:
        return reference_rows(study, reference_proteins)[1]
    table = study.table
    if scaling == "none" or len(table.runs) == 1:
        return []
    if (len(set(table.proteins) - {""}) or len(table.ions)) < FEWEST_PROTEINS:
        return [
            f"Runs are scaled on fewer than {FEWEST_PROTEINS} proteins, taking most of them as unchanged. If "
            f"that is doubtful, {_REMEDY}"
        ]
    if not (unclear := _unclear_conditions(study)):
        return []
    return [
        f"Scaling finds no clear group of constant proteins between {study.sheet.condition_order[0]} and "
        f"{listing(unclear)}, so all their fold changes may be off by one amount. In a pull-down or an "
        f"enrichment, {_REMEDY}"
    ]


def _unclear_conditions(study: Study) -> list[str]:
    sheet, unclear = study.sheet, []
    condition = np.where(np.array(sheet.role) == "study", sheet.column("condition"), "")
    ions = spaced(np.arange(len(study.table.ions)), max(REFERENCE_CELLS // len(condition), FEWEST_REFERENCES))
    values = take(study.table.intensity, ions)
    means = (_mean_and_variance(values[:, condition == name]) for name in sheet.condition_order)
    first = next(means, np.empty(0))
    for name, other in zip(sheet.condition_order[1:], means, strict=True):
        change, variance = other[0] - first[0], other[1] + first[1]
        both = np.isfinite(change + variance)
        if both.sum() >= FEWEST_PROTEINS:
            ordered, quarter = np.sort(change[both]), both.sum() // 4
            width = (ordered[quarter:] - ordered[:-quarter]).min()
            unclear += [name] * bool(
                width**2 - CENTRAL_QUARTER**2 * np.median(variance[both]) > WIDEST_GROUP**2
            )
    return unclear


def _mean_and_variance(values: Floats) -> Floats:
    """Of each well-observed ion's mean over these runs, which are first scaled to each other."""
    values = values[:, np.isfinite(values).any(axis=0)]
    count, found = np.isfinite(values).sum(axis=1), np.full((2, len(values)), np.nan)
    rows = count >= max(WELL_OBSERVED * values.shape[1], 2)
    if rows.any():
        ratios = values[rows] - row_means(values[rows])[:, None]
        scaled = values[rows] - np.ma.median(np.ma.masked_invalid(ratios), axis=0).filled(0)
        found[:, rows] = row_means(scaled), np.nanvar(scaled, axis=1, ddof=1) / count[rows]
    return found
