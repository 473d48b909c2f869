"""What the page's scripts need beside the proteins: the sheet, the components and the tree."""

from typing import Any

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.data.covariates import is_numeric
from ionweave.data.samples import SampleSheet, reference_first
from ionweave.differential.design.build import Design
from ionweave.differential.design.formula import reads, write_term
from ionweave.report.results import Results

MOST_COLUMNS = 30  # beside those of the design


def sheet_columns(sheet: SampleSheet, design: Design | None, runs: Integers) -> list[dict[str, Any]]:
    """Each with its `levels`, and a code for each run; -1 is empty. Paths stay out of the page."""
    used = design.variables if design else []
    others = [name for name in sheet.columns if name not in (*used, "file", "identifications")]
    columns = []
    for name, cells in (
        {name: sheet.columns[name] for name in used + others[:MOST_COLUMNS]} | {"role": sheet.role}
    ).items():
        if len(levels := reference_first(filter(None, (cells[run] for run in runs)))) < 2:
            continue
        if numeric := len(levels) > 2 and name != "subject" and is_numeric(name, levels):
            levels.sort(key=float)
        code = {level: at for at, level in enumerate(levels)}
        codes = [code.get(cells[run], -1) for run in runs]
        columns.append({"name": name, "numeric": numeric, "levels": levels, "code": codes})
    return columns


def plotted_columns(design: Design, question: str) -> list[str]:
    """What a comparison is plotted against: a term's columns, or else the condition or the factors."""
    for term in design.formula.fixed:
        if write_term(term) == question:
            return [name for factor in term for name in design.variables if reads(factor, name)]
    return ["condition"] if design.conditions else design.factors[:2]


def components(results: Results, runs: Integers) -> list[dict[str, Any]]:
    return [
        {
            "places": [
                [None if np.isnan(x) else x for x in row] for row in each.places[runs].T.round(2).tolist()
            ],
            "shares": each.shares.round(3).tolist(),
        }
        for each in (results.quality.structure.components if results.quality else [])
    ]


def tree(results: Results) -> dict[str, Any] | None:
    """The leaves' names, and the supported clades from the bottom up. Children count the leaves first."""
    found = results.metaproteins
    if found is None or (summary := found.tree) is None:
        return None
    count, clades = len(summary.leaves), summary.consensus()
    place = {node: at for at, node in enumerate([*range(count), *clades])}
    return {
        "leaves": [found.names[k] for k in summary.leaves],
        "unplaced": np.flatnonzero(~summary.placed).tolist(),
        "clades": [
            {
                "children": [place[child] for child in children],
                "support": round(float(summary.support[node - count]), 2),
            }
            for node, children in clades.items()
        ],
    }
