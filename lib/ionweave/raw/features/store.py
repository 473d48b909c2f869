"""A run's centroided MS1 peaks in HDF5, laid out as one `Scans` and never held whole in memory."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from ionweave.data.arrays import Floats, Integers
from ionweave.data.errors import InputError
from ionweave.data.raw.scans import Scans
from ionweave.storage import create_versioned, open_versioned

AddScan = Callable[[float, Floats, NDArray[np.float32]], None]

BLOCK_PEAKS = 1_000_000
_KIND, _VERSION = "Scans", 1
_CHUNK = 2**15


@contextmanager
def writing_scans(path: Path) -> Iterator[AddScan]:
    """Yield a function that takes a scan's time, m/z and intensity. Times and m/z must rise."""
    times: list[float] = []
    first = [0]
    waiting: list[tuple[Floats, NDArray[np.float32]]] = []
    with create_versioned(path, _KIND, _VERSION) as file:
        columns = [
            file.create_dataset(name, (0,), kind, maxshape=(None,), chunks=(_CHUNK,), fletcher32=True)
            for name, kind in (("mz", np.float64), ("intensity", np.float32))
        ]

        def flush() -> None:
            for column, parts in zip(columns, zip(*waiting, strict=True), strict=False):
                written = len(column)
                column.resize((first[-1],))
                column[written:] = np.concatenate(parts)
            waiting.clear()

        def add(time: float, mz: Floats, intensity: NDArray[np.float32]) -> None:
            times.append(time)
            first.append(first[-1] + len(mz))
            waiting.append((mz, intensity))
            if first[-1] - first[-1 - len(waiting)] >= 4 * _CHUNK:
                flush()

        yield add
        flush()
        file.create_dataset("time", data=np.array(times, np.float64), fletcher32=bool(times))
        file.create_dataset("first", data=np.array(first, np.int64), fletcher32=True)


def read_index(path: Path) -> tuple[Floats, Integers]:
    """The time of every scan, and the count of peaks before each scan and after the last."""
    with _opened(path) as file:
        return file["time"][:], file["first"][:]


def read_scans(path: Path, peaks: int = BLOCK_PEAKS) -> Iterator[Scans]:
    """Every scan once, in time order, in blocks of at most `peaks` peaks plus one scan."""
    return read_stretches(path, list(pairwise(block_edges(read_index(path)[1], peaks))))


def read_stretches(path: Path, stretches: list[tuple[int, int]]) -> Iterator[Scans]:
    """The scans from each start up to its stop."""
    with _opened(path) as file:
        time, first = file["time"][:], file["first"][:]
        for start, stop in stretches:
            peaks = slice(first[start], first[stop])
            offsets = first[start : stop + 1] - first[start]
            yield Scans(time[start:stop], offsets, file["mz"][peaks], file["intensity"][peaks])


def block_edges(first: Integers, peaks: int) -> list[int]:
    """The scans at which blocks of about `peaks` peaks start, and the count of scans."""
    starts = np.flatnonzero(np.diff(first[:-1] // peaks, prepend=-1))
    return [*starts.tolist(), len(first) - 1]


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    with open_versioned(path, _KIND, _VERSION) as file:
        try:
            yield file
        except (KeyError, OSError) as error:
            raise InputError(f"{path}: damaged ({error}). Delete it and run again.") from error
