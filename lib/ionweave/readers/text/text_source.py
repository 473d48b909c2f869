"""Delimited text in batches. Arrow reads the regular blocks, and the tolerant reader any other."""

import csv
import io
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ionweave.chunks import HELD_BYTES
from ionweave.data.limits import WHOLE_BYTES
from ionweave.readers.layout import Head
from ionweave.readers.text.header import Header
from ionweave.readers.text.numbers import mark_shown, only_numbers
from ionweave.readers.text.source import Batch, as_batch
from ionweave.readers.text.splitting import split_rows
from ionweave.readers.text.table import TextTable, as_numpy, read_rest, unnamed_warnings

THREADS = 2
FIRST_BYTES = 4_000_000  # a file up to this size is one batch, so that all of it settles the decimal mark
MOST_JOINED = 32  # blocks, in search of the end of a quoted cell
MISSING = ["", "NA", "NaN", "nan", "#N/A", "Filtered"]  # other spellings take the tolerant reader


class TextSource:
    def __init__(self, header: Header, blocks: Iterator[bytes]) -> None:
        self._header, self._blocks = header, blocks
        known = header.path, header.separator, header.names, header.line
        self.head = Head(*known, np.empty(0, np.int64), pa.table({}), header.warnings, above=header.above)

    def whole(self, ragged: bool = False) -> TextTable:
        path, blocks, size = self._header.path, [], 0
        WHOLE_BYTES.check(path.stat().st_size, path)
        for block in self._blocks:
            WHOLE_BYTES.check(size := size + len(block), path)
            blocks.append(self._folded(block) if ragged else block)
        blocks = [b"".join(blocks)]
        return read_rest(self._header, blocks)

    def parts(self) -> Iterator[TextTable]:
        line, warnings, empty = self._header.first_row, self._header.warnings, True
        for block in _whole_rows(self._blocks, HELD_BYTES):
            cells, lines = split_rows(self._header, block, line)
            line += block.count(b"\n")
            warnings += [each for each in unnamed_warnings(self._header, cells) if each not in warnings]
            if len(lines):
                empty = False
                yield replace(self.head, cells=cells, lines=lines)
        if empty:
            yield read_rest(self._header, [])

    def batches(
        self, text: Sequence[int], numbers: Sequence[int], decimal: str, spare: Sequence[int] = ()
    ) -> Iterator[Batch]:
        blocks, line = _whole_rows(self._blocks, FIRST_BYTES), self._header.first_row
        ahead: deque[tuple[bytes, Future[pa.Table | None]]] = deque()
        with ThreadPoolExecutor(THREADS) as pool:
            while True:
                while decimal != "auto" and len(ahead) < 2 * THREADS and (block := next(blocks, b"")):
                    ahead.append((block, pool.submit(self._typed, block, text, numbers, decimal)))
                block, parsed = ahead.popleft() if ahead else (next(blocks, b""), None)
                if not block:
                    return
                if parsed and (typed := parsed.result()) is not None:
                    values = {column: as_numpy(typed[str(column)]) for column in numbers}
                    lines = line + np.arange(typed.num_rows)
                    yield Batch({column: typed[str(column)] for column in text}, values, lines)
                    line += typed.num_rows
                    continue
                cells, lines = split_rows(self._header, block, line)
                line += block.count(b"\n")
                if len(lines):
                    table = only_numbers(replace(self.head, cells=cells, lines=lines), spare)
                    yield (part := as_batch(table, text, numbers, decimal))
                    read = np.column_stack(list(part.numbers.values()))
                    decimal = mark_shown(table, list(part.numbers), read, decimal)

    def _typed(self, block: bytes, text: Sequence[int], numbers: Sequence[int], mark: str) -> pa.Table | None:
        """Only the columns that are wanted, if the block has one full row on each line and plain numbers."""
        separator, quoted = self._header.separator, b'"' in block
        if separator == " " or (quoted and (f'{separator} "'.encode() in block or block.count(b'"') % 2)):
            return None
        if not set(text).isdisjoint(numbers):
            return None
        types = dict.fromkeys(map(str, text), pa.string()) | dict.fromkeys(map(str, numbers), pa.float64())
        names = list(map(str, range(len(self._header.names))))
        try:
            cells = pyarrow.csv.read_csv(
                pa.py_buffer(block),
                pyarrow.csv.ReadOptions(column_names=names, block_size=len(block) + 1, use_threads=False),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=MISSING,
                    decimal_point=mark,
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        has_breaks = quoted and cells.num_rows != block.count(b"\n") + (not block.endswith(b"\n"))
        has_blanks = not pc.min(pc.binary_length(cells[str(text[0])])).as_py()
        return None if has_breaks or has_blanks else cells

    def _folded(self, block: bytes) -> bytes:
        separator, names = self._header.separator, self._header.names
        last = max(column for column, name in enumerate(names) if name)
        writer = csv.writer(folded := io.StringIO(), delimiter=separator, lineterminator="\n")
        for row in csv.reader(io.StringIO(block.decode()), delimiter=separator, skipinitialspace=True):
            if len(row) > last:
                row[last:] = [";".join(filter(None, row[last:]))] + [""] * (len(names) - last - 1)
            writer.writerow(row)
        return folded.getvalue().encode()


def _whole_rows(blocks: Iterator[bytes], least: int) -> Iterator[bytes]:
    """No block is empty, or ends inside a cell with a line break."""
    held: list[bytes] = []
    size = quotes = beyond = 0
    for block in filter(None, blocks):
        held.append(block)
        size, quotes = size + len(block), quotes + (b'"' in block and block.count(b'"'))
        beyond += size >= least
        if beyond and (quotes % 2 == 0 or beyond >= MOST_JOINED):
            yield b"".join(held)
            held, size, quotes, beyond = [], 0, 0, 0
    if held:
        yield b"".join(held)
