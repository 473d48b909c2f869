"""A peptide-spectrum match as every format's reader gives it, and the names that scores go by."""

import re
from collections.abc import Mapping
from functools import cache
from math import isnan, nan
from typing import NamedTuple

from ionweave.raw.identifications.peptides import Peptide

# Names in lower case, letters and digits only, the most trusted first. idXML may use a term's accession.
_Q_VALUES = (
    "qvalue", "psmlevelqvalue", "ms1002354", "percolatorqvalue", "ms1001491", "qvaluescore", "spectrumq",
    "msgfqvalue", "ms1002054", "distinctpeptidelevelqvalue", "ms1001868", "fdr",
)  # fmt: skip
_ERROR_PROBABILITIES = (
    "posteriorerrorprobability", "pep", "percolatorpep", "ms1001493", "posteriorerrorprobabilityscore",
    "msgfpep", "ms1002056", "psmlevellocalfdr", "ms1002351",
)  # fmt: skip
_PROBABILITIES = (
    "interprophetprobability", "peptideprophetprobability", "psmlevelprobability", "posteriorprobability",
    "scaffoldpeptideprobability",
)  # fmt: skip
_LOWER_IS_BETTER = (
    "msgfspecevalue", "specevalue", "expect", "cometexpectationvalue", "xtandemexpect", "omssaevalue",
    "mascotexpectationvalue", "psmlevelevalue", "evalue", "msgfevalue",
)  # fmt: skip
_HIGHER_IS_BETTER = (
    "percolatorscore", "peptideshakerpsmscore", "hyperscore", "xtandemhyperscore", "mascotscore", "ionscore",
    "andromedascore", "amandaamandascore", "byonicscore", "peakspeptidescore", "10lgp", "myrimatchmvh", "mvh",
    "xcorr", "xcorrscore", "cometxcorr", "sequestxcorr", "msgfrawscore",
)  # fmt: skip


class Scores(NamedTuple):
    """Lower is better in each, and NaN is absent."""

    q_value: float = nan
    error_probability: float = nan
    search: float = nan
    search_name: str = ""


class Hit(NamedTuple):
    run: str  # the raw file, as the search names it; empty if it does not
    spectrum: str  # a native ID, "scan=N" or "index=N"; empty if unknown
    time: float  # NaN if unknown
    mz: float  # of the precursor
    charge: int = 0
    rank: int = 1
    peptide: Peptide | None = None  # None for a spectrum that matched nothing
    proteins: tuple[str, ...] = ()
    decoy: bool = False  # as the file marks it
    scores: Scores = Scores()
    passed: bool = True  # the threshold of whoever wrote the file


def read_scores(written: Mapping[str, str]) -> Scores:
    """Pick the known scores from a hit's named values."""
    values = {_plain(name): value for name, value in written.items() if value}

    def first(names: tuple[str, ...]) -> tuple[float, str]:
        return next(((float(values[name]), name) for name in names if name in values), (nan, ""))

    error, (search, name) = first(_ERROR_PROBABILITIES)[0], first(_LOWER_IS_BETTER + _HIGHER_IS_BETTER)
    if isnan(error):
        # PeptideProphet writes a negative number where it has no model for the charge.
        error = min(1 - first(_PROBABILITIES)[0], 1)
    return Scores(first(_Q_VALUES)[0], error, -search if name in _HIGHER_IS_BETTER else search, name)


@cache
def _plain(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())
