"""The formats that can be read, and which of them a table is in."""

from ionweave.readers import maxquant_peptides, plain
from ionweave.readers.layout import Format
from ionweave.readers.text import TextTable
from ionweave.study.errors import InputError
from ionweave.study.names import listing

FORMATS = (plain.FORMAT, maxquant_peptides.FORMAT)
COLUMN_NAMES = frozenset(name for known in FORMATS for names in known.columns.values() for name in names)


def detect_format(table: TextTable) -> Format:
    """The first format that lacks nothing. Failing that, the error names the nearest."""
    for candidate in FORMATS:
        if not _lacking(candidate, table):
            return candidate
    nearest = max(FORMATS, key=lambda candidate: _likeness(candidate, table))
    others = ", ".join(other.name for other in FORMATS if other is not nearest)
    raise InputError(
        f"{table.path}, line {table.header_line}: the format is not known. The nearest is the "
        f"{nearest.name}, but the file lacks {' and '.join(_lacking(nearest, table))}. Its columns are: "
        f"{listing(filter(None, table.header))}. Rename or add columns, separated by tabs or commas, or "
        f"use another format: {others}."
    )


def _lacking(candidate: Format, table: TextTable) -> list[str]:
    absent = [field for field in candidate.required if candidate.find(table, field) is None]
    lacking = [f'the column "{candidate.columns[field][0]}"' for field in absent]
    return lacking if candidate.find_runs(table).columns else [*lacking, candidate.runs_wanted]


def _likeness(candidate: Format, table: TextTable) -> int:
    found = {candidate.find(table, field) for field in candidate.columns} - {None}
    # Any column can be a run of the plain table, so only another format's run columns are a sign.
    return len(found) + 2 * (candidate is not plain.FORMAT and bool(candidate.find_runs(table).columns))
