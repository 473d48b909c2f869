"""Lucas et al. (2012): spoil some annotations, and see whether the ions find their way home."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ionweave.data.arrays import Integers
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.samples import SampleSheet
from ionweave.mcmc.driver import Chain
from ionweave.metaproteins.options import PRESETS
from ionweave.metaproteins.problem import NOISE_NAME
from ionweave.metaproteins.summary import Metaproteins
from ionweave.reproduce.trial import Outcome, Scores, Trial, lucas_model, metaprotein_trial, prepare

RELABELLED = 0.1
UNLABELLED = 1 / 3
WELL_OBSERVED = 0.8  # of the runs
OBSERVED = {
    "under half": (0, 0.5),
    "half to 80%": (0.5, WELL_OBSERVED),
    "80% or more": (WELL_OBSERVED, np.inf),
}


def own_ions(table: IonTable, least_seen: float = WELL_OBSERVED) -> Integers:
    """The rows with one protein, and with a value in more than none and at least this share of the runs."""
    seen, single = (
        np.isfinite(table.intensity).mean(axis=1),
        [bool(p) and ";" not in p for p in table.proteins],
    )
    return np.flatnonzero((seen > 0) & (seen >= least_seen) & single)


def relabel(table: IonTable, sheet: SampleSheet, case: str, rng: Generator) -> Trial:
    """A case is a preset, or `unlabelled`: the default one, with annotations removed and not changed."""
    protein, removing = np.array(table.proteins, object), case == "unlabelled"
    pool = own_ions(table, 0.0)
    rows = rng.choice(
        pool, max(round(len(pool) * (UNLABELLED if removing else RELABELLED)), 1), replace=False
    )
    names, code = np.unique(protein[pool], return_inverse=True)
    spoilt = protein.copy()
    shifted = code[np.searchsorted(pool, rows)] + rng.integers(1, len(names), len(rows))
    spoilt[rows] = "" if removing else names[shifted % len(names)]
    options = lucas_model(table) if case == "metaprotein" else PRESETS["default"]
    problem = prepare(replace(table, proteins=list(spoilt)), sheet, options, rng)

    def judge(found: Metaproteins, chains: Sequence[Chain]) -> Outcome:
        place = np.full(len(protein), NOISE_NAME, object)
        place[found.assignments.row] = np.array([*found.names, NOISE_NAME])[found.assignments.metaprotein]

        def among(given: np.ndarray, chosen: Integers) -> NDArray[np.bool_]:
            return np.array([given[row] in place[row].split(";") for row in chosen], bool)

        home, varies = among(protein, rows), _protein_varies(table, sheet, spoilt, rows)
        fates = ({} if removing else {"left the wrong protein": ~among(spoilt, rows)}) | {
            "joined their own": home
        }
        scores: Scores = {name: each.mean() for name, each in fates.items()} | {
            "joined their own, if it varies": _share(home[varies]),
            "went to noise": np.mean(place[rows] == NOISE_NAME),
            "untouched ions that stayed": _share(among(protein, np.setdiff1d(pool, rows))),
        }
        seen = np.isfinite(table.intensity[rows]).mean(axis=1)
        for words, (least, most) in OBSERVED.items():
            chosen = (seen >= least) & (seen < most)
            scores |= {f"{name}, seen in {words}": _share(each[chosen]) for name, each in fates.items()}
        return Outcome(scores)

    return metaprotein_trial(problem, table, judge)


def _share(events: NDArray[np.bool_]) -> float:
    return events.mean() if len(events) else np.nan


def _protein_varies(
    table: IonTable, sheet: SampleSheet, spoilt: np.ndarray, rows: Integers
) -> NDArray[np.bool_]:
    """Whether the mean of the ions left to its protein explains half of an ion's variance within batches."""
    centred, batch = table.intensity.copy(), sheet.batches()
    for code in np.unique(batch):
        centred[:, batch == code] -= row_means(centred[:, batch == code])[:, None]
    varies = []
    for row in rows:
        profile = row_means(centred[spoilt == table.proteins[row]].T)
        both = np.isfinite(profile + centred[row])
        ion, profile = centred[row, both], profile[both]
        varies.append(ion @ profile > np.sqrt((ion @ ion) * (profile @ profile) / 2))
    return np.array(varies)
