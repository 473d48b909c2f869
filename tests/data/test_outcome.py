import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.data.outcome import read_outcome
from ionweave.data.samples import make_sheet


def sheet_of(outcome, **columns):
    cells = {
        name: [cell.strip(".") for cell in text.split()] for name, text in {"ill": outcome, **columns}.items()
    }
    return make_sheet({"sample": [f"r{run}" for run in range(len(cells["ill"]))], **cells})


def test_the_class_that_sorts_last_is_predicted_and_unlabelled_runs_are_named():
    outcome, warnings = read_outcome(sheet_of("10 9 " * 5 + ". 7", role="study " * 11 + "qc"), "ill")
    assert outcome.classes == ["9", "10"] and list(outcome.label) == [1, 0] * 5
    assert warnings == ["No ill is given, so the predictor does not learn from: r10."]


def test_a_replicate_belongs_to_the_subject_of_its_sample():
    sheet = sheet_of("a " * 7 + "b " * 5, subject="s . s" + " ." * 9, replicate_of="x x" + " ." * 10)
    outcome = read_outcome(sheet, "ill")[0]
    assert len(set(outcome.subject[:3])) == 1 and len(set(outcome.subject)) == 10
    assert outcome.unit[0] == outcome.unit[1] != outcome.unit[2]


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        (sheet_of("a " * 12), "needs two values among the study runs, and has 1: a"),
        (sheet_of("a b c " * 5 + "d"), '"d" has 1 subject'),
        (sheet_of("1 2 3 4 5 6 " * 2), "needs 15 for a number"),
        (sheet_of("a " * 8 + "b " * 4), '"b" has 4 subjects'),
        (sheet_of("a b " * 6, subject="s t " * 6), '"a" has 1 subject'),
    ],
)
def test_an_outcome_that_cannot_be_learned_says_why(sheet, cause):
    outcome, warnings = read_outcome(sheet, "ill")
    assert outcome is None and cause in warnings[0]


def test_an_empty_run_is_no_subject():
    outcome, warnings = read_outcome(sheet_of("a b " * 5), "ill", np.arange(10) > 0)
    assert outcome is None and "4 subjects" in warnings[0] and "r0" in warnings[1]


def test_a_missing_column_and_replicates_that_disagree_are_refused():
    with pytest.raises(InputError, match='Closest: "ill"'):
        read_outcome(sheet_of("a b"), "il")
    with pytest.raises(InputError, match='"r0" and "r1" are one sample'):
        read_outcome(sheet_of("a b " * 6, replicate_of="x x" + " ." * 10), "ill")
