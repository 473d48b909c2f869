"""The rows of a table of proteins: each is one protein group, named by its accessions."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.readers.layout import Format
from ionweave.readers.rows.accessions import sort_out
from ionweave.readers.rows.reasons import UNNAMED
from ionweave.readers.rows.wide_rows import Rows

IF_IONS = 'If the rows are ions, name them in a column "ion", and set input.level=ion.'


def as_protein_groups(rows: Rows, layout: Format, options: Mapping[str, Any]) -> Rows:
    """The rows under the names that the ion table gives their proteins: sorted, and without decoys."""
    if peptide := next(filter(None, rows.peptides), None):
        raise InputError(
            f"{rows.path}, line {rows.lines[rows.peptides.index(peptide)]}: the row has the peptide "
            f'"{peptide}", but is read as a protein. Remove the column of peptides. {IF_IONS}'
        )
    names, decoy, tagged = sort_out(rows.proteins, options["decoy_tags"], options["contaminant_tags"])
    unnamed = (np.array(names) == "") & ~decoy
    if layout.by_hand and unnamed.any():
        raise InputError(
            f"{rows.path}, line {rows.lines[unnamed.argmax()]}: the row names no protein. Name it, or remove "
            "the row."
        )
    rows = replace(rows, ions=names, excluded={**rows.excluded, UNNAMED: unnamed})
    if layout.find_runs:  # a long table has a row for each run, and its repeats show once they are merged
        gone = np.logical_or.reduce([decoy, rows.decoy, *rows.excluded.values()])
        _refuse_repeats(rows, ~gone, (tagged | rows.contaminant) & (options["contaminants"] == "drop"))
    return rows


def _refuse_repeats(rows: Rows, counts: np.ndarray, contaminant: np.ndarray) -> None:
    """Two abundances of one protein are not parts of a sum, as an ion's can be."""
    of_name = defaultdict[str, list[int]](list)
    for row in np.flatnonzero(counts).tolist():
        of_name[rows.ions[row]].append(row)
    repeated = [name for name, each in of_name.items() if len(each) > 1 and not contaminant[each].all()]
    if repeated:
        first, *others = repeated
        more = f" Also repeated: {listing(others, 3)}." if others else ""
        raise InputError(
            f"{rows.path}, lines {listing(map(str, rows.lines[of_name[first]]))}: the protein "
            f'"{first}" has several rows.{more} Keep one row for each '
            f"protein, or give the rows different names. {IF_IONS}"
        )
