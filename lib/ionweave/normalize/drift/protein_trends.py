"""What the curves of a protein's peptides have in common, and what that does to the protein.

A curve that is fitted to one ion takes up a little of the protein's biology. Every peptide of the protein
takes up the same, so this *leak* does not average out, while their true drifts do. Let a fitted curve have
variance V + L, of which L is the leak. Then the mean curve of n peptides is drift only by the share

    c = (V + L) / (V + n·L)

and the rest is handed back. The protein is left with an error that no disagreement among its ions shows. Its
variance is (V + 2L − c·(V + L)) / n, which is L for a single peptide.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.normalize.drift.detection import FEWEST_PROTEINS, protein_share
from ionweave.normalize.drift.smoothing import Smoothed, centred

LARGEST_CORRELATION = 0.9
PRIOR_RUNS = 4  # the worth of the typical protein's variance


class Leak(NamedTuple):
    """Ions × runs."""

    biology: Floats  # the part of the fitted curve to hand back
    variance: Floats  # of the error that is left, which the ion shares with the others of its protein


def find_leak(values: Floats, fit: Smoothed, batch: Integers, protein: Integers, peptide: Integers) -> Leak:
    """`protein` is -1 for an ion with none. Steps are left aside, as the protein stage fits its own."""
    leak, rows = Leak(*np.zeros((2, *values.shape))), np.flatnonzero(protein >= 0)
    family = np.unique(protein[rows], return_inverse=True)[1]
    _, first, unit = np.unique(family * len(values) + peptide[rows], return_index=True, return_inverse=True)
    owner = family[first]
    count = np.bincount(owner)
    if (count > 1).sum() < FEWEST_PROTEINS:
        return leak
    found, drift, unseen = (centred(each, batch) for each in (values - fit.level, fit.drift, fit.unseen))
    curve = _means(drift[rows] - drift.mean(axis=0), unit)
    size = (curve**2).mean(axis=1)
    if not size[count[owner] > 1].any():
        return leak

    weight = 1 / (size + size.mean())  # one peptide that drifts far says little of the others
    alike = _correlation(curve * np.sqrt(weight)[:, None], owner)
    # As far as a curve foretells the other peptides in runs that it has not seen, they truly share a trend.
    share = protein_share(found, Smoothed(np.zeros_like(found), drift, unseen), protein, peptide)
    true = np.clip(np.nan_to_num(share), 0, alike)
    # The leak follows the protein's own variance, and is `alike` in those that the correlation came from.
    lively = _protein_variances((found - drift)[rows], family)
    lively /= np.average(lively, weights=np.bincount(owner, weight) * (count > 1))
    own, leaked = 1 - alike, (alike - true) * lively
    kept = (own + count * true + leaked) / (own + count * (true + leaked))
    leak.biology[rows] = ((1 - kept)[:, None] * _means(curve, owner, weight))[family]

    by_run = weight @ curve**2
    left = ((1 - kept) * (own + count * true + leaked) + leaked) / count
    leak.variance[rows] = np.outer(left, size.mean() * by_run / by_run.mean())[family]
    return leak


def _correlation(curve: Floats, owner: Integers) -> float:
    """Between the rows of one owner."""
    count = np.bincount(owner)
    squares = np.bincount(owner, (curve**2).sum(axis=1))
    products = count**2 * (_means(curve, owner) ** 2).sum(axis=1) - squares
    found = (products / np.maximum(count - 1, 1)).sum() / squares[count > 1].sum()
    return float(np.clip(found, 0, LARGEST_CORRELATION))


def _protein_variances(residual: Floats, family: Integers) -> Floats:
    """Between runs, drawn a little towards the typical one. Never 0."""
    seen = np.isfinite(residual)
    share = _means(seen.astype(float), family)
    profile = _means(np.nan_to_num(residual), family) / np.where(share > 0, share, np.nan)
    variance, runs = row_means(profile**2), (share > 0).sum(axis=1)
    return np.maximum((runs * variance + PRIOR_RUNS * np.median(variance)) / (runs + PRIOR_RUNS), 1e-12)


def _means(values: Floats, part: Integers, weight: Floats | None = None) -> Floats:
    """The mean of the rows of each part."""
    weight = np.ones(len(part)) if weight is None else weight
    return csr_array((weight / np.bincount(part, weight)[part], (part, np.arange(len(part))))) @ values
