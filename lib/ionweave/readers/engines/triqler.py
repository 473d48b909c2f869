"""Triqler's input: unfiltered matches with their decoys, and a further cell for each further protein."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ionweave.data.raw.competition import competition_q_values
from ionweave.readers.layout import Format
from ionweave.readers.rows.accessions import sort_out
from ionweave.readers.rows.labels import read_labels
from ionweave.readers.text.numbers import read_numbers
from ionweave.readers.text.table import TextTable

COLUMNS = {
    "run": ("run",),
    "condition": ("condition",),
    "sequence": ("peptide",),
    "charge": ("charge",),
    "proteins": ("proteins",),
    "intensity": ("intensity",),
    "score": ("searchScore",),
}
Q_VALUE = "q-value from searchScore"


def _with_q_values(layout: Format, table: TextTable, options: Mapping[str, Any]) -> TextTable:
    """A row with no score is a match between runs, and takes the best q-value of its ion."""
    if not len(table.lines) or (column := layout.find(table, "score")) is None:
        return table
    labels, score = (
        read_labels(table, layout, options),
        read_numbers(table, [column], options["decimal"])[:, 0],
    )
    decoy, scored = sort_out(labels.proteins, options["decoy_tags"], [])[1], ~np.isnan(score)
    if not (decoy & scored).any():
        table.warnings.append(
            f"{table.path.name} has no decoys, so its rows are taken to be filtered already. If it has, add "
            "their tag to input.decoy_tags."
        )
        return table
    q_values, ion = np.full(len(score), np.nan), np.unique(labels.ions, return_inverse=True)[1]
    # With no decoy added, a file that was cut at 1% before keeps its targets however few they are.
    q_values[scored] = competition_q_values(-score[scored], decoy[scored], extra=0)
    np.minimum.at(best := np.ones(ion.max() + 1), ion[scored], q_values[scored])

    cells = table.cells.append_column(Q_VALUE, pa.array(np.where(scored, q_values, best[ion])))
    return replace(table, header=[*table.header, Q_VALUE], cells=cells)


FORMAT = Format(
    "Triqler table",
    COLUMNS,
    ("run", "ion", "proteins", "intensity", "score"),
    key="triqler",
    q_values=(Q_VALUE,),
    ragged=True,
    rewrite=_with_q_values,
)
