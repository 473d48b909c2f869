"""Verdicts and paired tests, on made-up figures."""

import pytest

from ionweave.reproduce.settings import describe, experiment_names
from ionweave.reproduce.verdicts import judge, paired_tests

PUBLISHED = {"tree": {"error": 1.0}, "flat": {"error": 1.05}, "baseline": {"error": 4.0}}


def verdict(errors, intervals=None, **asked):
    comparison = {"name": "Table", "measures": ["error"], "cause": "Other data.", **asked}
    experiment = {"published": PUBLISHED, "comparisons": [comparison], "intervals": intervals or {}}
    ours = {(case, "error"): error for case, error in zip(PUBLISHED, errors, strict=False)}
    return next(iter(judge(experiment, ours | {(case, "converged"): 0.9 for case in PUBLISHED})), None)


@pytest.mark.parametrize(
    ("errors", "asked", "expected"),
    [
        ([1.08, 1.0, 3.7], {}, "reproduced"),
        ([1.2, 1.0, 3.7], {}, "same order"),
        ([1.2, 1.0, 3.7], {"intervals": {"tree": {"error": [0.5, 1.3]}}}, "reproduced"),
        ([0.1, 0.1, 0.4], {}, "same order"),
        ([1.0, 1.05, 0.9], {}, "not reproduced"),
        ([1.0, float("nan"), 4.0], {}, "not reproduced"),
        ([1.0, 1.05, 4.0], {"stand_in": True}, "same order"),
        ([1.0, 1.05, 4.0], {"needs": {"converged": 0.95}}, "not reproduced"),
        ([1.0, 1.05, 4.0], {"needs": {"converged": 0.8}}, "reproduced"),
        ([1.0, 1.01, 4.0], {"rising": True}, "same order"),
        ([1.01, 1.0, 4.0], {"rising": True}, "not reproduced"),
        ([2.0, 2.1, 1.9], {"expected": 2}, "reproduced"),
        ([2.0], {}, "not reproduced"),
    ],
)
def test_the_verdict_follows_from_the_figures(errors, asked, expected):
    found = verdict(errors, **asked)
    assert found.verdict == expected and bool(found.cause) == (expected != "reproduced")


def test_a_verdict_on_some_cases_says_so_and_one_on_none_is_left_out():
    assert "only 1 of its 3 figures were run" in verdict([1.0]).evidence
    assert verdict([]) is None


def test_a_paired_test_sees_a_steady_gain_among_unlike_replicates():
    experiment = {"published": PUBLISHED, "comparisons": [{"measures": ["error"], "paired": True}]}
    replicates = [{"tree": {"error": 10.0**k}, "flat": {"error": 10.0**k + k + 1}} for k in range(9)]
    (found,) = paired_tests(experiment, replicates)
    assert found[:4] == ("error", "tree", "flat", -5) and found.p_value == pytest.approx(2 / 2**9)


@pytest.mark.parametrize("name", experiment_names())
def test_every_published_figure_is_in_a_comparison_of_known_cases(name):
    experiment = describe(name)
    published, comparisons = experiment["published"], experiment["comparisons"]
    assert comparisons and all(set(each.get("cases", ())) <= set(published) for each in comparisons)
    judged = {
        (case, measure)
        for each in comparisons
        for case in each.get("cases", published)
        for measure in each["measures"]
    }
    derived = "RMSE, BNMD over Raw"
    assert [
        (case, m) for case in published for m in published[case] if (case, m) not in judged and m != derived
    ] == []
