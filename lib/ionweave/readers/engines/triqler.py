"""Triqler's input: unfiltered matches with their decoys, and a further cell for each further protein."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.raw.competition import competition_q_values
from ionweave.readers.layout import Exclusion, Format, locate
from ionweave.readers.rows.accessions import sort_out
from ionweave.readers.rows.labels import Labels, read_labels
from ionweave.readers.text.numbers import only_numbers, read_numbers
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
LINK, CLUSTER = "linkPEP", "featureClusterId"
Q_VALUE, RIVAL = "q-value from searchScore", "linkPEP and searchScore"  # columns that are added


def _rewrite(layout: Format, table: TextTable, options: Mapping[str, Any]) -> TextTable:
    if not len(table.lines) or (column := layout.find(table, "score")) is None:
        return table
    table = only_numbers(table, [column])
    labels = read_labels(table, layout, options)
    score = read_numbers(table, [column], options["decimal"])[:, 0]
    table = _with_column(table, RIVAL, np.where(_rivals(layout, table, labels, score, options), "+", "-"))
    return _with_q_values(table, labels, score, options)


def _rivals(
    layout: Format, table: TextTable, labels: Labels, score: Floats, options: Mapping[str, Any]
) -> Booleans:
    """A run's candidates for one feature are not its parts. As in Triqler, the surest counts, and then the
    largest."""

    def numbers(column: int | None) -> Floats:
        if column is None:
            return np.zeros(len(score))
        return np.nan_to_num(read_numbers(table, [column], options["decimal"])[:, 0])

    names = zip(
        labels.ions, table.text(layout.find(table, "run")), table.text(locate(table, CLUSTER)), strict=True
    )
    feature = np.unique(list(map("\t".join, names)), return_inverse=True)[1]
    intensity = numbers(layout.find(table, "intensity"))
    order = np.lexsort((-intensity, -score, numbers(locate(table, LINK)), intensity == 0, feature))
    best = order[np.unique(feature[order], return_index=True)[1]]
    return np.asarray(intensity != intensity[best][feature]) & (intensity != 0)


def _with_column(table: TextTable, name: str, cells: np.ndarray) -> TextTable:
    return replace(
        table, header=[*table.header, name], cells=table.cells.append_column(name, pa.array(cells))
    )


def _with_q_values(table: TextTable, labels: Labels, score: Floats, options: Mapping[str, Any]) -> TextTable:
    """A row with no score is a match between runs, and takes the best q-value of its ion."""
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
    return _with_column(table, Q_VALUE, np.where(scored, q_values, best[ion]))


FORMAT = Format(
    "Triqler table",
    COLUMNS,
    ("run", "ion", "proteins", "intensity", "score"),
    key="triqler",
    q_values=(Q_VALUE,),
    lenient={LINK: 0.05},
    exclusions=(Exclusion((RIVAL,), True, "a surer row for the same feature"),),
    addends=(CLUSTER,),
    ragged=True,
    rewrite=_rewrite,
)
