"""From a path to an opened table and its format."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.limits import WHOLE_BYTES
from ionweave.data.names import suggestion
from ionweave.readers.engines import consensus_xml, mztab
from ionweave.readers.formats import COLUMN_NAMES, FORMATS, detect_format, for_proteins
from ionweave.readers.layout import Format, Head, locate
from ionweave.readers.mapping import changed_formats, check_mapping, names_ions, own_format, read_mapping
from ionweave.readers.rows.sites import with_modification
from ionweave.readers.text.decoding import text_blocks
from ionweave.readers.text.header import open_table
from ionweave.readers.text.parquet_source import MAGIC, ParquetSource
from ionweave.readers.text.source import InMemory, Source
from ionweave.readers.text.text_source import TextSource
from ionweave.readers.text.unpacking import read_blocks
from ionweave.readers.text.workbook import is_workbook

KEYS = (*dict.fromkeys(each.key for each in FORMATS), mztab.KEY, consensus_xml.KEY)
RAW_INPUT = re.compile(rb"<(MzIdentML|IdXML|msms_pipeline_analysis|indexedmzML|mzML)[\s>]")
START_BYTES = 1 << 16


def open_ions(path: Path, options: Mapping[str, Any]) -> tuple[Source, Format]:
    """Warnings collect in the source's head."""
    source, formats = _open(path, options)
    head, layout = source.head, _choose_format(source, formats, options)
    if layout.titled:
        head.warnings[:] = [warning for warning in head.warnings if "above the header" not in warning]
    head.warnings.extend(_shortcomings(layout, head))
    if layout.rewrite:
        last = max(column for column, name in enumerate(head.header) if name)
        whole = source.whole(layout.ragged and layout.find(head, "proteins") == last)
        source = InMemory(layout.rewrite(layout, whole, options), head.above)
    return source, layout


def header_level(path: Path, options: Mapping[str, Any]) -> str:
    """What the features of the table that `open_ions` finds are made of, from the top of the file."""

    def level(source: Source, formats: list[Format]) -> str:
        layout = _choose_format(source, formats, options)
        sites = layout.level == "ion" and (layout.has(source.head, "site") or options["modification"])
        return "site" if sites else layout.level

    if is_workbook(path):
        with suppress(InputError):  # merged cells, or an old or damaged workbook, need the full reader
            return level(TextSource(*open_table(path, _expected(options), top_only=True)), list(FORMATS))
    elif any(sign.search(_as_ascii(_start(path))) for sign in (consensus_xml.SIGN, mztab.SIGN)):
        return "ion"
    return level(*_open(path, options))


def _choose_format(source: Source, formats: list[Format], options: Mapping[str, Any]) -> Format:
    key, mapped = _key(options["format"]), read_mapping(options["columns"])
    head, level = source.head, options["level"]
    check_mapping(mapped, head)
    if not (formats := [each for each in formats if key in ("auto", each.key)]):
        raise InputError(
            f"{head.path}: its content is not that of input.format={key}. Set input.format=auto."
        )

    if key == "auto" and names_ions(mapped) and not isinstance(source, InMemory):
        formats = [own_format(mapped)]
    elif mapped:
        formats = changed_formats(formats, mapped)
    layout = detect_format(head, for_proteins(formats) if level == "protein" else formats)
    if level not in ("auto", layout.level):
        other = 'name its rows in a column "ion"' if layout.by_hand else f"give a table of {level}s"
        raise InputError(
            f"{head.path}: this is a table of {layout.level}s ({layout.name}), but input.level={level}. Set "
            f"input.level=auto, or {other}."
        )
    return with_modification(layout, head, options["modification"])


def _expected(options: Mapping[str, Any]) -> frozenset[str]:
    return COLUMN_NAMES.union(*read_mapping(options["columns"]).values())


def _start(path: Path) -> bytes:
    return b"" if is_workbook(path) else next(read_blocks(path, size=START_BYTES), b"")


def _as_ascii(start: bytes) -> bytes:
    """Without its zeros, UTF-16 reads as ASCII."""
    return start.replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf").replace(b"\r", b"\n")


def _key(written: str) -> str:
    keys = {"".join(filter(str.isalnum, key)): key for key in ("auto", *KEYS)}
    if (key := keys.get("".join(filter(str.isalnum, written.lower())))) is None:
        raise InputError(
            f'input.format: there is no format "{written}".{suggestion(written, KEYS)} Choose from: auto, '
            f"{', '.join(KEYS)}."
        )
    return key


def _open(path: Path, options: Mapping[str, Any]) -> tuple[Source, list[Format]]:
    """The table, and the formats that a file of its kind can be in."""
    if (start := _start(path)).startswith(MAGIC):
        return ParquetSource(path), list(FORMATS)
    start = _as_ascii(start)
    if found := RAW_INPUT.search(start):
        column = "file" if found[1].lower().endswith(b"mzml") else "identifications"
        raise InputError(
            f"{path}: this XML file ({found[1].decode()}) holds no table of ions. Name it in the column "
            f'"{column}" of a sample sheet, and leave out --ions.'
        )
    if consensus_xml.SIGN.search(start):
        table, layout = consensus_xml.read_consensus_xml(path, options["q_value"])
    elif mztab.SIGN.search(start):
        blocks = text_blocks(path, options["encoding"], warnings := list[str](), WHOLE_BYTES)
        table, layout = mztab.read_mztab(path, blocks, warnings)
    else:
        return TextSource(*open_table(path, _expected(options), options["encoding"])), list(FORMATS)
    return InMemory(table), [layout]


def _shortcomings(layout: Format, table: Head) -> list[str]:
    def taken(field: str, names: tuple[str, ...]) -> str | None:
        column = layout.find(table, field)
        if column is None or all(locate(table, name) != column for name in names):
            return None
        return table.header[column]

    warnings = []
    if name := taken("intensity", layout.normalised):
        warnings.append(f'{table.path.name}: the intensities are from "{name}", which is already normalised.')
    if name := taken("proteins", layout.partial):
        warnings.append(
            f'{table.path.name}: the proteins are from "{name}", which may leave out others that share a '
            "peptide. Give the search's FASTA file with --fasta to find them all."
        )
    return warnings
