"""From the numbers in a file to log2 intensities."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ionweave.data.errors import InputError

LOG_CEILING = 50  # no instrument reaches 2^50, and hardly any table of linear intensities stays below 50
LOG2_LIMIT = 128
LOG2_PER_UNIT = {"log2": 1.0, "log10": float(np.log2(10))}


def to_log2(values: NDArray[np.float64], scale: str, place: Callable[[int, int], str]) -> None:
    """Convert rows × runs in place, with 0 as missing. `place` names a cell for a message."""

    def refuse(bad: NDArray[np.bool_], problem: str) -> None:
        if bad.any():
            row, run = divmod(int(bad.argmax()), bad.shape[1])
            raise InputError(f"{place(row, run)}: {values[row, run]:g} {problem}")

    values[values == 0] = np.nan
    if scale in LOG2_PER_UNIT:
        values[np.isneginf(values)] = np.nan  # the log of 0
    refuse(
        np.isinf(values),
        "is not an intensity. Correct it, or leave the cell empty. (In a table of "
        "logs, set input.scale, and -inf is read as missing.)",
    )
    if scale in LOG2_PER_UNIT:
        limit = LOG2_LIMIT / LOG2_PER_UNIT[scale]
        refuse(
            (values > limit) | (values < -limit),
            f"cannot be a {scale} intensity. If the table is not in log units, set input.scale=linear.",
        )
        values *= LOG2_PER_UNIT[scale]
        return
    if scale == "auto" and (largest := np.fmax.reduce(values, axis=None)) < LOG_CEILING:
        refuse(
            values == largest,
            "is the largest intensity, so the table seems to be in log units. Set input.scale=log2 or "
            "input.scale=log10; or input.scale=linear, if the values are not logs.",
        )
    refuse(values < 0, "is negative, which an intensity cannot be. Correct it, or leave the cell empty.")
    np.log2(values, out=values)
