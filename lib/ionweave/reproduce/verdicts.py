"""Whether each of a paper's comparisons came out as it did there, and paired tests between its models.

An experiment's file lists the comparisons. Each names `cases` and `measures`, and sets the cases against each
other, or with `across: measures` the measures. Where the paper prints no figures, `rising` says that it
claims them in this order, and `expected` stands for a figure that it gives in words.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

REPRODUCED, SAME_ORDER, NOT_REPRODUCED = "reproduced", "same order", "not reproduced"
# A figure with no published interval agrees within this share, and closer published ones have no order.
TOLERANCE = 0.1

Cell = tuple[str, str]  # a case and a measure
Replicates = Sequence[Mapping[str, Mapping[str, float]]]  # by replicate, case and measure


class Verdict(NamedTuple):
    comparison: str
    verdict: str
    evidence: str
    cause: str  # what is known of why it is not reproduced


class PairedTest(NamedTuple):
    measure: str
    case: str
    other: str
    median_difference: float  # the case less the other, on the same data
    p_value: float
    replicates: float


def judge(experiment: Mapping[str, Any], ours: Mapping[Cell, float]) -> list[Verdict]:
    """A comparison of which nothing was run is left out."""
    verdicts = (_judge(experiment, each, ours) for each in experiment["comparisons"])
    return [each for each in verdicts if each]


def _judge(
    experiment: Mapping[str, Any], asked: Mapping[str, Any], ours: Mapping[Cell, float]
) -> Verdict | None:
    close, ordered, run, wanted = list[bool](), list[bool](), list[Cell](), 0
    for cells in _series(experiment, asked):
        paper = {cell: _published(experiment, asked, cell, place) for place, cell in enumerate(cells)}
        paper = {cell: value for cell, value in paper.items() if value is not None}
        run += (measured := [cell for cell in paper if cell in ours])
        wanted += len(paper)
        if not (asked.get("rising") or asked.get("stand_in")):
            close += [_agrees(experiment, asked, cell, paper[cell], ours[cell]) for cell in measured]
        for low, high in combinations(sorted(measured, key=paper.__getitem__), 2):
            if asked.get("rising") or paper[high] - paper[low] > TOLERANCE * abs(paper[high]):
                ordered.append(ours[low] < ours[high])
    if not close and not ordered:
        return None
    verdict = NOT_REPRODUCED
    if all(ordered):
        verdict = REPRODUCED if close and all(close) else SAME_ORDER if ordered else verdict
    evidence = [f"{sum(close)} of {len(close)} figures agree"] * bool(close)
    evidence += [f"{sum(ordered)} of {len(ordered)} pairs are in the paper's order"] * bool(ordered)
    evidence += [f"only {len(run)} of its {wanted} figures were run"] * (len(run) < wanted)
    for measure, least in asked.get("needs", {}).items():
        if (worst := min(ours[case, measure] for case, _ in run)) < least:
            verdict, evidence = NOT_REPRODUCED, [*evidence, f"the {measure} is {worst:.2f}, and not {least}"]
    cause = asked.get("cause", "") * (verdict != REPRODUCED)
    return Verdict(asked["name"], verdict, "; ".join(evidence), cause)


def _series(experiment: Mapping[str, Any], asked: Mapping[str, Any]) -> Iterator[list[Cell]]:
    cases, measures = asked.get("cases", list(experiment["published"])), asked["measures"]
    if asked.get("across") == "measures":
        return ([(case, measure) for measure in measures] for case in cases)
    return ([(case, measure) for case in cases] for measure in measures)


def _published(experiment: Mapping[str, Any], asked: Mapping[str, Any], cell: Cell, place: int) -> Any:
    if asked.get("rising"):
        return place
    return asked.get("expected", experiment["published"][cell[0]].get(cell[1]))


def _agrees(
    experiment: Mapping[str, Any], asked: Mapping[str, Any], cell: Cell, paper: float, ours: float
) -> bool:
    reach = asked.get("tolerance", TOLERANCE) * abs(paper)
    low, high = experiment.get("intervals", {}).get(cell[0], {}).get(cell[1], (paper - reach, paper + reach))
    return bool(low <= ours <= high)


def paired_tests(experiment: Mapping[str, Any], replicates: Replicates) -> list[PairedTest]:
    """Wilcoxon's signed-rank tests, for the comparisons that are marked `paired`."""
    from scipy.stats import wilcoxon

    tests = []
    for asked in (each for each in experiment["comparisons"] if each.get("paired")):
        for cells in _series(experiment, asked):
            run = [(case, measure) for case, measure in cells if measure in replicates[0].get(case, ())]
            for (case, measure), (other, _) in combinations(run, 2):
                differences = np.array([each[case][measure] - each[other][measure] for each in replicates])
                p_value = wilcoxon(differences).pvalue if differences.any() else 1.0
                tests.append(
                    PairedTest(measure, case, other, np.median(differences), p_value, len(replicates))
                )
    return tests
