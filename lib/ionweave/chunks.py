"""Tables that are too large to hold: they lie in mapped files, and are worked through in chunks of rows.

A mapped table is a NumPy array like any other. A page of it counts toward the job's memory once it is read,
so the loops here hand the pages back as they go. Code that takes such a table whole is right, but holds it.
"""

import dataclasses
import math
import mmap
import os
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any, Generic, TypeVar
from weakref import WeakSet

import numpy as np
from numpy.typing import DTypeLike

T = TypeVar("T")
Places = np.ndarray | slice  # a mask, or indices

CELLS = int(os.environ.get("IONWEAVE_CHUNK_CELLS", 500_000))  # of a chunk
HELD_BYTES = 128 * CELLS  # of the largest array that stays in memory
ALL = slice(None)


@dataclasses.dataclass
class _Scratch:
    folder: Path | None = None  # None is the system's temporary folder
    maps: "WeakSet[mmap.mmap]" = dataclasses.field(default_factory=WeakSet)
    cells_read: int = 0  # since the pages were last handed back


_SCRATCH = _Scratch()


def keep_scratch_in(folder: Path) -> None:
    """A node's own temporary folder is often small, or lies in memory."""
    _SCRATCH.folder = folder


def scratch_file() -> IO[bytes]:
    """It has no name, so it goes when the process does, however that ends."""
    return tempfile.TemporaryFile(dir=_SCRATCH.folder)


def mapped(file: IO[bytes], shape: tuple[int, ...], dtype: DTypeLike, offset: int = 0) -> np.ndarray:
    """The array at `offset`. It can be written if the file can, and outlives the file's closing."""
    skipped, count = offset % mmap.ALLOCATIONGRANULARITY, math.prod(shape)
    pages = mmap.mmap(
        file.fileno(),
        skipped + count * np.dtype(dtype).itemsize,
        access=mmap.ACCESS_WRITE if file.writable() else mmap.ACCESS_READ,
        offset=offset - skipped,
    )
    _SCRATCH.maps.add(pages)
    return np.frombuffer(pages, dtype, count, skipped).reshape(shape)


def passed(cells: int) -> None:
    """Note that a loop is done with so many cells. What was written to their pages stays in the file."""
    _SCRATCH.cells_read += cells
    if _SCRATCH.cells_read >= 8 * CELLS:
        _SCRATCH.cells_read = 0
        for pages in list(_SCRATCH.maps):
            pages.madvise(mmap.MADV_DONTNEED)


def slices(rows: int, width: int, cells: int = 0) -> Iterator[slice]:
    """Consecutive rows: a chunk at a time, or else so many `cells`. There is a slice even with no row."""
    step = max((cells or CELLS) // max(width, 1), 1)
    for start in range(0, max(rows, 1), step):
        yield slice(start, min(start + step, rows))
        passed(step * width)


def in_chunks(table: np.ndarray) -> Iterator[slice]:
    return slices(len(table), math.prod(table.shape[1:]))


def by_rows(function: Callable[..., T], *tables: np.ndarray) -> T:
    """`function(*tables)`, where each row's result rests on that row alone. The widest table leads."""
    return joined(function(*(each[rows] for each in tables)) for rows in in_chunks(tables[0]))


def summed(function: Callable[..., Any], *tables: np.ndarray) -> np.ndarray:
    """`function(*tables)`, where that is a sum over the rows."""
    return np.asarray(sum(function(*(each[rows] for each in tables)) for rows in in_chunks(tables[0])))


def take(table: np.ndarray, rows: Places = ALL, columns: Places = ALL) -> np.ndarray:
    """These rows and columns. It may be the table itself, and so is not to be written to."""
    rows, columns = np.arange(len(table))[rows], np.arange(table.shape[1])[columns]
    every_column = np.array_equal(columns, np.arange(table.shape[1]))
    if every_column and np.array_equal(rows, np.arange(len(table))):
        return table
    return joined(
        table[rows[some]] if every_column else table[np.ix_(rows[some], columns)]
        for some in slices(len(rows), table.shape[1])
    )


def each_column(table: np.ndarray) -> Iterator[np.ndarray]:
    for columns in slices(table.shape[1], len(table), HELD_BYTES // table.itemsize):
        yield from by_rows(lambda rows: rows[:, columns].copy(), table).T.copy()  # noqa: B023


def full(shape: tuple[int, int], fill: float, dtype: DTypeLike = float) -> np.ndarray:
    return joined(np.full((rows.stop - rows.start, shape[1]), fill, dtype) for rows in slices(*shape))


def spaced(rows: np.ndarray, most: int) -> np.ndarray:
    """At most so many of these rows, evenly spaced: for what a part of a large study tells well enough."""
    return rows[:: max(math.ceil(len(rows) / max(most, 1)), 1)]


def joined(parts: Iterable[T]) -> T:
    """Arrays or lists, one after another; or records of them, field by field. There is at least one."""
    stack = Stack[T]()
    for part in parts:
        stack.add(part)
    return stack.whole()


class Stack(Generic[T]):
    """As `joined`, for a loop that does more than give the parts."""

    def __init__(self) -> None:
        self._held: list[Any] = []
        self._fields: dict[Any, Stack[Any]] = {}
        self._file: IO[bytes] | None = None
        self._rows = 0

    def add(self, part: T) -> None:
        if isinstance(part, np.ndarray):
            self._add_array(part)
        elif part is None or isinstance(part, list):
            self._held.append(part)
        else:
            self._held = [type(part)]
            fields = (
                dict(enumerate(part))
                if isinstance(part, tuple)
                else part
                if isinstance(part, dict)
                else vars(part)
            )
            for name, value in fields.items():
                self._fields.setdefault(name, Stack()).add(value)

    def _add_array(self, part: np.ndarray) -> None:
        self._held.append(part)
        self._rows += len(part)
        if self._file or self._rows * part[:1].nbytes > HELD_BYTES:
            self._file, first = self._file or scratch_file(), self._held[0]
            for each in self._held:
                self._file.write(np.ascontiguousarray(each, first.dtype).reshape(-1).view(np.uint8).data)
            self._held = [first[:0].copy()]

    def whole(self) -> T:
        first = self._held[0]
        found: Any = first
        if self._file:
            with self._file:
                self._file.flush()
                found = mapped(self._file, (self._rows, *first.shape[1:]), first.dtype)
        elif isinstance(first, np.ndarray) and len(self._held) > 1:
            found = np.concatenate(self._held)
        elif isinstance(first, list):
            found = [item for part in self._held for item in part]
        elif isinstance(first, type):
            fields = {name: self._fields.pop(name).whole() for name in list(self._fields)}
            is_tuple = issubclass(first, tuple)
            found = getattr(first, "_make", first)(fields.values()) if is_tuple else first(**fields)
        self._held = []
        return found


class Shelf(Generic[T]):
    """Records that are gone through more than once. From some size on, they wait in a file."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self._items: list[tuple[T] | int] = []  # held, or at this offset
        self._file: IO[bytes] | None = None
        self._bytes = 0
        for item in items:
            self.append(item)

    def append(self, item: T) -> None:
        if self._bytes <= 4 * HELD_BYTES:
            arrays: list[pickle.PickleBuffer] = []
            self._bytes += len(pickle.dumps(item, 5, buffer_callback=arrays.append))
            self._bytes += sum(memoryview(each).nbytes for each in arrays)
            self._items.append((item,))
        else:
            self._file = self._file or scratch_file()
            self._items.append(self._file.seek(0, os.SEEK_END))
            pickle.dump(item, self._file, 5)

    def __iter__(self) -> Iterator[T]:
        for item in self._items:
            if isinstance(item, tuple):
                yield item[0]
            elif self._file:
                self._file.seek(item)
                yield pickle.load(self._file)
            passed(8 * CELLS)

    def drained(self) -> Iterator[T]:
        """For the last time: each is let go as the next is taken."""
        for at, item in enumerate(self):
            self._items[at] = 0
            yield item
        self._items.clear()

    def __len__(self) -> int:
        return len(self._items)

    def __del__(self) -> None:
        if self._file:
            self._file.close()
