"""Whether two sets of peptides have different profiles over the runs. No condition is seen.

They are discordant if they disagree where both were seen, or if one vanishes where the other goes on.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.special import betaln, fdtrc, log_ndtr, logsumexp

from ionweave.chunks import joined, slices
from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.data.samples import indicators
from ionweave.latent.block import ION_DF, Calibration
from ionweave.latent.mode import centred
from ionweave.quantify.peptides import Peptides
from ionweave.quantify.shared.pilot import fit_pilot

ALPHA = 0.03  # of each test
LEAST_SD = 0.1  # log2; the peptides of one protein differ by about this, however precise they are
MOST_PEPTIDES = 8  # of a set, the best observed; more would cost time and add little
CELLS_AT_ONCE = 500_000
DETECTABILITIES = np.linspace(-5, 5, 15)  # in SDs

Pair = tuple[Integers, Integers]


def discordant(
    peptides: Peptides, batch: Integers, pairs: Sequence[Pair], calibration: Calibration, rng: Generator
) -> Booleans:
    """A verdict for each pair of sets of rows of `peptides`."""
    if not pairs:
        return np.empty(0, dtype=bool)
    parts = slices(len(pairs), len(batch) * MOST_PEPTIDES, CELLS_AT_ONCE)
    return joined(_judge(peptides, batch, pairs[some], calibration, rng) for some in parts)


def _judge(
    peptides: Peptides, batch: Integers, pairs: Sequence[Pair], calibration: Calibration, rng: Generator
) -> Booleans:
    def best_observed(rows: Integers) -> tuple[int, ...]:
        gaps = np.isnan(peptides.intensity[rows]).sum(axis=1)
        return tuple(rows[np.argsort(gaps, kind="stable")[:MOST_PEPTIDES]].tolist())

    number: dict[tuple[int, ...], int] = {}
    sides = np.array(
        [[number.setdefault(best_observed(rows), len(number)) for rows in pair] for pair in pairs]
    )
    sets, in_batch = [np.array(rows) for rows in number], indicators(batch)
    pilot = fit_pilot(peptides, batch, sets, calibration, rng)
    one, other = pilot.take(sides[:, 0]), pilot.take(sides[:, 1])

    # An F-test, as a set of few peptides shows little of its own noise.
    weight = (one.seen * other.seen > 0) / (one.error_variance + other.error_variance + LEAST_SD**2)
    df = np.maximum(np.count_nonzero(weight, axis=1) - np.count_nonzero(weight @ in_batch, axis=1), 1)
    misfit = (weight * centred(one.value - other.value, weight, in_batch) ** 2).sum(axis=1) / df
    p_value = fdtrc(df, ION_DF * np.minimum(one.peptides, other.peptides), misfit)
    witnesses = [np.isfinite(peptides.intensity[rows]).sum(axis=0) for rows in sets]
    gaps = [
        min(
            _chance_of_gaps(
                peptides.intensity[sets[a]], pilot.mean[b], witnesses[b] > 1, in_batch, calibration
            )
            for a, b in (pair, pair[::-1])
        )
        for pair in sides
    ]
    return (p_value < ALPHA) | (np.array(gaps) < np.log(ALPHA))


def _chance_of_gaps(
    intensity: Floats, profile: Floats, goes_on: Booleans, in_batch: Floats, calibration: Calibration
) -> float:
    """The log probability that peptides of this `profile` would all be missing in the runs where they are.

    It allows for any such set of runs having been singled out, and for peptides that are hard to identify.
    One peptide can come and go for reasons of its own, so it takes two on either side.
    """
    seen = np.isfinite(intensity)
    vanished = goes_on & ~seen.any(axis=0)
    if not vanished.any() or (seen.sum(axis=1) > 1).sum() < 2:
        return 0.0
    expected = row_means(intensity - profile)[:, None] + profile - calibration.levels.mean()
    curve = calibration.run_detection + calibration.detection_slope * expected
    curve = curve + np.sqrt(calibration.detectability_variance) * DETECTABILITIES[:, None, None]
    cells = log_ndtr(np.where(seen, curve, -curve)) * (seen @ in_batch @ in_batch.T > 0)
    with_gaps, without = (
        logsumexp((cells * runs) @ in_batch - DETECTABILITIES[:, None, None] ** 2 / 2, axis=0).sum()
        for runs in (True, ~vanished)
    )
    return float(with_gaps - without - betaln(vanished.sum() + 1, (goes_on & ~vanished).sum() + 1))
