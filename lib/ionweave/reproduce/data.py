"""The folder that `--data` names: ions.tsv or ions.tsv.gz, samples.tsv, and for known amounts truth.tsv."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError
from ionweave.data.graph import ProteinGraph
from ionweave.data.results.scores import Anchors
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.metaproteins.options import FEWEST_RUNS
from ionweave.normalize.background import scaling_warnings
from ionweave.normalize.scaling import scale_study
from ionweave.readers.anchors import read_anchors
from ionweave.readers.load import load_study
from ionweave.readers.text.numbers import read_numbers
from ionweave.readers.text.table import read_text
from ionweave.reproduce.relabel import WELL_OBSERVED, own_ions

FILES = ("ions.tsv", "ions.tsv.gz", "samples.tsv", "truth.tsv")
TRUTH_COLUMNS = ("protein", "condition", "amount")


def read_data(settings: Mapping[str, Any]) -> Study:
    """The scaled study."""
    folder, scaling = Path(settings["data"]), settings["normalization"]["scaling"]
    study = load_study(
        _find(folder, *FILES[:2]), _find(folder, "samples.tsv"), default_config(folder)["input"]
    )
    study.warnings.extend(scaling_warnings(study, scaling))
    return scale_study(study, scaling).study


def check_profiles(folder: Path, study: Study) -> None:
    """Refuse a study too small for metaproteins."""
    proteins = {study.table.proteins[row] for row in own_ions(study.table)}
    if len(proteins) < 2 or np.sum(~study.sheet.blanks()) < FEWEST_RUNS:
        raise InputError(
            f"{folder}: the experiment needs {FEWEST_RUNS} runs, and two proteins with an ion of their own "
            f"that is seen in {WELL_OBSERVED:.0%} of the runs. Name a larger study with --data."
        )


def read_truth_as_anchors(folder: Path, study: Study, graph: ProteinGraph) -> tuple[Anchors, list[str]]:
    return read_anchors(_find(folder, "truth.tsv"), study, graph, default_config(folder)["input"])


def read_amounts(folder: Path, study: Study) -> dict[str, Floats]:
    """Each protein's log amounts, in the sheet's order of conditions."""
    text, conditions = read_text(_find(folder, "truth.tsv"), TRUTH_COLUMNS), study.sheet.condition_order
    columns = [column for name in TRUTH_COLUMNS if (column := text.find(name)) is not None]
    if len(columns) < len(TRUTH_COLUMNS) or not len(text.lines):
        raise InputError(f"{text.path}: it needs rows under the columns {', '.join(TRUTH_COLUMNS)}.")
    if not set(conditions).issuperset(study.sheet.column("condition")):
        raise InputError(
            f"{folder / 'samples.tsv'}: every run needs a condition. Fill it in, or drop the run."
        )
    keys = zip(text.text(columns[0]), text.text(columns[1]), strict=True)
    given = dict(zip(keys, read_numbers(text, columns[2:], "auto")[:, 0], strict=True))
    measured, amounts = {study.table.proteins[row] for row in own_ions(study.table, 0.0)}, {}
    for protein in sorted({protein for protein, _ in given}):
        values = np.array([given.get((protein, condition), np.nan) for condition in conditions])
        if protein not in measured or not (values > 0).all() or not np.ptp(values):
            raise InputError(
                f'{text.path}: "{protein}" needs ions of its own in the table, and amounts above 0 for all '
                "conditions, not all alike. Complete it, or remove its rows."
            )
        amounts[protein] = np.log2(values)
    return amounts


def _find(folder: Path, *names: str) -> Path:
    for name in names:
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"{folder}: there is no {' or '.join(names)} here. Check the folder that --data names.")
