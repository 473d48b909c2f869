"""The file of proteins whose amounts are known."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.data.arrays import Booleans
from ionweave.data.errors import InputError
from ionweave.data.families import Families
from ionweave.data.graph import ProteinGraph
from ionweave.data.names import counted, listing, suggestion
from ionweave.data.results.scores import FEWEST_ANCHORS, Anchors
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.readers.rows.accessions import short_accession
from ionweave.readers.text.numbers import read_numbers
from ionweave.readers.text.table import TextTable, read_text

COLUMNS = ("protein", "amount", "sample", "condition")


def read_anchors(
    path: Path,
    study: Study,
    graph: ProteinGraph,
    options: Mapping[str, Any],
    families: Families | None = None,
) -> tuple[Anchors, list[str]]:
    """The anchors that were observed, and warnings. Those in one group add up, as its peptides do."""
    text = read_text(path, COLUMNS, options["encoding"])
    given, warnings = _amounts(text, study.sheet, options["decimal"])
    members = (families or Families()).places(graph)
    place = {short_accession(name): k for name, k in members.items()} | members
    seen = graph.sum_edges(np.isfinite(study.table.intensity)[graph.edge_ion]) > 0
    total, unseen = dict[int, np.ndarray](), []
    for name, amount in given.items():
        k = place.get(name, place.get(short_accession(name)))
        if k is None or not (usable := amount * seen[k] * ~study.sheet.blanks()).any():
            unseen.append(name)
        else:
            total[k] = total.get(k, 0) + usable
    lack = f"No ion was observed, where the amount is given, for {listing(unseen)}." if unseen else ""
    if len(total) < FEWEST_ANCHORS:
        raise InputError(
            f"{path}: {counted(len(total), 'anchor')} can be used, and {FEWEST_ANCHORS} are needed. "
            + (lack and f"{lack}{suggestion(unseen[0], place)} ")
            + "".join(f"{warning} " for warning in warnings[:2])
            + "Add anchors, named as in the ion table."
        )
    if unseen:
        warnings.append(f"{path.name}: {len(total)} of {counted(len(given), 'anchor')} can be used. {lack}")
    amount = np.array([total[k] for k in sorted(total)])
    return Anchors(np.array(sorted(total)), np.log2(np.where(amount > 0, amount, np.nan))), warnings


def _amounts(text: TextTable, sheet: SampleSheet, decimal: str) -> tuple[dict[str, np.ndarray], list[str]]:
    """Each protein's amount in every run, or 0."""
    columns = {name: column for name in COLUMNS if (column := text.find(name)) is not None}
    if not {"protein", "amount"} <= columns.keys() or not len(text.lines):
        raise InputError(
            f'{text.path}: anchors need rows under the columns "protein" and "amount", and the file has '
            f"{counted(len(text.lines), 'row')} under {listing(text.header)}."
        )
    warnings = list(text.warnings)
    if unused := [name for column, name in enumerate(text.header) if name and column not in columns.values()]:
        warnings.append(f"{text.path.name}: these columns are not used: {listing(unused)}.")
    applies = np.ones((len(text.lines), len(sheet.runs)), dtype=bool)
    for name, labels in (("sample", sheet.runs), ("condition", sheet.column("condition"))):
        cells = text.text(columns.get(name))
        applies &= _matches(cells, labels)
        if unknown := sorted(set(cells) - {"", *labels}):
            warnings.append(
                f"{text.path.name}: rows are left out whose {name} is not in the sheet: {listing(unknown)}."
                + suggestion(unknown[0], labels)
            )
    given: dict[str, np.ndarray] = {}
    amounts = read_numbers(text, [columns["amount"]], decimal)[:, 0]
    for row, (protein, amount) in enumerate(zip(text.text(columns["protein"]), amounts, strict=True)):
        if not protein:
            raise InputError(f"{text.place(row, columns['protein'])}: the cell is empty. Name the protein.")
        place = text.place(row, columns["amount"])
        if amount <= 0 or amount == np.inf:
            raise InputError(
                f"{place}: an amount must be finite, above 0 and not a log. Correct it, or drop the row."
            )
        known = given.setdefault(protein, np.zeros(len(sheet.runs)))
        if np.isnan(amount):
            warnings.append(f'{text.path.name}, line {text.lines[row]}: "{protein}" has no amount.')
            continue
        if not np.isin(known[applies[row]], (0, amount)).all():
            raise InputError(
                f'{place}: "{protein}" already has another amount there. Keep one, or add a "sample" or '
                '"condition" column that tells them apart.'
            )
        known[applies[row]] = amount
    return given, warnings


def _matches(cells: list[str], labels: list[str]) -> Booleans:
    """Rows × runs. An empty cell holds for every run."""
    column = np.array(cells)[:, None]
    return (column == np.array(labels)) | (column == "")
