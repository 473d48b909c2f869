"""The search engines' tables of protein groups. Where a tool has run MaxLFQ, those abundances are read."""

from dataclasses import replace
from functools import partial

from ionweave.readers.engines import diann, maxquant_peptides
from ionweave.readers.layout import Exclusion, Format, Head, RunColumns, labelled, matching, other_columns
from ionweave.readers.rows.descriptions import first_of_first, of_first
from ionweave.readers.text.table import TextTable

# What a tool calls a quantity -> the pattern of its columns, best first.
MAXQUANT_QUANTITIES = {"LFQ intensity": maxquant_peptides.NORMALISED, "Intensity": maxquant_peptides.RAW}
# FragPipe allows no space in a run's name, and R turns the spaces of a header into dots.
FRAGPIPE_QUANTITIES = {
    "MaxLFQ Intensity": r"(.+)[ .]maxlfq[ .]intensity",
    "Razor Intensity": r"(.+)[ .]razor[ .]intensity",  # later versions call it Intensity
    "Intensity": r"(?!(?:.*[ .])?(?:unique|total|razor)[ .]intensity$)(.+)[ .]intensity",
}
BESIDE_DIANN_RUNS = (*diann.BESIDE_THE_RUNS, "N.Sequences", "N.Proteotypic.Sequences")


def _best_runs(quantities: dict[str, str], table: TextTable) -> RunColumns:
    runs = next(filter(None, (matching(table, pattern) for pattern in quantities.values())), {})
    return RunColumns(list(runs.values()), list(runs), [])


def _with_quantity(quantities: dict[str, str], layout: Format, table: Head) -> Format:
    """The format's name says which quantity is read, also where input.columns.runs has chosen it."""
    assert layout.find_runs
    columns = layout.find_runs(table).columns
    for name, pattern in quantities.items():
        if columns and columns[0] in matching(table, pattern):
            return replace(layout, name=f"{layout.name}, {name}")
    return layout


def _adapt_maxquant(layout: Format, table: Head) -> Format:
    return _with_quantity(MAXQUANT_QUANTITIES, maxquant_peptides.refuse_labels(layout, table), table)


def _adapt_fragpipe(layout: Format, table: Head) -> Format:
    if heavy := matching(table, r"(.+[ .]heavy[ .](?:maxlfq[ .])?intensity)"):
        raise labelled(table, next(iter(heavy.values())), "SILAC or dimethyl")
    return _with_quantity(FRAGPIPE_QUANTITIES, layout, table)


MAXQUANT = Format(
    "MaxQuant proteinGroups.txt",
    {"proteins": ("Majority protein IDs", "Protein IDs"), "description": ("Protein names", "Fasta headers")}
    | {field: maxquant_peptides.COLUMNS[field] for field in ("genes", "score", "decoy", "contaminant")},
    ("proteins",),
    '"LFQ intensity <run>" or "Intensity <run>"',
    partial(_best_runs, MAXQUANT_QUANTITIES),
    key="maxquant_proteins",
    level="protein",
    q_values=("Q-value",),
    exclusions=(Exclusion(("Only identified by site",), True, "only identified by site"),),
    describe=first_of_first,
    adapt=_adapt_maxquant,
)
FRAGPIPE = Format(
    "FragPipe combined_protein.tsv",
    {
        "proteins": ("Protein",),
        "more_proteins": ("Indistinguishable Proteins",),
        "genes": ("Gene", "Gene Names"),
        "description": ("Description", "Protein Description"),
        "score": ("Protein Probability",),
        "mark": ("Protein Probability", "Top Peptide Probability", "Indistinguishable Proteins"),
    },
    ("proteins", "mark"),
    '"<run> MaxLFQ Intensity" or "<run> Intensity"',
    partial(_best_runs, FRAGPIPE_QUANTITIES),
    key="fragpipe_proteins",
    level="protein",
    describe=of_first,
    adapt=_adapt_fragpipe,
)
DIANN = Format(
    "DIA-NN pg_matrix",
    {
        "proteins": ("Protein.Group",),
        "genes": ("Genes",),
        "description": ("First.Protein.Description",),
        "mark": ("First.Protein.Description", "Protein.Names", "Protein.Ids", "N.Sequences"),
    },
    ("proteins", "mark"),
    "a column of intensities for each run",
    partial(other_columns, known=BESIDE_DIANN_RUNS, files=True),
    key="diann_proteins",
    level="protein",
    unless=(*diann.MATRIX.unless, "PG.MaxLFQ"),
    describe=of_first,
)
FORMATS = (MAXQUANT, FRAGPIPE, DIANN)
