"""results.xlsx: the main tables, after a sheet that explains them. Text stays text."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from ionweave.report.tables.tsv import Column, Columns

MOST_CELLS = 2_000_000  # of a sheet. More take minutes to write and to open.
MOST_LETTERS = 32_767  # Excel's, in a cell
LEADING = ("gene", "protein", "description")
CREATED = datetime(2000, 1, 1)  # so that the same results give the same file
SHEETS = {
    "Differences": (
        "differential.tsv",
        "Each protein in each comparison of two conditions, the surest first",
    ),
    "Terms": ("terms.tsv", "Each protein under each term of the design, the surest first"),
    "Gene sets": ("gene_set_tests.tsv", "Whether a set's proteins change more than the others"),
    "Abundances": ("proteins.tsv", "log2 abundances, a column for each run. Compare them along a row."),
    "Runs": ("run_quality.tsv", "Runs that may be mislabelled, repeated, weak or noisy"),
}
MEANINGS = {
    "gene": "The protein's gene, where it is known",
    "protein": "Accessions that the peptides do not tell apart, joined by ;",
    "description": "The protein's name",
    "condition": "The condition that is compared",
    "reference": "The condition that it is compared with",
    "term": "A comparison, or a term of the design",
    "meaning": "What the estimate measures. It is empty for an F-test, which has none.",
    "log2fc": "The log2 fold change: +1 is twice as much. It is shrunk toward 0 where the evidence is weak.",
    "estimate": "The effect in log2; for a gene set, the mean observed change of its proteins",
    "lower": "The lower end of the 95% interval",
    "upper": "The upper end of the 95% interval",
    "q_value": "The share of wrong calls to expect in a list that ends at this row",
    "error_probability": "The probability that this one call is wrong",
    "p_value": "Of the test of no change, before any correction for many tests",
    "plain_log2fc": "The log2 fold change as observed, with no shrinkage",
    "plain_estimate": "The effect as observed, with no shrinkage",
    "plain_se": "The standard error of the observed change",
    "flag": "A reason for care, such as one_peptide for a protein, or label for a run",
    "peptides": "The peptides that the protein rests on",
    "samples_condition": "The biological samples of the condition in which it was seen",
    "samples_reference": "The same for the reference",
    "gene_set": "The set's name in your file",
    "size": "The set's proteins that were tested",
    "direction": "Whether they are up or down beside the other proteins",
    "correlation": "The mean correlation between them, which the test allows for",
    "leading_genes": "Those that go most clearly the set's way",
    "sample": "The run's name",
    "looks_like": "The condition or subject that the run resembles, or the run that it repeats",
    "evidence": "Why it is flagged",
    "all_flags": "Every flag that it has",
    "depth": "Its number of ions, over that of runs like it",
    "noise": "The noise of its ions, over that of runs like it",
    "scatter": "How far its proteins lie off their group's, over that of runs like it",
    "nearest": "The run that is most like it",
}


def write_workbook(path: str | Path, tables: Mapping[str, Columns]) -> None:
    """`tables` are named as in SHEETS."""
    with Workbook(path, {"constant_memory": True}) as book:
        book.set_properties({"created": CREATED})
        styles = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        guide, lines = book.add_worksheet("Read me"), list[tuple[str, str, str]]()
        for name, (file, holds) in SHEETS.items():
            if name in tables:
                columns = _arranged(tables[name], name)
                rows = min(total := len(columns[0][1]), MOST_CELLS // len(columns))
                _fill(book.add_worksheet(name), columns, rows, *styles)
                cut = f" Only the first {rows:,} of {total:,} rows are here: {file} has all." * (rows < total)
                headers = [header for header, _ in columns[: len(LEADING) if name == "Abundances" else None]]
                lines += [
                    (name, "", holds + cut),
                    *(("", each, MEANINGS[each]) for each in headers if each in MEANINGS),
                ]
        _fill(
            guide,
            list(zip(("Sheet", "Column", "Meaning"), map(list, zip(*lines, strict=True)), strict=True)),
            len(lines),
            *styles,
        )
        guide.set_column(1, 1, 20)
        guide.set_column(2, 2, 100)


def _arranged(columns: Columns, name: str) -> Columns:
    """Genes lead, if there are any, and tests stand by their q-values."""
    if name == "Abundances":  # a run may have any name
        return [(header, cells) for header, cells in columns if isinstance(cells, np.ndarray) or any(cells)]
    known = dict(columns)
    headers = [each for each in LEADING if any(known.get(each, ()))] + [
        each for each in known if each not in LEADING
    ]
    if "q_value" not in known:
        return [(header, known[header]) for header in headers]
    order = np.lexsort(np.array([known["p_value"], known["q_value"]]))

    def sorted_cells(cells: Column) -> Column:
        return cells[order] if isinstance(cells, np.ndarray) else [cells[row] for row in order]

    return [(header, sorted_cells(known[header])) for header in headers]


def _fill(sheet: Any, columns: Columns, rows: int, bold: Any, text: Any) -> None:
    for at, (header, cells) in enumerate(columns):
        sheet.write_string(0, at, header, bold)
        sheet.set_column(at, at, min(max(len(header) + 3, 11 if isinstance(cells, np.ndarray) else 16), 40))
    lists = [cells[:rows].tolist() if isinstance(cells, np.ndarray) else cells[:rows] for _, cells in columns]
    for row, cells in enumerate(zip(*lists, strict=True), 1):
        for at, cell in enumerate(cells):
            if isinstance(cell, str):
                if cell:
                    # With no shared strings, the library takes text in <r> tags for markup of its own.
                    sheet.write_string(row, at, (cell + " " * cell.endswith("</r>"))[:MOST_LETTERS], text)
            elif abs(cell) < np.inf:
                sheet.write_number(row, at, cell)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, rows, len(columns) - 1)
