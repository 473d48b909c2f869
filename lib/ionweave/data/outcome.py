"""An outcome, of classes or a number, as a column of the sample sheet gives it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.data.covariates import is_numeric
from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing, natural_key, suggestion
from ionweave.data.samples import SampleSheet, codes

FEWEST_SUBJECTS = 5  # in each class
FEWEST_FOR_A_NUMBER = 15
MOST_NUMBERED_CLASSES = 4  # a column of more numbers is a number


@dataclass(frozen=True)
class Outcome:
    """Every array has one entry per study run that has an outcome."""

    column: str
    classes: list[str]  # in natural order, or a number's values; of two, the second's probability is given
    runs: NDArray[np.int64]  # indices into the sheet's runs
    label: NDArray[np.int64]
    unit: NDArray[np.int64]  # the biological sample
    subject: NDArray[np.int64]  # what is left out as a whole: the subject, or else the biological sample
    numeric: bool = False

    def is_binary(self) -> bool:
        return len(self.classes) == 2


def read_outcome(
    sheet: SampleSheet, column: str, measured: NDArray[np.bool_] | None = None
) -> tuple[Outcome | None, list[str]]:
    """The outcome in the `measured` runs, or None if it cannot be learned, and warnings."""
    if column not in sheet.columns:
        raise InputError(
            f'prediction.outcome: the sample sheet has no filled column "{column}". '
            f"Its columns are: {listing(sheet.columns) or 'only sample'}.{suggestion(column, sheet.columns)}"
        )
    cells, units, subjects = sheet.column(column), sheet.units(), sheet.column("subject")
    study = [run for run, role in enumerate(sheet.role) if role == "study"]
    empty = [sheet.runs[run] for run in study if measured is not None and not measured[run]]
    runs = [run for run in study if cells[run] and sheet.runs[run] not in empty]
    warnings = [f"No ion that the predictor uses has a value in: {listing(empty)}."] * bool(empty)
    classes = sorted({cells[run] for run in runs}, key=natural_key)
    if numeric := len(classes) > MOST_NUMBERED_CLASSES and is_numeric(column, classes):
        classes.sort(key=float)
    if len(classes) < 2:
        return None, [
            f'Nothing is predicted: the outcome "{column}" needs two values among the study runs, and has '
            f"{len(classes)}{': ' + listing(classes) if classes else ''}. An empty cell leaves a run out.",
            *warnings,
        ]
    first: dict[str, int] = {}
    for run in runs:
        if cells[other := first.setdefault(units[run], run)] != cells[run]:
            raise InputError(
                f'prediction.outcome: runs "{sheet.runs[other]}" and "{sheet.runs[run]}" are one sample by '
                f'replicate_of, but differ in "{column}". Correct one of the two columns in the sample sheet.'
            )
    of_unit = {units[run]: subjects[run] for run in study if subjects[run]}
    outcome = Outcome(
        column,
        classes,
        np.array(runs),
        np.array([classes.index(cells[run]) for run in runs]),
        codes([(units[run],) for run in runs]),
        codes([(of_unit.get(units[run], ""), "" if units[run] in of_unit else units[run]) for run in runs]),
        numeric,
    )
    if numeric and (count := len(set(outcome.subject))) < FEWEST_FOR_A_NUMBER:
        return None, [
            f"Nothing is predicted: {column} is known for {counted(count, 'subject')}, and cross-validation "
            f"needs {FEWEST_FOR_A_NUMBER} for a number.",
            *warnings,
        ]
    for label, name in enumerate([] if numeric else classes):
        if (count := len(set(outcome.subject[outcome.label == label]))) < FEWEST_SUBJECTS:
            return None, [
                f'Nothing is predicted: {column} "{name}" has {counted(count, "subject")}, and '
                f"cross-validation needs {FEWEST_SUBJECTS} in each class.",
                *warnings,
            ]
    if left_out := [sheet.runs[run] for run in study if not cells[run]]:
        warnings.append(f"No {column} is given, so the predictor does not learn from: {listing(left_out)}.")
    return outcome, warnings
