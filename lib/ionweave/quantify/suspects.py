"""Peptides that may be another protein's, and the doubt that they cast on their own. No condition is seen.

A peptide's *pattern* is the profile of the other protein that it resembles most. If the peptide is its own
protein's, that protein's other peptides show the pattern about as strongly as it does. If it is foreign, they
do not show it. Of two peptides either could be the wrong one, so none is removed. The feature gets an error
along the pattern instead: the part of it that the others do not vouch for, times the root of the probability.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from ionweave.chunks import Shelf, Stack, by_rows, joined, take
from ionweave.data.arrays import Floats, Integers
from ionweave.data.features import Features
from ionweave.data.results.suspects import Suspects
from ionweave.latent.block import ION_DF
from ionweave.latent.mode import TINY, centred
from ionweave.latent.model import NOISE
from ionweave.latent.resemblance import Patterns, directions
from ionweave.quantify.unique import UniqueFit

FOREIGN_SHARE = (
    0.01  # of all peptides, as search engines are set. They fall on small and large proteins alike.
)
MOST_PRIOR = 0.2
SLOPE_SD = 0.25  # how much more or less of its protein's change a peptide shows, as a share of it
FEWEST_FOR_PATTERN = 3  # peptides of a protein
CHOSEN = 3.0  # the factor on the variance of a peptide's own slope, as its pattern was picked to fit it
NEGLIGIBLE = 0.005  # log2
LISTED = 0.2  # the least probability


class _Slopes(NamedTuple):
    """Per peptide: its pattern, and how strongly three things show that."""

    name: list[str]
    protein: Integers
    nearest: Integers  # of the proteins that can be a pattern
    correlation: Floats
    own: tuple[Floats, Floats]  # each with its variance
    others: tuple[Floats, Floats]
    feature: Floats


def doubt_features(features: Features, parts: Iterable[UniqueFit]) -> tuple[Features, Suspects]:
    """The features are the proteins of the graph that was fitted."""
    fits, patterns = Shelf[UniqueFit](), Stack[tuple[Integers, Floats]]()
    for fit in parts:
        fits.append(fit)
        rows = np.flatnonzero(fit.graph.count_ions() >= FEWEST_FOR_PATTERN)
        profile = centred(fit.mode.profile[rows], fit.mode.precision[rows], fit.in_batch)
        patterns.add((fit.proteins.start + rows, np.sqrt(len(fit.in_batch)) * directions(profile)))
    known, pattern = patterns.whole() if fits else (np.empty(0, np.int64), np.empty(0))
    if len(known) < 2:
        return features, Suspects([], [], [], *np.empty((3, 0)))
    place, candidates = np.full(len(features.names), NOISE), Patterns(pattern)
    place[known] = np.arange(len(known))
    found = joined(_measure(fit, features, pattern, candidates, place) for fit in fits.drained())

    protein, sizes = found.protein, np.bincount(found.protein)
    prior = np.minimum(FOREIGN_SHARE * sizes[sizes > 0].mean() / sizes[protein], MOST_PRIOR)
    probability = _foreign(*found.own, *found.others, prior)
    unvouched = np.maximum(found.feature - np.maximum(found.others[0], 0), 0)
    size = np.sqrt(probability) * unvouched
    rows = np.flatnonzero(size > NEGLIGIBLE)
    rows = rows[np.argsort(protein[rows], kind="stable")]
    doubt = by_rows(
        lambda each, sizes: (sizes[:, None] * each).astype(np.float32),
        take(pattern, found.nearest[rows]),
        size[rows],
    )

    listed = np.flatnonzero(probability >= LISTED)
    listed = listed[np.lexsort((-probability[listed], -size[listed]))]
    return replace(features, doubt=doubt, doubted=protein[rows]), Suspects(
        peptide=[found.name[row] for row in listed],
        protein=[features.names[k] for k in protein[listed]],
        resembles=[features.names[k] for k in known[found.nearest[listed]]],
        probability=probability[listed],
        correlation=found.correlation[listed],
        at_stake=unvouched[listed],
    )


def _measure(
    fit: UniqueFit, features: Features, patterns: Floats, candidates: Patterns, place: Integers
) -> _Slopes:
    """`place` is each protein's among the patterns."""
    mode, protein, in_batch = fit.mode, fit.proteins.start + fit.graph.edge_protein, fit.in_batch
    weight = (mode.weight > 0) / fit.cell_variance
    value = np.where(weight > 0, centred(mode.value, weight, in_batch), np.nan)
    nearest, correlation = candidates.most_alike(value, place[protein], 1)
    pattern, rows = patterns[nearest[:, 0]], fit.proteins
    precision = np.nan_to_num(features.seen[rows] / features.error[rows] ** 2)[fit.graph.edge_protein]
    feature = np.nan_to_num(features.value[rows])[fit.graph.edge_protein]
    own, others, (shown, _) = (
        _slopes(*each, pattern, in_batch)
        for each in ((mode.value, weight), _others(fit), (feature, precision))
    )
    return _Slopes(fit.names, protein, nearest[:, 0], correlation[:, 0], own, others, shown)


def _others(fit: UniqueFit) -> tuple[Floats, Floats]:
    """Per peptide and run: the robust mean of its protein's other peptides, and its precision.

    The precision is that of usual noise. Their fitted noise is too large if the peptide drew the fit away.
    """

    def of_others(each: Floats) -> Floats:
        return fit.graph.sum_edges(each)[fit.graph.edge_protein] - each

    say = fit.mode.weight / fit.mode.noise_variance[:, None]
    total = of_others(say) * (of_others(np.sign(say)) > 0.5)
    precision = total**2 / np.maximum(of_others(say**2 * fit.cell_variance), TINY)
    return of_others(say * fit.mode.value) * (total > 0) / np.maximum(total, TINY), precision


def _slopes(value: Floats, weight: Floats, pattern: Floats, in_batch: Floats) -> tuple[Floats, Floats]:
    """Of each row on its pattern, with an offset for each batch; and their variances."""
    value, pattern = centred(value, weight, in_batch), centred(pattern, weight, in_batch)
    firmness = np.vecdot(weight * pattern, pattern) + TINY
    slope = np.vecdot(weight * pattern, value) / firmness
    df = np.maximum(np.count_nonzero(weight, axis=1) - np.count_nonzero(weight @ in_batch, axis=1) - 1, 0)
    misfit = np.vecdot(weight, (value - slope[:, None] * pattern) ** 2)
    return slope, (ION_DF + misfit) / (ION_DF - 2 + df) / firmness


def _foreign(own: Floats, own_variance: Floats, others: Floats, variance: Floats, prior: Floats) -> Floats:
    """The probability that the others' slope is about 0, and not about the peptide's own."""
    errors = own_variance + variance
    # Even well measured peptides differ a little from their protein along some pattern.
    usual = (1.4826 * np.median(np.abs(own - others)[errors <= np.median(errors)])) ** 2
    others = np.maximum(others, 0)
    apart = (own - others) ** 2 / ((SLOPE_SD * own) ** 2 + usual + CHOSEN * own_variance + variance)
    absent = others**2 / (usual + variance)
    return np.where(own > others, expit(logit(prior) + (apart - absent) / 2), 0)
