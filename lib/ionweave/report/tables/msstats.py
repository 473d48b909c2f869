"""The protein matrix as the ProteinLevelData of MSstats' dataProcess, which groupComparison takes."""

from pathlib import Path

import numpy as np

from ionweave.data.graph import ProteinGraph
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import SampleSheet, codes
from ionweave.report.tables.proteins import DECIMALS
from ionweave.report.tables.tsv import write_tsv

NO_CONDITION = "all"


def write_msstats(path: str | Path, abundances: Abundances, sheet: SampleSheet, graph: ProteinGraph) -> None:
    """A row for each value of proteins.tsv in a study run. MSstats would take QCs for one more group."""
    named = bool(sheet.condition_order)
    group = [name if named else NO_CONDITION for name in sheet.column("condition")]
    used = (np.array(sheet.role) == "study") & (np.array(group) != "")
    matrix = np.where(used, abundances.matrix(), np.nan)
    protein, run = np.nonzero(np.isfinite(matrix))

    code, ions = codes([(name,) for name in group]), graph.count_ions()[protein]
    measured = abundances.ions_observed[protein, run]
    missing, subject = 1 - measured / ions, _subjects(sheet)
    write_tsv(
        path,
        [
            ("RUN", np.cumsum(used)[run]),
            ("Protein", [abundances.proteins[k] for k in protein]),
            ("LogIntensities", matrix[protein, run].round(DECIMALS)),
            ("originalRUN", [sheet.runs[n] for n in run]),
            ("GROUP", [group[n] for n in run]),
            ("SUBJECT", [subject[n] for n in run]),
            ("TotalGroupMeasurements", ions * np.bincount(code, used).astype(int)[code[run]]),
            ("NumMeasuredFeature", measured),
            ("MissingPercentage", missing.round(DECIMALS)),
            ("more50missing", np.where(missing >= 0.5, "TRUE", "FALSE").tolist()),
            # The model takes every missing ion as censored, which is what MSstats calls imputed.
            ("NumImputedFeature", ions - measured),
        ],
    )


def _subjects(sheet: SampleSheet) -> list[str]:
    """MSstats finds technical replicates and repeated measures by the runs that share a SUBJECT."""
    units, subjects = sheet.units(), sheet.column("subject")
    of_unit, taken = {unit: name for unit, name in zip(units, subjects, strict=True) if name}, set(subjects)
    return [of_unit.get(unit, f"sample {unit}" if unit in taken else unit) for unit in units]
