"""The input of MSstats, as quantms, OpenMS, FragPipe, Skyline and MSstats' own converters write it."""

from collections import defaultdict
from dataclasses import replace

from ionweave.data.names import listing
from ionweave.readers.layout import Columns, Exclusion, Format, holds, labelled, locate_all
from ionweave.readers.rows.reasons import DECOY, HEAVY
from ionweave.readers.sheets.own_sheet import grouped_files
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
)


def _design(given: Columns) -> tuple[Columns, list[str]]:
    """A BioReplicate is one sample within a condition, and one subject across conditions."""
    design = {name: cells for name, cells in given.items() if name not in ("subject", "fraction")}
    if "subject" not in given:
        return given, []
    pairs = list(zip(given.get("condition", [""] * len(given["subject"])), given["subject"], strict=True))
    samples = [subject and f"{condition}: {subject}".removeprefix(": ") for condition, subject in pairs]
    files, warnings = grouped_files(given | {"replicate_of": samples})
    conditions = defaultdict(set)
    for condition, subject in pairs:
        conditions[subject].add(condition)
    if reused := sorted(subject for subject in conditions if subject and len(conditions[subject]) > 1):
        design["subject"] = given["subject"]
        warnings.append(
            f"BioReplicate {listing(reused, 3)} is in several conditions, which means repeated measures of "
            "one subject. If the numbers only count within each condition, give a sample sheet."
        )
    return design | files, warnings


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
    q_values=(*_spelt("Detection Q Value"), "annotation_QValue", "Qvalue"),
    exclusions=EXCLUSIONS,
    addends=COLUMNS["fragment"],
    adapt=_adapt,
    design=_design,
)
