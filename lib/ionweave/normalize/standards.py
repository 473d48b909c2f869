"""The internal standards that the config names."""

from collections.abc import Sequence

from ionweave.data.errors import InputError
from ionweave.data.ion_table import IonTable
from ionweave.data.names import listing, suggestion


def standard_rows(table: IonTable, names: Sequence[str]) -> list[int]:
    rows = {ion: row for row, ion in enumerate(table.ions)}
    if unknown := [name for name in names if name not in rows]:
        quoted = listing(f'"{name}"' for name in unknown)
        raise InputError(
            f"normalization.standards: no kept ion is called {quoted}.{suggestion(unknown[0], rows)} "
            'Use the names in the column "ion" of ions_raw.tsv.'
        )
    return sorted({rows[name] for name in names})
