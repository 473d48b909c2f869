"""Plexes levelled by their reference channels.

The protein model gives every ion an offset in every plex, so it knows a protein only against the others of
its plex. Where all plexes hold one reference, that sets their levels.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ionweave.chunks import by_rows, take
from ionweave.data.arrays import Floats
from ionweave.data.features import Features, with_doubts
from ionweave.data.ion_table import row_means
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import SampleSheet, indicators

MOST_DOUBTS = 50_000_000  # rows × runs. Beyond, the best-measured references are taken as exact.


def _references(value: Floats, error: Floats, sheet: SampleSheet) -> tuple[Floats, Floats]:
    """Features × plexes: the references' weighted mean, and its standard error. NaN if none is known."""
    known = np.isfinite(value) & (np.array(sheet.role) == "reference")
    weight, in_plex = np.where(known, 1 / (error**2 + 1e-6), 0), indicators(sheet.batches())
    total = np.where((total := weight @ in_plex) > 0, total, np.nan)
    return (weight * np.nan_to_num(value)) @ in_plex / total, total**-0.5


def reference_shifts(features: Features, sheet: SampleSheet) -> Floats:
    """Features × runs: what to add, for a protein's references to be level."""
    return _shifts(by_rows(partial(_references, sheet=sheet), features.value, features.error)[0], sheet)


def _shifts(level: Floats, sheet: SampleSheet) -> Floats:
    return take(np.nan_to_num(row_means(level)[:, None] - level), columns=sheet.batches())


def levelled(abundances: Abundances, features: Features, sheet: SampleSheet) -> tuple[Abundances, Features]:
    """A reference's error moves its whole plex, so it goes to the tests as a doubt."""
    if not sheet.is_bridged():
        return abundances, features
    level, error = by_rows(partial(_references, sheet=sheet), features.value, features.error)
    shift = _shifts(level, sheet)
    largest = np.argsort(-np.nan_to_num(error), axis=None)[
        : min(np.isfinite(error).sum(), MOST_DOUBTS // len(sheet.runs))
    ]
    feature, plex = np.unravel_index(largest, error.shape)
    doubt = error[feature, plex, None].astype(np.float32) * (plex[:, None] == sheet.batches())
    mean, lower, upper, value = (
        by_rows(np.add, each, shift)
        for each in (abundances.mean, abundances.lower, abundances.upper, features.value)
    )
    return (
        replace(abundances, mean=mean, lower=lower, upper=upper),
        with_doubts(replace(features, value=value), doubt, feature),
    )
