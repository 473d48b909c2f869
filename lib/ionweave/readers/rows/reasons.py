"""Why a row is dropped."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.names import counted

DECOY, CONTAMINANT, Q_VALUE = "decoy", "contaminant", "q-value"
UNSELECTED, EMPTY, NO_VALUE = "run not in the sheet", "no value in any selected run", "no value"
ADDEND, REPEAT = "summed as parts of one value", "merged repeats"
HEAVY, UNNAMED = "heavy label", "no accession"


def nothing_left(
    path: Path, dropped: Mapping[str, int], options: Mapping[str, Any], level: str
) -> InputError:
    runs = "check that the sheet names runs that have intensities"
    remedies = {
        DECOY: "check input.decoy_tags",
        CONTAMINANT: "set input.contaminants=keep, or check input.contaminant_tags",
        Q_VALUE: f"above input.q_value={options['q_value']:g}; raise it, or set it to 1 to keep every row",
        HEAVY: "Ionweave needs a label-free experiment",
    } | dict.fromkeys((UNSELECTED, EMPTY, NO_VALUE), runs)
    reasons = [
        f"{reason}: {counted(rows, 'row')} ({remedies.get(reason, 'the file marks them so')})"
        for reason, rows in dropped.items()
        if rows
    ]
    return InputError(f"{path}: no {level} is left. Dropped as {'; '.join(reasons)}.")
