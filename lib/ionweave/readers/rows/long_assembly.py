"""From a long table's rows to the ion table. Every row gives a value, or is counted under a reason."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import Shelf, by_rows, full
from ionweave.data.arrays import Floats, Integers
from ionweave.data.errors import InputError
from ionweave.data.ion_table import IonTable, seen_by_row
from ionweave.data.names import listing
from ionweave.readers.layout import Format
from ionweave.readers.rows.assembly import (
    Assembled,
    contaminant_warning,
    describe_ions,
    linear,
    sort_rows,
    summed_warning,
)
from ionweave.readers.rows.long_rows import FAILED, STEPS, Chunk, LongRows
from ionweave.readers.rows.parts import outvoted
from ionweave.readers.rows.protein_rows import IF_IONS
from ionweave.readers.rows.reasons import ADDEND, NO_VALUE, Q_VALUE, REPEAT, UNSELECTED, nothing_left

SORTED_ROWS = 2_000_000  # rows that share a cell are sorted about this many at a time


class _Places(NamedTuple):
    """Where a chunk's rows go in the flattened table."""

    start: Integers  # of each entry's ion
    column: Integers  # of each of the file's runs

    def cells(self, chunk: Chunk) -> Integers:
        return self.start.take(chunk.entry) + self.column.take(chunk.run)


def assemble_long(long: LongRows, column: Integers, runs: list[str], options: Mapping[str, Any]) -> Assembled:
    """As `assemble`; uses up the chunks. `column` has each of the file's runs' place in `runs`, or -1."""
    rows, chunks = long.rows, Shelf[Chunk]()
    order = sort_rows(rows, options)
    dropped = dict.fromkeys([*order.reasons, Q_VALUE, UNSELECTED, NO_VALUE], 0)
    has_value, signal = np.zeros(len(rows.ions), bool), np.zeros(len(rows.ions))
    for chunk in long.chunks.drained():
        signal += np.bincount(chunk.entry, linear(chunk.intensity) * (column >= 0)[chunk.run], len(signal))
        chunks.append(sifted := _sifted(chunk, order.reason.astype(np.int8), column < 0, dropped))
        has_value[sifted.entry] = True
    if not has_value.any():
        raise nothing_left(rows.path, dropped, rows.level, rows.causes)

    kept = (order.reason < 0) & np.isin(order.ion, order.ion[has_value])
    table, first, _ = describe_ions(rows, order, kept, runs)
    ion = np.searchsorted(order.ion[first], order.ion)
    for name, tally in long.means.items():
        steps, count = (np.bincount(ion[kept], each[kept]) for each in (tally.steps, tally.count))
        getattr(table, name)[:] = np.rint(steps / np.where(count > 0, count, np.nan)) / STEPS

    places, given = _Places(ion * len(runs), column), 0
    for chunk in chunks:
        table.intensity.ravel()[places.cells(chunk)] = chunk.intensity
        given += len(chunk.entry)
    extra = given - int(seen_by_row(table.intensity).sum())
    addends, summed = _merge_shared_cells(table, chunks, places, extra, long.layout) if extra else (0, [])
    if summed and rows.level == "protein":
        raise InputError(
            f"{rows.path}: one run has several different values for "
            f"{listing((table.ions[ion] for ion in summed), 3)}. Keep one row for each protein and run. "
            f"{IF_IONS}"
        )
    dropped |= ({ADDEND: addends} if addends else {}) | {REPEAT: extra - addends}
    warnings = summed_warning(rows.path, [table.ions[ion] for ion in summed])
    return table, dropped, contaminant_warning(rows.path, order, signal) + warnings


def _sifted(
    chunk: Chunk, reason: NDArray[np.int8], unselected: NDArray[np.bool_], dropped: dict[str, int]
) -> Chunk:
    """The rows that give a value. Counts the others in `dropped`, whose first keys `reason` indexes."""
    stays = np.isfinite(chunk.intensity) & (reason < 0).take(chunk.entry)
    if unselected.any():
        stays &= ~unselected.take(chunk.run)
    if not len(gone := np.flatnonzero(~stays)):
        return chunk
    reasons, marked = list(dropped), reason[chunk.entry[gone]]
    causes = [marked >= 0, chunk.intensity[gone] == FAILED, unselected[chunk.run[gone]]]
    codes = np.select(causes, [marked, *map(reasons.index, (Q_VALUE, UNSELECTED))], reasons.index(NO_VALUE))
    for code, count in enumerate(np.bincount(codes).tolist()):
        dropped[reasons[code]] += count
    return _subset(chunk, stays)


def _subset(chunk: Chunk, rows: NDArray[np.bool_]) -> Chunk:
    return Chunk._make(None if values is None else values[rows] for values in chunk)


def _merge_shared_cells(
    table: IonTable, chunks: Shelf[Chunk], places: _Places, extra: int, layout: Format
) -> tuple[int, list[int]]:
    """Fill the cells that several rows give. Returns the addends beyond a cell's first, and the ions whose
    repeats differed."""
    count = full((len(table.ions), len(table.runs)), 0, np.uint32)
    for chunk in chunks:
        np.add.at(count.ravel(), places.cells(chunk), np.uint32(1))
    shared = by_rows(lambda each: each > 1, count)
    if next(iter(chunks)).addend is not None:  # a cell with one part may lack the others
        shared = by_rows(lambda each: np.broadcast_to(each.any(axis=1)[:, None], each.shape).copy(), shared)
    chunks = Shelf(_subset(chunk, shared.ravel()[places.cells(chunk)]) for chunk in chunks.drained())
    del count, shared

    addends, summed, groups = 0, set[int](), 1 + extra // SORTED_ROWS
    for group in range(groups):
        in_group = places.start // len(table.runs) % groups == group
        parts = [_subset(chunk, in_group.take(chunk.entry)) for chunk in chunks]
        rows = Chunk._make(
            None if each[0] is None else np.concatenate(each) for each in zip(*parts, strict=True)
        )
        if not len(cells := places.cells(rows)):
            continue
        # Two files that the sheet names as one run are separate measurements, like two fragments.
        addend = rows.run + (0 if rows.addend is None else rows.addend.astype(np.int64) << 16)
        in_order = np.lexsort((rows.intensity, addend, cells))
        cells, addend, values = cells[in_order], addend[in_order], rows.intensity[in_order]
        new_cell = _changes(cells)
        new_addend = new_cell | _changes(addend)
        # Equal rows are one measurement, listed once per protein, fragment or spectrum.
        new_value = new_addend | _changes(values)
        new_addend = new_value if layout.sums_repeats else new_addend
        starts = np.flatnonzero(new_cell)
        if layout.keeps_largest:
            new_value = np.append(new_addend[1:], True)
        # Spectronaut writes 1 for a fragment with no signal.
        values = np.where(new_value & ((values != 0) | (rows.addend is None)), values, -np.inf)
        total = np.logaddexp2.reduceat(values[np.lexsort((values, cells))], starts)
        table.intensity.ravel()[cells[starts]] = total
        if rows.addend is not None:
            _add_shortfall(table.intensity, cells, addend >> 16, values)
        addends += int(new_addend.sum()) - len(starts)
        if not layout.keeps_largest:
            summed.update(np.unique(cells[new_value & ~new_addend] // len(table.runs)).tolist())
    return addends, sorted(summed)


def _add_shortfall(intensity: Floats, cells: Integers, addend: Integers, values: Floats) -> None:
    """The rows are sorted by cell and addend."""
    starts = np.flatnonzero(_changes(cells) | _changes(addend))
    cells, addend, values = cells[starts], addend[starts], np.logaddexp2.reduceat(values, starts)
    if (seen := np.isfinite(values)).any():
        part = cells // intensity.shape[1] << 32 | addend
        intensity.ravel()[np.unique(cells[seen])] += outvoted(cells[seen], part[seen], values[seen])
    intensity.ravel()[np.setdiff1d(cells, cells[seen])] = np.nan


def _changes(values: Floats | Integers) -> NDArray[np.bool_]:
    return np.concatenate([[True], values[1:] != values[:-1]])
