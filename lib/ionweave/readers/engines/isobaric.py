"""The engines' tables of TMT and iTRAQ. A row is a spectrum or a peptide, with its reporters."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ionweave.data.channels import REPORTER, reporters
from ionweave.readers.engines import fragpipe, maxquant_evidence, maxquant_peptides, proteome_discoverer
from ionweave.readers.layout import Exclusion, Format, Head, RunColumns, locate, locate_all, matching
from ionweave.readers.rows.reasons import UNUSED

_GAP = r"[:. _]+"
# FragPipe names the channels after their samples, and puts them after the last of these.
BEFORE_FRAGPIPES = ("Mapped Proteins", "Is Used", "Purity", "Quan Usage")


def _channels(table: Head, found: dict[int, str], plexes: Sequence[str] = ()) -> RunColumns:
    """With no `plexes`, each row says which it is of."""
    design = {"channel": reporters(list(found.values())) if found else [], "plex": list(plexes)}
    return RunColumns([table.header[column] for column in found], list(found), [], design=design)


def _of_psms(table: Head) -> RunColumns:
    return _channels(table, matching(table, rf"(?:abundance{_GAP}|X)?({REPORTER})"))


def _of_groups(table: Head) -> RunColumns:
    found = matching(table, rf"abundance{_GAP}F\d+{_GAP}({REPORTER})(?:[,. _].*)?")
    return _channels(table, found, [re.split(_GAP, table.header[column])[1].upper() for column in found])


def _maxquant_columns(table: Head, ending: str) -> dict[int, str]:
    patterns = (rf"reporter.intensity.{kind}(\d+){ending}" for kind in ("corrected.", ""))
    return next(filter(None, (matching(table, pattern) for pattern in patterns)), {})


def _of_evidence(table: Head) -> RunColumns:
    return _channels(table, _maxquant_columns(table, ""))


def of_peptides(table: Head) -> RunColumns:
    """The columns with no experiment are the sums over all, unless there are no others."""
    found = _maxquant_columns(table, r"[ .](?!.*___\d$).+") or _maxquant_columns(table, "")
    plexes = [re.sub(r"^\D+\d+.?", "", table.header[column]) or "plex" for column in found]
    return _channels(table, found, plexes)


def _of_fragpipe(table: Head) -> RunColumns:
    if locate(table, "Purity") is None:
        return _channels(table, {})
    found = matching(table, r"(?:intensity|sample)[ .](.+)") or {
        column: name
        for column, name in enumerate(table.header)
        if column > max(locate_all(table, BEFORE_FRAGPIPES)) and name
    }
    places = _channels(table, {column: str(at) for at, column in enumerate(found, 1)})
    return replace(places, aliases=[list(found.values())])


def _of_spectromine(table: Head) -> RunColumns:
    return _channels(table, matching(table, rf"PSM\.\w+?[_ .]({REPORTER})\W+Raw\W*"))


def _of_msstats(table: Head) -> RunColumns:
    column = locate(table, "Intensity")
    return _channels(table, {} if column is None else {column: ""})


def _plexed(
    layout: Format, find_runs: Callable[[Head], RunColumns], wanted: str, **columns: tuple[str, ...]
) -> Format:
    kept = {field: names for field, names in layout.columns.items() if field not in ("intensity", "alias")}
    return replace(
        layout,
        name=f"{layout.name}, with reporters",
        columns=kept | columns,
        required=tuple(field for field in layout.required if field != "intensity"),
        runs_wanted=wanted,
        find_runs=find_runs,
        plexed=True,
        channels="",
        adapt=None,
        design=None,
    )


FORMATS = (
    _plexed(
        proteome_discoverer.PSMS,
        _of_psms,
        '"Abundance: 126"',
        plex=("File ID",),
        interference=("Isolation Interference [%]", "Isolation Interference in Percent"),
        signal_to_noise=("Average Reporter S/N", "Average Reporter SN"),
    ),
    _plexed(proteome_discoverer.GROUPS, _of_groups, '"Abundance: F1: 126"'),
    _plexed(
        maxquant_evidence.FORMAT,
        _of_evidence,
        '"Reporter intensity 1"',
        plex=("Experiment",),
        purity=("PIF",),
    ),
    _plexed(maxquant_peptides.FORMAT, of_peptides, '"Reporter intensity 1"'),
    Format(
        "FragPipe psm.tsv, with reporters",
        fragpipe.COLUMNS
        | {
            "sequence": ("Peptide",),
            "modifications": ("Assigned Modifications",),
            "peptide": ("Peptide",),
            "score": ("Probability", "PeptideProphet Probability"),
            "mz": ("Calculated M/Z",),
            "rt": ("Retention",),
            "purity": ("Purity",),
            "mark": ("Hyperscore",),
        },
        ("ion", "proteins", "mark"),
        'a column for each channel, after "Purity"',
        _of_fragpipe,
        key="fragpipe",
        describe=fragpipe.FORMAT.describe,
        plexed=True,
    ),
    Format(
        "SpectroMine PSMs",
        {
            "run": ("R.FileName",),
            "plex": ("R.BlockName",),
            "sequence": ("P.MoleculeID", "PEP.StrippedSequence"),
            "peptide": ("PEP.StrippedSequence",),
            "charge": ("PP.Charge",),
            "proteins": ("PG.ProteinAccessions",),
            "genes": ("PG.Genes",),
            "description": ("PG.ProteinDescriptions",),
        },
        ("run", "ion", "proteins"),
        '"PSM.TMT10_126 (Raw)"',
        _of_spectromine,
        key="spectromine",
        q_values=("PSM.Qvalue", "PEP.QValue", "PG.QValue"),
        exclusions=(Exclusion(("PSM.IsUsedForQuantification",), False, UNUSED),),
        plexed=True,
    ),
    Format(
        "MSstatsTMT table",
        {
            "run": ("Run",),
            "plex": ("Mixture",),
            "channel": ("Channel",),
            "spectrum": ("Reference", "PSM"),
            "sequence": ("PeptideSequence",),
            "charge": ("Charge", "PrecursorCharge"),
            "proteins": ("ProteinName",),
            "rt": ("RetentionTime",),
        },
        ("run", "plex", "channel", "ion", "proteins"),
        '"Intensity"',
        _of_msstats,
        key="msstats",
        plexed=True,
    ),
)
