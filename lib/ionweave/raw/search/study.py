"""The error rate of the search, held over the whole study, for spectra and for peptides.

False peptides differ from run to run while true ones recur, so a cut in each run lets their share grow.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.competition import competition_q_values, counted_q_values
from ionweave.data.raw.scans import ScannedRun
from ionweave.raw.identifications.hits import Hit, Scores
from ionweave.raw.identifications.mapping import identify_features
from ionweave.raw.identifications.peptides import from_openms
from ionweave.raw.search.matches import Matches

_STEPS = 1000  # to a unit of score
_LIMIT = 50  # units


class Rates(NamedTuple):
    """q-values on a grid of scores, so that no spectrum has to be kept."""

    spectra: Floats
    peptides: dict[str, float]

    def of(self, matches: Matches) -> tuple[Floats, Floats]:
        return self.spectra[_level(matches.score)], np.array([self.peptides[k] for k in _keys(matches)])


def study_rates(runs: Iterable[Matches]) -> Rates:
    counts, best = np.zeros((2, 2 * _LIMIT * _STEPS + 1)), dict[str, float]()
    for matches in runs:
        np.add.at(counts, (matches.decoy.astype(int), _level(matches.score)), 1)
        for key, score in zip(_keys(matches), matches.score.tolist(), strict=True):
            best[key] = max(score, best.get(key, -np.inf))
    decoy = np.array([key.startswith("-") for key in best], np.bool_)
    q_values = competition_q_values(-np.array(list(best.values())), decoy)
    return Rates(counted_q_values(counts[0], counts[1]), dict(zip(best, q_values.tolist(), strict=True)))


def accepted(matches: Matches, rates: Rates, cut: float) -> Booleans:
    return (np.maximum(*rates.of(matches)) <= cut) & ~matches.decoy


def identify_run(run: ScannedRun, matches: Matches, rates: Rates, cut: float) -> ScannedRun:
    """The peptides get their proteins later, as those of a table do from a FASTA file."""
    q_value, kept = np.maximum(*rates.of(matches)), accepted(matches, rates, cut)
    hits = [
        Hit(
            "",
            matches.spectra[k],
            matches.time[k],
            matches.mz[k],
            int(matches.charge[k]),
            peptide=from_openms(matches.peptides[k]),
            scores=Scores(q_value[k]),
        )
        for k in np.flatnonzero(kept)
    ]
    identified, warnings = identify_features(hits, run)
    if not hits:
        warnings.append(
            f"None of the {matches.searched:,} fragment scans passes q_value {cut:g}. Check the FASTA file, "
            "the enzyme and the modifications."
        )
    dropped = {
        "no hit": matches.searched - len(kept),
        "decoy": int(matches.decoy.sum()),
        "above the q-value cut": int(np.sum(~kept & ~matches.decoy)),
    }
    warnings = run.warnings + matches.warnings + warnings
    return replace(run, identifications=identified, dropped=dict(+Counter(dropped)), warnings=warnings)


def _level(score: Floats) -> np.ndarray:
    """0 is the best."""
    return np.round((_LIMIT - score.clip(-_LIMIT, _LIMIT)) * _STEPS).astype(np.int64)


def _keys(matches: Matches) -> Iterator[str]:
    return (
        "-" * decoy + peptide for peptide, decoy in zip(matches.peptides, matches.decoy.tolist(), strict=True)
    )
