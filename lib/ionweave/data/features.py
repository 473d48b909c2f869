"""The feature table: the one type that crosses from quantification to the tests."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import in_chunks, joined, take
from ionweave.data.arrays import Floats, Integers


@dataclass(frozen=True)
class Features:
    """Features × runs of log2 abundance. A feature is a protein, or whatever else was quantified.

    A cell in which the feature was not seen holds what its absence implies, with a large error. A cell of
    which nothing is known, as in a batch that never shows the feature, is NaN.
    """

    names: list[str]
    value: Floats
    error: Floats  # the standard error of measurement; 0 where the source gives none
    seen: NDArray[np.bool_]
    peptides: Floats  # per feature: how many peptides more likely follow it than not; NaN if none is known
    shared_only: NDArray[np.bool_]  # per feature: it has no peptide of its own
    # Peptides × runs: a peptide's residual times its share of the cell's weight, which is about how far the
    # value would fall without it. Rows are sorted by `influenced`, their feature.
    influence: NDArray[np.float32]
    influenced: Integers
    # Rows × runs, sorted by `doubted`, their feature: one SD of an error that moves all runs together, from
    # a peptide that may be another protein's, a plex's reference, or a protein that stands in for a site's.
    doubt: NDArray[np.float32]
    doubted: Integers


def with_doubts(features: Features, doubt: NDArray[np.float32], doubted: Integers) -> Features:
    """With these rows among its own."""
    order = np.argsort(doubted := np.append(features.doubted, doubted), kind="stable")
    return replace(
        features,
        doubt=take(joined(each[rows] for each in (features.doubt, doubt) for rows in in_chunks(each)), order),
        doubted=doubted[order],
    )


def plain_features(names: list[str], value: Floats, error: Floats, seen: NDArray[np.bool_]) -> Features:
    """Features that come with no peptides."""
    return Features(
        names,
        value,
        error,
        seen,
        peptides=np.full(len(names), np.nan),
        shared_only=np.zeros(len(names), dtype=bool),
        influence=np.empty((0, value.shape[1]), dtype=np.float32),
        influenced=np.empty(0, dtype=np.int64),
        doubt=np.empty((0, value.shape[1]), dtype=np.float32),
        doubted=np.empty(0, dtype=np.int64),
    )
