"""The input of MSstats, as quantms, OpenMS, FragPipe, Skyline and MSstats' own converters write it."""

from dataclasses import replace

from ionweave.readers.engines.spectronaut import LEFT_OUT
from ionweave.readers.layout import Exclusion, Format, holds, labelled, locate_all
from ionweave.readers.rows.reasons import DECOY, HEAVY
from ionweave.readers.sheets.replicates import grouped_replicates
from ionweave.readers.text.table import TextTable


def _spelt(*names: str) -> tuple[str, ...]:
    """Skyline's headers have spaces unless it exports in its invariant language."""
    return tuple(spelling for name in names for spelling in (name.replace(" ", ""), name))


COLUMNS = {
    "run": _spelt("Reference", "Run", "File Name", "Replicate Name", "Replicate"),
    "alias": _spelt("Run", "Replicate Name"),
    "condition": ("Condition",),
    "subject": _spelt("Bio Replicate"),
    "fraction": ("Fraction",),
    "sequence": _spelt("Peptide Modified Sequence", "Modified Sequence", "Peptide Sequence"),
    "charge": _spelt("Precursor Charge"),
    "voltage": _spelt("Compensation Voltage"),
    "fragment": _spelt("Fragment Ion"),
    "product_charge": _spelt("Product Charge"),
    "proteins": _spelt("Protein Name"),
    "intensity": _spelt("Intensity", "Area", "Total Area"),
    "decoy": _spelt("Is Decoy"),
    "mz": _spelt("Precursor Mz"),
}
EXCLUSIONS = (
    Exclusion(COLUMNS["proteins"], ("decoys",), DECOY),
    Exclusion(_spelt("Isotope Label Type"), ("h", "heavy", "m", "medium"), HEAVY),
    Exclusion(("Truncated",), True, "truncated peak"),
    Exclusion(("Quantitative",), False, LEFT_OUT.reason),
    LEFT_OUT,
)


def _adapt(layout: Format, table: TextTable) -> Format:
    if holds(table, "Channel") and holds(table, "Mixture"):
        raise labelled(table, "Channel", "TMT or iTRAQ")
    # Skyline repeats a precursor's total on the row of each of its transitions.
    if layout.find(table, "intensity") in locate_all(table, _spelt("Total Area")):
        return replace(layout, columns={**layout.columns, "fragment": ()}, addends=())
    return layout


FORMAT = Format(
    "MSstats table",
    COLUMNS,
    ("run", "ion", "proteins", "intensity"),
    key="msstats",
    q_values=(*_spelt("Detection Q Value"), "annotation_QValue", "Qvalue", "EG.Qvalue", "PG.Qvalue"),
    exclusions=EXCLUSIONS,
    addends=COLUMNS["fragment"],
    adapt=_adapt,
    design=grouped_replicates,
)
