"""From the numbers in a file to log2 intensities."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import in_chunks
from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError

LOG_CEILING = 50  # no instrument reaches 2^50, and hardly any table of linear intensities stays below 50
LOG2_LIMIT = 128
LOG2_PER_UNIT = {"log2": 1.0, "log10": float(np.log2(10))}


def to_log2(values: NDArray[np.float64], scale: str, place: Callable[[int, int], str]) -> None:
    """Convert rows × runs in place, with 0 as missing. `place` names a cell for a message."""

    def refuse(is_bad: Callable[[Floats], NDArray[np.bool_]], problem: str) -> None:
        for rows in in_chunks(values):
            if (bad := is_bad(values[rows])).any():
                row, run = divmod(rows.start * bad.shape[1] + int(bad.argmax()), bad.shape[1])
                raise InputError(f"{place(row, run)}: {values[row, run]:g} {problem}")

    least = largest = np.nan
    for chunk in (values[rows] for rows in in_chunks(values)):
        chunk[chunk == 0] = np.nan
        if scale in LOG2_PER_UNIT:
            chunk[np.isneginf(chunk)] = np.nan  # the log of 0
        least = np.fmin.reduce(chunk, axis=None, initial=least)
        largest = np.fmax.reduce(chunk, axis=None, initial=largest)
    if np.isinf([least, largest]).any():
        refuse(
            np.isinf,
            "is not an intensity. Correct it, or leave the cell empty. (In a table of "
            "logs, set input.scale, and -inf is read as missing.)",
        )
    if scale in LOG2_PER_UNIT:
        refuse(
            lambda chunk: np.abs(chunk) > LOG2_LIMIT / LOG2_PER_UNIT[scale],
            f"cannot be a {scale} intensity. If the table is not in log units, set input.scale=linear.",
        )
    elif scale == "auto" and largest < LOG_CEILING:
        refuse(
            lambda chunk: chunk == largest,
            "is the largest intensity, so the table seems to be in log units. Set input.scale=log2 or "
            "input.scale=log10; or input.scale=linear, if the values are not logs.",
        )
    elif least < 0:
        refuse(
            lambda chunk: chunk < 0,
            "is negative, which an intensity cannot be. Correct it, or leave the cell empty.",
        )
    for rows in in_chunks(values):
        values[rows] = (
            values[rows] * LOG2_PER_UNIT[scale] if scale in LOG2_PER_UNIT else np.log2(values[rows])
        )
