"""Which identifications count: this run's, the best hit of each spectrum, no decoys, and a q-value cut."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, isnan
from pathlib import Path

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.data.raw.competition import competition_q_values
from ionweave.raw.features.checks import check_identifications, identification_format
from ionweave.raw.features.openms import naming
from ionweave.raw.features.settings import Settings
from ionweave.raw.identifications.hits import Hit
from ionweave.raw.identifications.idxml import read_idxml
from ionweave.raw.identifications.mzidentml import read_mzidentml
from ionweave.raw.identifications.pepxml import read_pepxml

_READERS = {"idXML": read_idxml, "mzIdentML": read_mzidentml, "pepXML": read_pepxml}
_SUFFIXES = re.compile(r"(_(un)?calibrated)?(\.(raw|mzml|mzxml|mgf|ms2|wiff2?|d|pep|xml|gz))*$")
_REMEDY = "Write it again, or convert it with OpenMS' IDFileConverter."


@dataclass(frozen=True)
class Accepted:
    path: Path
    other_name: str  # the raw file that was searched, if its name is not this run's
    hits: list[Hit]  # each with its q-value
    dropped: Counter[str]
    warnings: list[str]


def accept_hits(path: Path, mzml: Path, settings: Settings) -> Accepted:
    check_identifications(path)
    kind = identification_format(path)
    with naming(path, _REMEDY):
        try:
            spectra = _best_hits(_READERS[kind](path))
        except (KeyError, IndexError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise InputError(f"{path}: not valid {kind} ({cause}). {_REMEDY}") from error
    run = _this_run({hit.run for hit in spectra}, path, mzml)
    own = [hit for hit in spectra if hit.run == run]
    hits = [_without_decoys(hit, settings.decoy_tags) for hit in own if hit.peptide]
    dropped = Counter({"of another run": len(spectra) - len(own), "no hit": len(own) - len(hits)})
    kept = []
    for hit, q_value in zip(hits, _q_values(hits, path, settings.q_value).tolist(), strict=True):
        if hit.decoy:
            dropped["decoy"] += 1
        elif settings.q_value < 1 and not q_value <= settings.q_value:
            dropped["no score" if isnan(q_value) else "above the q-value cut"] += 1
        elif settings.q_value == 1 and not hit.passed:
            dropped["rejected in the file"] += 1
        elif not hit.charge:
            dropped["no charge"] += 1
        else:
            kept.append(hit._replace(scores=hit.scores._replace(q_value=q_value)))
    warnings = []
    if not kept:
        warnings.append(f"None of the {len(own)} spectra in {path.name} passes q_value {settings.q_value:g}.")
    other_name = "" if _stem(run) in (_stem(mzml.name), "unknown") else run
    return Accepted(path, other_name, kept, +dropped, warnings)


def probability_q_values(error: Floats, decoy: Booleans) -> Floats:
    """The mean error probability of the targets at least as good."""
    level = np.unique(error, return_inverse=True)[1]
    errors, targets = (np.cumsum(np.bincount(level, weights)) for weights in (error * ~decoy, ~decoy))
    return (errors / np.maximum(targets, 1))[level]


def _best_hits(hits: Iterable[Hit]) -> list[Hit]:
    """One for each spectrum, also where it was searched at several charges."""
    best: dict[tuple[str, str], Hit] = {}
    for hit in hits:
        key = hit.run, hit.spectrum or f"{hit.time} {hit.mz}"
        rival = best.setdefault(key, hit)
        if _standing(hit) < _standing(rival):
            best[key] = hit
        elif _standing(hit) == _standing(rival) and hit.peptide == rival.peptide:
            # Some engines repeat a hit for each of its proteins.
            proteins = [name for one in (rival, hit) if not one.decoy for name in one.proteins]
            best[key] = rival._replace(proteins=tuple(proteins), decoy=rival.decoy and hit.decoy)
    return list(best.values())


def _standing(hit: Hit) -> tuple[float, ...]:
    return hit.peptide is None, hit.rank, *(inf if isnan(score) else score for score in hit.scores[:3])


def _stem(name: str) -> str:
    last = re.split(r"[/\\]", name.rstrip("/\\"))[-1].replace("%20", " ")
    return _SUFFIXES.sub("", unicodedata.normalize("NFC", last).casefold())


def _this_run(runs: set[str], path: Path, mzml: Path) -> str:
    if len(runs) < 2:
        return next(iter(runs), "")
    matches = [run for run in runs if _stem(run) == _stem(mzml.name)]
    if len(matches) != 1:
        raise InputError(
            f"{path}: holds {len(runs)} runs ({listing(sorted(run or 'unnamed run 1' for run in runs))}), of "
            f"which {len(matches) or 'none'} has the name of {mzml.name}. Give each run a file of its own, "
            "or name the mzML file as it was when searched."
        )
    return matches[0]


def _without_decoys(hit: Hit, tags: tuple[str, ...]) -> Hit:
    """A tag starts the accession or follows a bar. A peptide is a decoy if all its proteins are."""
    targets = {name for name in hit.proteins if not any(f"|{tag}" in f"|{name}" for tag in tags)}
    decoy = hit.decoy or (bool(hit.proteins) and not targets)
    return hit._replace(proteins=tuple(sorted(targets)), decoy=decoy)


def _q_values(hits: list[Hit], path: Path, cut: float) -> Floats:
    """From the best source that the file has. NaN for a hit that lacks it."""
    given, error, search = np.array([hit.scores[:3] for hit in hits], np.float64).reshape(-1, 3).T
    decoy = np.array([hit.decoy for hit in hits], np.bool_)
    if decoy.all() or not np.isnan(given).all():
        return given
    one_score = len({hit.scores.search_name for hit in hits} - {""}) == 1
    if (known := ~np.isnan(error)).any():
        given[known] = probability_q_values(error[known], decoy[known])
    elif decoy.any() and one_score:
        known = ~np.isnan(search)
        given[known] = competition_q_values(search[known], decoy[known])
    elif cut < 1:
        lack = "no one search score that Ionweave knows" if decoy.any() else "no decoys (see decoy_tags)"
        raise InputError(
            f"{path}: has no q-values, no probabilities and {lack}, so it cannot be filtered. Run Percolator "
            "or PeptideProphet on it, or set q_value to 1 if it is filtered already."
        )
    return given
