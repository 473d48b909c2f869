import numpy as np
import pytest
from numpy.testing import assert_allclose

from ionweave.study.design import build_design
from ionweave.study.errors import InputError
from ionweave.study.samples import make_sheet


def build(condition, formula=None, contrasts=None, **columns):
    """Columns are lists, or strings with a letter per run and "-" for an empty cell."""
    cells = {name: [cell.strip("-") for cell in column] for name, column in columns.items()}
    cells["condition"] = [cell.strip("-") for cell in condition]
    cells["sample"] = [f"r{run}" for run in range(len(condition))]
    design, warnings = build_design(make_sheet(cells), formula, contrasts)
    return design, " ".join(warnings)


def test_every_pair_is_contrasted_up_to_ten_conditions():
    design, warnings = build("aabbcc")
    assert (design.formula, design.contrasts, warnings) == ("~ condition", [[1, 0], [2, 0], [2, 1]], "")
    assert design.covariates.shape == (6, 0)
    assert build("abcdefghijk" * 2)[0].contrasts == [[later, 0] for later in range(1, 11)]


def test_named_contrasts_keep_their_direction():
    assert build("aabbcc", contrasts=[["a", "c"], ["a", "c"]])[0].contrasts == [[0, 2]]


def test_only_study_runs_with_a_condition_are_in_the_model():
    design, warnings = build("aa-bbb", role=["", "", "", "qc", "", ""])
    assert (design.runs.tolist(), design.condition.tolist()) == ([0, 1, 4, 5], [0, 0, 1, 1])
    assert "no condition: 1 study run (r2)" in warnings


def test_batches_are_categories_and_numbers_are_standardised():
    design, _ = build("aaabbb", batch="123123", age="159372")
    age = np.array([1, 5, 9, 3, 7, 2])
    assert design.formula == "~ condition + batch + age"
    assert_allclose(design.covariates.T, [[0, 1, 0] * 2, [0, 0, 1] * 2, (age - age.mean()) / age.std()])


@pytest.mark.parametrize(
    ("column", "reason"),
    [
        ({"site": "xxxxxx"}, "constant"),
        ({"age": "12-456"}, "gaps (r2)"),
        ({"tube": "uvwxyz"}, "identifier"),
        ({"patient_id": "152634"}, "identifier"),
        ({"age": "1234?6"}, "mixes numbers with text (?)"),
        ({"diet": "xxxyyy"}, "aliased with condition"),
        ({"cage": "vwxvyz"}, "uses up the residual degrees of freedom"),
        ({"subject": "uvwxyz"}, "each subject has one sample"),
    ],
)
def test_an_unusable_column_is_left_out_by_name(column, reason):
    design, warnings = build("aaabbb", **column)
    assert (design.formula, design.subject) == ("~ condition", None)
    assert f'"{next(iter(column))}" is left out' in warnings
    assert reason in warnings


def test_batch_costs_only_the_contrasts_that_it_confounds():
    design, warnings = build("aabbcc", batch="111122")
    assert (design.contrasts, design.formula) == ([[1, 0]], "~ condition + batch")
    assert "Cannot test c against a, c against b: condition is confounded with batch" in warnings
    assert "proteins.batch_means=false" in warnings
    assert build("aabb", batch="1122")[0] is None


def test_a_formula_without_batch_is_pointed_out():
    design, warnings = build("aabb", "~ condition", batch="1212")
    assert design.covariates.shape == (4, 0)
    assert "leaves batch out" in warnings


def test_technical_replicates_share_a_unit_with_the_run_that_they_name():
    design, _ = build("aaabbb", replicate_of=["", "r0", "", "s", "s", ""])
    assert design.unit.tolist() == [0, 0, 1, 3, 3, 2]


def test_fractions_are_nuisance_columns_under_any_formula():
    design, _ = build("aaaabbbb", "~ condition", fraction="12121212", replicate_of="wwxxyyzz")
    assert design.covariates.T.tolist() == [[0, 1] * 4]


@pytest.mark.parametrize(
    ("condition", "columns", "words"),
    [
        ("ab", {}, "no biological replication"),
        ("aabb", {"replicate_of": "xxyy"}, "no biological replication"),
        ("aabb", {"replicate_of": "xxyy", "fraction": "1212"}, "no biological replication"),
        ("aabb", {"subject": "xxyy"}, "among subjects"),
        ("aa", {}, "only one condition"),
        ("--", {}, "no condition"),
    ],
)
def test_nothing_to_test_is_a_warning(condition, columns, words):
    design, warnings = build(condition, **columns)
    assert design is None
    assert words in warnings


@pytest.mark.parametrize("formula", [None, "~ condition + subject", "Condition + (1 | subject)"])
@pytest.mark.parametrize("condition", ["ababab", "aaaabb"])
def test_subject_is_a_random_effect_whether_crossed_or_nested(formula, condition):
    design, _ = build(condition, formula, subject="xxyyzz")
    assert (design.subject.tolist(), design.covariates.shape) == ([0, 0, 1, 1, 2, 2], (6, 0))
    assert (design.formula, design.contrasts) == ("~ condition + (1|subject)", [[1, 0]])


def test_two_subjects_test_only_the_contrasts_within_them():
    assert build("aabbccdd", subject="xxxxyyyy")[0].contrasts == [[1, 0], [3, 2]]


def test_a_subject_left_out_of_the_formula_is_not_fitted():
    assert build("abab", "~ condition", subject="xxyy")[0].subject is None


def test_interactions_and_odd_names_give_full_rank():
    design, _ = build(
        "aaaaabbbbb", "~ condition + sex * `age (y)`", sex="fmfmffmfmm", **{"age (y)": "1357924688"}
    )
    assert design.formula == "~ condition + sex + `age (y)` + sex:`age (y)`"
    assert design.covariates.shape == (10, 3)
    assert np.linalg.matrix_rank(np.column_stack([np.ones(10), design.covariates])) == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"formula": "~ age"}, "condition is missing"),
        ({"formula": "~ condition * age"}, "combined conditions"),
        ({"formula": "~ condition + agee"}, 'Closest: "age"'),
        ({"formula": "~ condition + log(age)"}, "nothing is computed"),
        ({"formula": "~ condition + {age + 1}"}, "nothing is computed"),
        ({"formula": "~ condition + (1|age)"}, "only random effect"),
        ({"formula": "y ~ condition"}, "left of ~"),
        ({"formula": "~ condition + ("}, "cannot be read"),
        ({"formula": "~ condition + bmi", "bmi": "1-34"}, "empty for r1"),
        ({"contrasts": [["B", "a"]]}, 'Closest: "b"'),
        ({"contrasts": [["a", "a"]]}, "compared with itself"),
        ({"contrasts": [["b", "a"]], "batch": "1122"}, "confounded with batch"),
        ({"replicate_of": "xyyz"}, "differ in condition"),
        ({"replicate_of": "xxyz", "subject": "stuv"}, "differ in subject"),
    ],
)
def test_what_was_asked_for_and_cannot_be_done_is_an_error(arguments, words):
    with pytest.raises(InputError) as error:
        build("aabb", age="1425", **arguments)
    assert words in str(error.value)
