"""Spectronaut's reports, long or pivoted, whose columns follow the user's schema."""

from dataclasses import replace
from functools import partial

from ionweave.readers.layout import Exclusion, Format, RunColumns, holds, matching
from ionweave.readers.rows.descriptions import in_step
from ionweave.readers.rows.reasons import IMPUTED, Q_VALUE
from ionweave.readers.text.table import TextTable, header_key

PEPTIDE = {
    "sequence": ("PEP.GroupingKey", "PEP.StrippedSequence", "EG.StrippedSequence"),
    "peptide": ("PEP.StrippedSequence", "EG.StrippedSequence"),
    "proteins": (
        "PEP.AllOccurringProteinAccessions",
        "PG.ProteinAccessions",
        "PG.ProteinGroups",
        "PG.UniProtIds",
    ),
    "genes": ("PG.Genes",),
    "description": ("PG.ProteinDescriptions",),
    "described": ("PG.ProteinAccessions", "PG.ProteinGroups"),
    "decoy": ("EG.IsDecoy",),
}
PRECURSOR = PEPTIDE | {
    "ion": ("EG.PrecursorId",),
    "sequence": (
        "EG.ModifiedSequence",
        "EG.ModifiedPeptide",
        "FG.LabeledSequence",
        "EG.IntPIMID",
        *PEPTIDE["peptide"],
    ),
    "charge": ("FG.Charge",),
    "mz": ("FG.PrecMz",),
}
REPORTED = {
    "run": ("R.FileName", "R.Raw File Name", "R.Label"),
    "alias": ("R.Label",),
    "condition": ("R.Condition",),
    "error_probability": ("EG.PEP",),
    "score": ("EG.Cscore",),
    "rt_minutes": ("EG.ApexRT", "EG.MeanApexRT"),
}
RAW = ("FG.MS2RawQuantity", "F.PeakArea")
NORMALISED = (
    "FG.Quantity", "EG.TotalQuantity (Settings)", "EG.TotalQuantity", "EG.TargetQuantity (Settings)",
    "FG.MS2Quantity", "F.NormalizedPeakArea", "FG.MS1Quantity",
)  # fmt: skip
QUANTITIES = (*RAW, *NORMALISED[:-1], "FG.MS1RawQuantity", NORMALISED[-1])
OF_PEPTIDES = ("PEP.Quantity", "PEP.MS2Quantity", "PEP.MS1Quantity")
FRAGMENT = ("F.FrgIon", "F.FrgType", "F.FrgNum", "F.Charge", "F.FrgLossType", "F.FrgMz")
LEFT_OUT = Exclusion(("F.ExcludedFromQuantification",), True, "fragment excluded from quantification")
CHANNELS = r"(?:.+\.)?EG\.(?:Reference|Channel[2-9])Quantity.*"
PIVOTED = r"(?:\[\d+\] *|X\.\d+\.\.)?(.+\.(?:PEP|EG|FG)\..+)"  # [1] a.raw.EG.Qvalue, or as R renames it


def _sum_fragments(layout: Format, table: TextTable) -> Format:
    """A fragment's area is summed, whereas a precursor's quantity is only repeated on its fragments' rows."""
    column = layout.find(table, "intensity")
    if column is None or not header_key(table.header[column]).startswith("f "):
        return layout
    told_apart = holds(table, "F.FrgMz") or (holds(table, "F.FrgLossType") and holds(table, "F.FrgIon"))
    if not holds(table, *FRAGMENT):
        table.warnings.append(
            f"{table.path.name}: its fragments are not named, so a run that lacks one looks lower for it. "
            "Export F.FrgIon, F.FrgLossType and F.Charge too."
        )
    exclusions = (*layout.exclusions, LEFT_OUT)
    return replace(layout, addends=FRAGMENT, exclusions=exclusions, sums_repeats=not told_apart)


def _pivoted(table: TextTable, measure: str) -> dict[int, str]:
    """The run of each column that holds this measure."""
    level, _, name = measure.partition(".")
    found = {}
    for column, written in matching(table, PIVOTED).items():
        at = written.upper().rfind(f".{level}.")
        if at > 0 and _letters(written[at + len(level) + 2 :]) == _letters(name):
            found[column] = written[:at]
    return found


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _find_runs(quantities: tuple[str, ...], table: TextTable) -> RunColumns:
    measure, runs = next(((name, found) for name in quantities if (found := _pivoted(table, name))), ("", {}))

    def beside(name: str) -> dict[int, int]:
        columns = {run: column for column, run in _pivoted(table, name).items()}
        return {column: columns[run] for column, run in runs.items() if run in columns}

    normalised = (
        f'{table.path.name}: Spectronaut has already normalised the "{measure}" columns that were read.'
    )
    return RunColumns(
        list(runs.values()),
        list(runs),
        [normalised] * ("Raw" not in measure),
        q_values=beside("EG.Qvalue"),
        q_name="EG.Qvalue",
        imputed=beside("EG.IsImputed"),
    )


REPORT = Format(
    "Spectronaut report",
    PRECURSOR | REPORTED | {"intensity": QUANTITIES},
    ("run", "ion", "proteins", "intensity"),
    key="spectronaut",
    q_values=("EG.Qvalue", "PG.Qvalue"),
    exclusions=(
        Exclusion(("EG.IsImputed",), True, IMPUTED),
        Exclusion(("EG.Identified",), False, Q_VALUE, below=1),
    ),
    channels=CHANNELS,
    normalised=NORMALISED + OF_PEPTIDES,
    describe=in_step,
    adapt=_sum_fragments,
)
PIVOT = Format(
    "Spectronaut pivot report",
    PRECURSOR,
    ("ion", "proteins"),
    '"<run>.EG.TotalQuantity (Settings)"',
    partial(_find_runs, QUANTITIES),
    key="spectronaut",
    q_values=("PG.Qvalue",),
    channels=CHANNELS,
    describe=in_step,
)
FORMATS = (
    REPORT,
    replace(REPORT, columns=PEPTIDE | REPORTED | {"intensity": OF_PEPTIDES}),
    PIVOT,
    replace(PIVOT, columns=PEPTIDE, find_runs=partial(_find_runs, OF_PEPTIDES)),
)
