"""The proteins on which the config says to scale the runs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import take
from ionweave.data.errors import InputError
from ionweave.data.ion_table import seen_by_run
from ionweave.data.names import listing, suggestion
from ionweave.data.study import Study

_KEY = "normalization.reference_proteins"


def reference_rows(study: Study, names: Sequence[str]) -> tuple[NDArray[np.bool_], list[str]]:
    """Per ion: whether it belongs to one of these accessions or genes. Also a warning of those not found."""
    table, genes = study.table, study.genes or {}
    owners = table.proteins if any(table.proteins) else table.ions

    def aliases(accession: str) -> list[str]:
        return [accession, *accession.split("|"), *genes.get(accession, "").split(";")]

    known = {cell: {alias for each in cell.split(";") for alias in aliases(each)} for cell in set(owners)}
    rows = np.array([not known[cell].isdisjoint(names) for cell in owners])
    found = set().union(*known.values())
    unknown = [name for name in names if name not in found]
    if not rows.any():
        raise InputError(
            f"{_KEY}: the table has no protein or gene called {listing(unknown)}."
            f'{suggestion(unknown[0], found)} Use the names in the column "proteins" of ions_raw.tsv.'
        )
    every, named = (seen_by_run(each) > 0 for each in (table.intensity, take(table.intensity, rows)))
    if (bare := every & ~named & ~study.sheet.blanks()).any():
        raise InputError(
            f"{_KEY}: none has a value in {listing(np.array(table.runs)[bare].tolist())}, which therefore "
            "cannot be scaled. Name more proteins, or take these runs out of the sample sheet."
        )
    return rows, [f"{_KEY}: not in the table, and so not used: {listing(unknown)}."] * bool(unknown)
