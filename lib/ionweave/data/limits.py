"""The largest input that is read. Each limit is well above real studies, and is checked while reading."""

from dataclasses import dataclass
from pathlib import Path

from ionweave.data.errors import InputError

# Tables shrink some 5 to 30 times. A run of one byte shrinks 1,000 times, and a repeated row 200 to 300.
MOST_EXPANSION = 150
FREE_EXPANSION = 64_000_000  # bytes to which any compressed file may grow


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str
    remedy: str

    def check(self, count: int, place: Path | str) -> None:
        """`count` may be a running total, so that the refusal comes before the memory is spent."""
        if count > self.most:
            raise InputError(f"{place}: it is over the limit of {self.most:,} {self.unit}. {self.remedy}")


_SPLIT = "Check that this is the right file, or split the study."
_TABLE = "Check that the file is a table, with a line end after each row."

STREAMED_BYTES = Limit(1_000_000_000_000, "bytes for a file that is read in batches", _SPLIT)
WHOLE_BYTES = Limit(8_000_000_000, "bytes for a file that is read whole", _SPLIT)
LINE_BYTES = Limit(16_000_000, "bytes in one line", _TABLE)
ROWS = Limit(2_000_000_000, "rows", _SPLIT)
COLUMNS = Limit(200_000, "columns", _TABLE)
RUNS = Limit(20_000, "runs", _SPLIT)
IONS = Limit(10_000_000, "ions", _SPLIT)
CELLS = Limit(2_000_000_000, "ions × runs", _SPLIT)
SHEET_BYTES = Limit(200_000_000, "bytes for a sample sheet", "Give the ion table with --ions.")
WORKBOOK_CELLS = Limit(100_000_000, "cells in a worksheet", "Save the worksheet as tab-separated text.")


def check_table(ions: int, runs: int, path: Path) -> None:
    """Call this before an ion table is allocated, or as it grows."""
    RUNS.check(runs, path)
    IONS.check(ions, path)
    CELLS.check(ions * runs, path)


def check_expansion(packed: int, unpacked: int, path: Path) -> None:
    """Refuse a compressed file once its first `packed` bytes have given far more than a table's would."""
    if unpacked > max(FREE_EXPANSION, MOST_EXPANSION * packed):
        raise InputError(
            f"{path}: it unpacks to over {MOST_EXPANSION} times its size, which no real data do. Check "
            "that this is the right file. If it is, unpack it, or save it as plain text."
        )
