"""Plexes levelled by their reference channels.

The protein model gives every ion an offset in every plex, so it knows a protein only against the others of
its plex. Where all plexes hold one reference, that sets their levels.
"""

from dataclasses import replace

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.features import Features, with_doubts
from ionweave.data.ion_table import row_means
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import SampleSheet, indicators

MOST_DOUBTS = 50_000_000  # rows × runs. Beyond, the best-measured references are taken as exact.


def _references(features: Features, sheet: SampleSheet) -> tuple[Floats, Floats]:
    """Features × plexes: the references' weighted mean, and its standard error. NaN if none is known."""
    known = np.isfinite(features.value) & (np.array(sheet.role) == "reference")
    weight, in_plex = np.where(known, 1 / (features.error**2 + 1e-6), 0), indicators(sheet.batches())
    total = np.where((total := weight @ in_plex) > 0, total, np.nan)
    return (weight * np.nan_to_num(features.value)) @ in_plex / total, total**-0.5


def reference_shifts(features: Features, sheet: SampleSheet) -> Floats:
    """Features × runs: what to add, for a protein's references to be level. It is 0 with none."""
    if not sheet.is_bridged():
        return np.zeros(features.value.shape)
    level = _references(features, sheet)[0]
    return np.nan_to_num(row_means(level)[:, None] - level)[:, sheet.batches()]


def levelled(abundances: Abundances, features: Features, sheet: SampleSheet) -> tuple[Abundances, Features]:
    """A reference's error moves its whole plex, so it goes to the tests as a doubt."""
    if not sheet.is_bridged():
        return abundances, features
    shift, error = reference_shifts(features, sheet), _references(features, sheet)[1]
    largest = np.argsort(-np.nan_to_num(error), axis=None)[
        : min(np.isfinite(error).sum(), MOST_DOUBTS // len(sheet.runs))
    ]
    feature, plex = np.unravel_index(largest, error.shape)
    doubt = error[feature, plex, None].astype(np.float32) * (plex[:, None] == sheet.batches())
    return (
        replace(
            abundances,
            mean=abundances.mean + shift,
            lower=abundances.lower + shift,
            upper=abundances.upper + shift,
        ),
        with_doubts(replace(features, value=features.value + shift), doubt, feature),
    )
