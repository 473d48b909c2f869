"""The engines' tables that have a row for each modified site."""

from dataclasses import replace

from ionweave.readers.engines import fragpipe, isobaric, maxquant_peptides
from ionweave.readers.layout import Format, Head, RunColumns, locate, matching

_OF_MAXQUANT = {
    "ion": ("Protein",),
    "proteins": ("Protein",),
    "site": ("Position",),
    "residue": ("Amino acid",),
    "localisation": ("Localization prob",),
} | {field: maxquant_peptides.COLUMNS[field] for field in ("genes", "decoy", "contaminant")}
_OF_FRAGPIPE = {
    "ion": ("Index",),
    "site": ("Index",),
    "proteins": ("Protein ID", "ProteinID"),
    "genes": ("Gene",),
    "localisation": ("Best Localization Probability",),
}


def _of_maxquant(table: Head) -> RunColumns:
    """The columns that end in ___1 and so on divide these by the peptide's number of sites."""
    runs = matching(table, r"intensity[ .](?!.*___\d$)(.+)")
    return RunColumns(list(runs.values()), list(runs), [])


def _of_integrator(table: Head) -> RunColumns:
    last = locate(table, "ReferenceIntensity")
    runs = {at: name for at, name in enumerate(table.header) if last is not None and at > last and name}
    return RunColumns(list(runs.values()), list(runs), [])


_MAXQUANT = Format(
    "MaxQuant table of sites",
    _OF_MAXQUANT,
    ("proteins", "site", "residue", "localisation"),
    '"Intensity <run>"',
    _of_maxquant,
    key="maxquant_sites",
    ion_parts=("Position",),
    adapt=maxquant_peptides.refuse_labels,
)
FORMATS = (
    replace(
        _MAXQUANT,
        name=f"{_MAXQUANT.name}, with reporters",
        find_runs=isobaric.of_peptides,
        plexed=True,
        adapt=None,
    ),
    _MAXQUANT,
    Format(
        "FragPipe table of sites",
        _OF_FRAGPIPE,
        ("site", "proteins", "localisation"),
        '"<run> Intensity"',
        fragpipe.find_runs,
        key="fragpipe",
    ),
    Format(
        "TMT-Integrator table of sites",
        _OF_FRAGPIPE | {"mark": ("SequenceWindow",)},
        ("site", "proteins", "mark"),
        'a column for each sample, after "ReferenceIntensity"',
        _of_integrator,
        key="fragpipe",
    ),
    Format(
        "Spectronaut PTM site report",
        {
            "run": ("R.FileName",),
            "condition": ("R.Condition",),
            "ion": ("PTM.CollapseKey",),
            "proteins": ("PTM.ProteinId",),
            "genes": ("PG.Genes",),
            "site": ("PTM.SiteLocation",),
            "residue": ("PTM.SiteAA",),
            "site_kind": ("PTM.ModificationTitle",),
            "localisation": ("PTM.SiteProbability",),
            "intensity": ("PTM.Quantity",),
        },
        ("run", "ion", "proteins", "site", "residue", "intensity"),
        key="spectronaut",
    ),
)
