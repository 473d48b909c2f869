"""Why a row is dropped."""

from collections.abc import Mapping
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.data.names import counted

DECOY, CONTAMINANT, Q_VALUE = "decoy", "contaminant", "q-value"
UNSELECTED, EMPTY, NO_VALUE = "run not in the sheet", "no value in any selected run", "no value"
FILLED = "no value but a floor"
ADDEND, REPEAT = "summed as parts of one value", "merged repeats"
NO_SITE = "no site of the modification"
IMPURE = "co-isolated with other ions"
FAINT = "reporters too near the noise"
SPECTRUM = "summed with other spectra of its ion"
UNUSED = "not used for quantification"
HEAVY, UNNAMED, IMPUTED = "heavy label", "no accession", "imputed"


def nothing_left(path: Path, dropped: Mapping[str, int], level: str, causes: Mapping[str, str]) -> InputError:
    runs = "check that the sheet names runs that have intensities"
    remedies = {
        DECOY: "check input.decoy_tags",
        CONTAMINANT: "set input.contaminants=keep, or check input.contaminant_tags",
        Q_VALUE: "input.q_value=1 lifts them all",
        HEAVY: "Ionweave needs a label-free experiment",
    } | dict.fromkeys((UNSELECTED, EMPTY, NO_VALUE), runs)
    reasons = []
    for reason, rows in dropped.items():
        detail = (
            "; ".join(filter(None, (causes.get(reason), remedies.get(reason)))) or "the file marks them so"
        )
        reasons += [f"{reason}: {counted(rows, 'row')} ({detail})"] * bool(rows)
    return InputError(f"{path}: no {level} is left. Dropped as {'; '.join(reasons)}.")
