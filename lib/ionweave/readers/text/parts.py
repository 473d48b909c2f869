"""A wide table that is read in parts, so that the text of its numbers is never all in memory."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ionweave.chunks import Stack
from ionweave.data.arrays import Floats
from ionweave.data.limits import CELLS, WHOLE_BYTES
from ionweave.readers.text.numbers import mark_shown, only_numbers, read_numbers
from ionweave.readers.text.table import NAME_LIKE_MARKERS, TextTable


def read_parts(
    parts: Iterable[TextTable],
    numbers: Sequence[int],
    spare: Sequence[int],
    unwanted: Collection[int],
    decimal: str,
) -> tuple[TextTable, Floats]:
    """The table, less the text of its `unwanted` columns; and rows × `numbers`.

    Text among those `numbers` that are `spare` is read as missing.
    """
    values, texts, lines, marks = Stack[Floats](), [], [], set[str]()
    last: tuple[TextTable, Floats] | None = None
    for part in parts:
        decimal = mark_shown(last[0], numbers, last[1], decimal) if last else decimal
        lines.append(part.lines)
        CELLS.check(sum(map(len, lines)) * len(numbers), part.path)
        readable = only_numbers(part, spare)
        last = readable, read_numbers(readable, numbers, decimal)
        values.add(last[1])
        marks |= part.writes({"", *NAME_LIKE_MARKERS} - marks, unwanted)
        kept = [at for at in range(len(part.header)) if at not in unwanted]
        texts.append(part.cells.select(kept))
        WHOLE_BYTES.check(sum(each.nbytes for each in texts), part.path)
    text = pa.concat_tables(texts)
    nothing, columns = pa.nulls(text.num_rows), dict(zip(kept, text.columns, strict=True))
    cells = pa.table({str(at): columns.get(at, nothing) for at in range(len(part.header))})
    return replace(part, cells=cells, lines=np.concatenate(lines), gap_marks=frozenset(marks)), values.whole()
