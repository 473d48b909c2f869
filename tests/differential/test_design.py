import numpy as np
import pytest
from numpy.testing import assert_allclose

from ionweave.data.errors import InputError
from ionweave.data.samples import make_sheet
from ionweave.differential.design.build import build_design


def build(condition, formula=None, contrasts=None, named=None, **columns):
    """Columns are lists, or strings with a letter per run and "-" for an empty cell."""
    cells = {name: [cell.strip("-") for cell in column] for name, column in columns.items()}
    cells["condition"] = [cell.strip("-") for cell in condition]
    cells["sample"] = [f"r{run}" for run in range(len(condition))]
    design, warnings = build_design(make_sheet(cells), formula, contrasts, named)
    return design, " ".join(warnings)


def test_every_pair_is_contrasted_up_to_ten_conditions():
    design, warnings = build("aabbcc")
    assert (str(design.formula), design.contrasts, warnings) == ("~ condition", [[1, 0], [2, 0], [2, 1]], "")
    assert design.matrix.shape == (6, 3)
    assert build("abcdefghijk" * 2)[0].contrasts == [[later, 0] for later in range(1, 11)]


def test_named_contrasts_keep_their_direction():
    assert build("aabbcc", contrasts=[["a", "c"], ["a", "c"]])[0].contrasts == [[0, 2]]


def test_only_study_runs_with_a_condition_are_in_the_model():
    design, warnings = build("aa-bbb", role=["", "", "", "qc", "", ""])
    assert (design.runs.tolist(), design.condition.tolist()) == ([0, 1, 4, 5], [0, 0, 1, 1])
    assert "no condition: 1 study run (r2)" in warnings


def test_batches_are_categories_and_other_numbers_are_slopes():
    design, _ = build("aaabbb", batch="123123", age="159372")
    assert str(design.formula) == "~ condition + batch + age"
    assert design.matrix.shape == (6, 5)
    assert [each.meaning for each in design.questions] == ["b − a", "", "per unit of age"]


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
    assert (str(design.formula), design.random) == ("~ condition", {})
    assert f'"{next(iter(column))}" is left out' in warnings
    assert reason in warnings


def test_batch_costs_only_the_contrasts_that_it_confounds():
    design, warnings = build("aabbcc", batch="111122")
    assert (design.contrasts, str(design.formula)) == ([[1, 0]], "~ condition + batch")
    assert "Cannot test c against a, c against b: condition is confounded with batch" in warnings
    assert "proteins.batch_means=false" in warnings
    assert build("aabb", batch="1122")[0] is None


def test_a_formula_without_batch_is_pointed_out():
    design, warnings = build("aabb", "~ condition", batch="1212")
    assert design.matrix.shape == (4, 2)
    assert "leaves batch out" in warnings


def test_technical_replicates_share_a_unit_with_the_run_that_they_name():
    design, _ = build("aaabbb", replicate_of=["", "r0", "", "s", "s", ""])
    assert design.unit.tolist() == [0, 0, 1, 3, 3, 2]


def test_fractions_are_nuisance_columns_under_any_formula():
    design, _ = build("aaaabbbb", "~ condition", fraction="12121212", replicate_of="wwxxyyzz")
    assert design.matrix[:, 2].tolist() == [-1, 1] * 4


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
    assert (design.random["subject"].tolist(), design.matrix.shape) == ([0, 0, 1, 1, 2, 2], (6, 2))
    assert (str(design.formula), design.contrasts) == ("~ condition + (1|subject)", [[1, 0]])


def test_two_subjects_test_only_the_contrasts_within_them():
    assert build("aabbccdd", subject="xxxxyyyy")[0].contrasts == [[1, 0], [3, 2]]


def test_a_subject_left_out_of_the_formula_is_not_fitted():
    assert build("abab", "~ condition", subject="xxyy")[0].random == {}


def test_interactions_and_odd_names_give_full_rank():
    design, _ = build(
        "aaaaabbbbb", "~ condition + sex * `age (y)`", sex="fmfmffmfmm", **{"age (y)": "1357924688"}
    )
    assert str(design.formula) == "~ condition + sex + `age (y)` + sex:`age (y)`"
    assert design.matrix.shape == (10, 5) and np.linalg.matrix_rank(design.matrix) == 5


def answers(design, values):
    """Each question's least-squares estimate."""
    coefficients = np.linalg.lstsq(design.matrix, values)[0]
    return {each.name: (each.weights @ coefficients).tolist() for each in design.questions}


GENOTYPE, DRUG = ["wt"] * 7 + ["ko"] * 5, ["no"] * 5 + ["yes"] * 2 + ["no"] * 2 + ["yes"] * 3
CELLS = np.array([0.0] * 5 + [1] * 2 + [2] * 2 + [7] * 3)


def test_a_main_effect_is_averaged_over_what_it_interacts_with_however_unbalanced():
    age = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8])
    design, warnings = build(
        "-" * 12, "~ genotype * drug + age", genotype=GENOTYPE, drug=DRUG, age=map(str, age)
    )
    expected = {"genotype": [4], "drug": [3], "age": [0.5], "genotype:drug": [4]}
    assert answers(design, CELLS + age / 2) == {name: pytest.approx(each) for name, each in expected.items()}
    assert (design.contrasts, warnings) == ([], "")
    assert design.questions[2].span == pytest.approx(2 * age.std())


def test_conditions_that_interact_are_compared_by_their_marginal_means():
    design, _ = build(GENOTYPE, "~ condition * drug", drug=DRUG)
    assert (design.means[1] - design.means[0]) @ np.linalg.lstsq(design.matrix, CELLS)[0] == pytest.approx(4)


@pytest.mark.parametrize("formula", ["~ genotype * drug", "~ genotype / drug", "~ 0 + genotype:drug"])
@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("ko - wt", 4),
        ("ko:yes - ko:no", 5),
        ("(ko:yes + `wt`:drug[yes]) / 2 - wt:no", 4),
        ("0.5 * (ko:yes - wt:yes) - (ko:no - wt:no) * 0.5", 2),
    ],
)
def test_a_named_contrast_is_the_same_under_any_coding(formula, expression, expected):
    design, _ = build("-" * 12, formula, named={"mine": expression}, genotype=GENOTYPE, drug=DRUG)
    assert answers(design, CELLS)["mine"] == pytest.approx([expected])


def test_conditions_that_are_numbers_can_be_named_and_computed_with():
    doses, values = ["0", "0", "2", "2", "10", "10"], np.array([1.0, 1, 5, 5, 21, 21])
    design, _ = build(doses, named={"dosed": "(10 + 2) / 2 - 0"})
    assert answers(design, values)["dosed"] == pytest.approx([12])
    assert answers(build(doses, "~ I(condition / 2)")[0], values) == {"I(condition / 2)": pytest.approx([4])}


@pytest.mark.parametrize("spline", ["ns(time, df=3)", "ns(time, 3)", "bs(time, df=3)", "poly(time, 3)"])
def test_a_spline_is_one_term_that_can_follow_a_curve(spline):
    time = np.repeat(np.arange(8), 2)
    design, warnings = build("-" * 16, f"~ {spline}", time=map(str, time))
    assert [(len(each.weights), each.meaning) for each in design.questions] == [(3, "")] and not warnings
    curve = np.sin(time / 2.5)
    assert_allclose(design.matrix @ np.linalg.lstsq(design.matrix, curve)[0], curve, atol=0.05)


def test_random_effects_nest_and_technical_replicates_add_one():
    columns = {"site": "ssssttttuuuu", "subject": "kkllmmnnoopp", "replicate_of": "aabbccddeefg"}
    design, _ = build("aabbaabbaabb", "~ condition + (1|site/subject) + (1|sample)", **columns)
    assert {name: group.max() + 1 for name, group in design.random.items()} == {
        "site": 3,
        "site:subject": 6,
        "sample": 7,
    }


def test_a_confounded_adjustment_is_named_and_the_conditions_are_still_compared():
    design, warnings = build("abababab", "~ condition + site + diet", site="xxxxyyyy", diet="ppppqqqq")
    assert design.contrasts == [[1, 0]] and [each.name for each in design.terms()] == ["condition"]
    assert "Cannot test site: site is confounded with diet" in warnings


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"formula": "~ age", "contrasts": [["b", "a"]]}, "Add condition"),
        ({"formula": "~ sex + cage", "sex": "ffmm", "cage": "xxyy"}, "sex is confounded with cage"),
        ({"formula": "~ sex * diet", "sex": "ffmm", "diet": "xyxx"}, "no sample has some combinations"),
        ({"formula": "~ poly(age, 3)"}, "no biological replication"),
        ({"formula": "~ 1"}, "no term to test"),
        ({"named": {"mine": "b - c"}}, 'has the level "c"'),
        ({"named": {"mine": "b + a"}}, "add up to 2"),
        ({"named": {"mine": "b * a"}}, "no weighted sum"),
        ({"named": {"mine": "b - a)"}}, "no weighted sum"),
        ({"named": {"condition": "b - a"}}, "has this name"),
        ({"named": {"mine": "b - a"}, "batch": "1122"}, "confounded with condition, batch"),
        ({"formula": "~ condition + agee"}, 'Closest: "age"'),
        ({"formula": "~ condition + log(age - 1)"}, "no value for r0"),
        ({"formula": "~ log(condition)"}, "holds text"),
        ({"formula": "~ condition + print(age)"}, "cannot be computed"),
        ({"formula": "~ condition + {age.real}"}, "cannot be computed"),
        ({"formula": "~ condition + ns(age, colour=3)"}, "cannot be computed"),
        ({"formula": "~ condition + (age|condition)"}, "only random intercepts"),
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
