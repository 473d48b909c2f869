"""The protein matrix as the ProteinLevelData of MSstats' dataProcess, which groupComparison takes."""

from pathlib import Path

import numpy as np

from ionweave.chunks import in_chunks
from ionweave.data.graph import ProteinGraph
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import SampleSheet, codes
from ionweave.report.tables.proteins import DECIMALS
from ionweave.report.tables.tsv import Columns, picked, write_tsv_parts

NO_CONDITION = "all"


def write_msstats(path: str | Path, abundances: Abundances, sheet: SampleSheet, graph: ProteinGraph) -> None:
    """A row for each value of proteins.tsv in a study run. MSstats would take QCs for one more group."""
    named = bool(sheet.condition_order)
    group = [name if named else NO_CONDITION for name in sheet.column("condition")]
    used = (np.array(sheet.role) == "study") & (np.array(group) != "")
    code, subject, of_protein = codes([(name,) for name in group]), _subjects(sheet), graph.count_ions()

    def columns(rows: slice) -> Columns:
        part = abundances.select(rows)
        protein, run = cells = np.nonzero(used & np.isfinite(part.matrix()))
        ions, measured = of_protein[rows][protein], part.ions_observed[cells]
        missing = 1 - measured / ions
        return [
            ("RUN", np.cumsum(used)[run]),
            ("Protein", picked(part.proteins, protein)),
            ("LogIntensities", part.mean[cells].round(DECIMALS)),
            ("originalRUN", picked(sheet.runs, run)),
            ("GROUP", picked(group, run)),
            ("SUBJECT", picked(subject, run)),
            ("TotalGroupMeasurements", ions * np.bincount(code, used).astype(int)[code[run]]),
            ("NumMeasuredFeature", measured),
            ("MissingPercentage", missing.round(DECIMALS)),
            ("more50missing", picked(["FALSE", "TRUE"], (missing >= 0.5).astype(int))),
            # The model takes every missing ion as censored, which is what MSstats calls imputed.
            ("NumImputedFeature", ions - measured),
        ]

    write_tsv_parts(path, map(columns, in_chunks(abundances.mean)))


def _subjects(sheet: SampleSheet) -> list[str]:
    """MSstats finds technical replicates and repeated measures by the runs that share a SUBJECT."""
    units, subjects = sheet.units(), sheet.column("subject")
    of_unit, taken = {unit: name for unit, name in zip(units, subjects, strict=True) if name}, set(subjects)
    return [of_unit.get(unit, f"sample {unit}" if unit in taken else unit) for unit in units]
