"""Faults are planted in tables of proteins, and must be named; clean tables must get no flag."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.settings.config import resolve_config
from ionweave.data.study import Study
from ionweave.differential.design.build import build_design
from ionweave.quality.remedies import with_outcomes
from ionweave.quality.stage import judge_runs
from ionweave.quality.structure import describe_structure
from ionweave.report.wording import quality_warnings
from studies import differences_of, features_of, sheet_of, table_of

PROTEINS = 600


def values_of(rng, *factors, changed=30, effect=1.5):
    """Each level of each factor moves some proteins. The noise differs by protein, and has heavy tails."""
    values = rng.lognormal(-1.6, 0.4, (PROTEINS, 1)) * rng.standard_t(6, (PROTEINS, len(factors[0])))
    for cells in factors:
        for level in sorted(set(cells)):
            shift = np.zeros(PROTEINS)
            shift[rng.choice(PROTEINS, changed, replace=False)] = effect * rng.choice([-1, 1], changed)
            values += np.outer(shift, np.array(list(cells)) == level)
    return values + rng.normal(22, 2, (PROTEINS, 1))


def judged(values, formula=None, run_variance=None, **columns):
    sheet, features = sheet_of(**columns), features_of(values)
    study = Study(table_of(values, features.names), sheet, "test", len(values), {}, [])
    return judge_runs(study, features, build_design(sheet, formula)[0], run_variance)


def flags(quality):
    return {run: (each.flag, each.looks_like) for run, each in quality.first_findings().items()}


@pytest.mark.parametrize("condition", ["aaabbb", "aaabbbccc", "a" * 15 + "b" * 15])
@pytest.mark.parametrize("effect", [0, 0.3, 1.5])
def test_clean_studies_get_no_flag(condition, effect):
    rng = np.random.default_rng(len(condition))
    found = [judged(values_of(rng, condition, effect=effect), condition=condition) for _ in range(8)]
    assert [flags(each) for each in found] == [{}] * 8


@pytest.mark.parametrize("condition", ["aaabbb", "aaabbbccc", "aaaaaaaabbbbbbbb"])
def test_swapped_labels_are_named_with_the_right_condition(condition):
    labels, last = list(condition), len(condition) - 1
    labels[0], labels[last] = labels[last], labels[0]
    found = judged(values_of(np.random.default_rng(1), condition), condition=labels)
    assert flags(found) == {0: ("label", "a"), last: ("label", condition[-1])}
    assert f"best tell {condition[-1]} from a" in found.findings[0].evidence


def test_a_wrong_level_of_one_factor_is_found_beside_the_other():
    genotype, diet = "wwwwwwwwkkkkkkkk", "llllhhhhllllhhhh"
    values = values_of(np.random.default_rng(2), genotype, diet)
    found = judged(values, "genotype + diet", genotype=genotype, diet="h" + diet[1:])
    assert flags(found) == {0: ("label", "l")} and found.findings[0].column == "diet"


def test_a_run_with_the_wrong_subject_is_named():
    subject, condition = [f"s{n // 3}" for n in range(24)], "abc" * 8
    values = values_of(np.random.default_rng(3), subject, changed=300, effect=0.6)
    values[:, [0, 3]] = values[:, [3, 0]]
    found = judged(values, condition=condition, subject=subject)
    assert flags(found) == {0: ("label", "s1"), 3: ("label", "s0")}


def test_one_sample_twice_is_a_duplicate_unless_the_sheet_says_so_or_it_is_a_pool():
    values = values_of(rng := np.random.default_rng(4), condition := "aaaabbbb")
    values[:, 1] = values[:, 0] + rng.normal(0, 0.05, PROTEINS)
    assert flags(judged(values, condition=condition)) == {0: ("duplicate", "r1"), 1: ("duplicate", "r0")}
    assert not flags(judged(values, condition=condition, replicate_of="xx234567"))
    assert not flags(judged(values, condition=["", "", *condition[2:]], role=["qc"] * 2 + ["study"] * 6))


def test_a_sparse_run_is_weak_but_a_sparse_condition_is_not():
    values = values_of(rng := np.random.default_rng(5), condition := "aaaabbbb")
    lost = rng.random(values.shape) < 0.4
    found = judged(np.where(lost & (np.arange(8) == 2), np.nan, values), condition=condition)
    assert flags(found) == {2: ("weak", "")} and found.depth[2] == pytest.approx(0.6, abs=0.05)
    assert not flags(judged(np.where(lost & (np.arange(8) < 4), np.nan, values), condition=condition))


def test_noise_shows_in_a_runs_proteins_or_in_its_ions():
    values = values_of(rng := np.random.default_rng(6), condition := "aaabbb")
    assert flags(judged(values, None, np.array([1, 1.1, 0.9, 1, 5, 1]), condition=condition)) == {
        4: ("noisy", "")
    }
    values[:, 1] += rng.normal(0, 0.6, PROTEINS)
    assert flags(judged(values, condition=condition)) == {1: ("noisy", "")}


def test_the_remedies_count_the_calls_of_the_mended_sheets(tmp_path):
    values = values_of(np.random.default_rng(7), "aaaabbbb")
    features, wrong = features_of(values), sheet_of(condition="aaababbb")
    config = resolve_config(None, [], ions=tmp_path / "i", samples=tmp_path / "s", out=tmp_path)
    quality = judged(values, condition="aaababbb")
    quality = with_outcomes(quality, features, wrong, differences_of(features, wrong), config)
    without, relabelled = quality.outcomes
    right = differences_of(features, sheet_of(condition="aaaabbbb")).contrasts.q_value < 0.05
    assert relabelled.remedy == "With r3 as a, r4 as b" and relabelled.calls == right.sum() > 50
    assert without.remedy == "Without r3, r4" and without.calls > quality.calls + 30
    assert without.calls == quality.calls - without.lost + without.gained
    assert "No run was dropped or relabelled" in quality_warnings(quality, wrong.runs)[0]
    assert quality_warnings(replace(quality, findings=[]), wrong.runs) == []


def test_a_strong_column_outside_the_model_and_a_confounded_batch_get_warnings():
    condition, plate = "aaaaaabbbbbb", "xxxyyyxxxyyy"
    values = values_of(np.random.default_rng(8), plate, changed=300, effect=0.5)
    (warning,) = judged(values, "condition", condition=condition, plate=plate).warnings
    assert warning.startswith('"plate" explains')
    assert not judged(values, "condition + plate", condition=condition, plate=plate).warnings
    assert not judged(values, condition=condition, batch=plate).warnings
    assert any(
        "confounded" in each for each in judged(values, condition=condition, batch="xxxxxxxyyyyy").warnings
    )


def test_explained_variance_is_beyond_chance_before_and_after_correction():
    rng, batch = np.random.default_rng(9), np.arange(40) % 2
    after = rng.normal(0, 1, (PROTEINS, 40))
    before = after + np.outer(rng.choice([-2, 2], PROTEINS), batch)
    found = describe_structure(before, after, sheet_of(batch=batch, cage=[f"c{n // 4}" for n in range(40)]))
    assert found.columns == ["batch", "cage"]
    np.testing.assert_allclose(found.explained, [[0.5, 0], [0, 0]], atol=0.02)
    assert abs(np.corrcoef(found.components[0].places[:, 0], batch)[0, 1]) > 0.99
    assert found.components[0].shares[0] > 0.45 and found.components[1].shares[0] < 0.05
