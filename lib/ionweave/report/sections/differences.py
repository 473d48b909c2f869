"""What the report says of the contrasts and the terms, in text that needs no script."""

from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.data.results.differences import FLAGS, Differences, Effects
from ionweave.report import figures

TOP_CALLS = 15
MOST_VOLCANOES = 12
ONE_SIDED = [FLAGS.index("only_in_condition"), FLAGS.index("only_in_reference")]
_SIZES = ("estimate", "lower", "upper", "plain_estimate", "plain_se")


class Comparison(NamedTuple):
    name: str
    kind: str  # "pair" of conditions, "effect" with one estimate, or "test" with none
    meaning: str = ""
    condition: str = ""
    reference: str = ""


class Comparisons(NamedTuple):
    """The pairs of conditions, and then the terms."""

    labels: list[Comparison]
    found: Effects

    def calls(self, threshold: float) -> Integers:
        """Comparisons × proteins: -1 for down, 0 for no call, and 1 for up or for an F-test's call."""
        return np.where(self.found.q_value < threshold, np.where(self.found.estimate < 0, -1, 1), 0)

    def surest_first(self) -> Integers:
        """Per comparison, the proteins in order. At the volcano's top, by the interval's distance from 0."""
        found = self.found
        nearness = np.where(np.isnan(found.lower), found.q_value, np.minimum(-found.lower, found.upper))
        return np.lexsort((nearness, np.maximum(found.q_value, figures.SMALLEST_Q)))

    def busiest_first(self, threshold: float) -> Integers:
        """The pairs and then the terms, each by their numbers of calls."""
        is_term = [each.kind != "pair" for each in self.labels]
        return np.lexsort((-(self.found.q_value < threshold).sum(axis=1), is_term))


def comparisons(differences: Differences) -> Comparisons:
    """A slope is shown over a round step of about its span, so that it has digits to show."""
    labels = [Comparison(f"{a} vs {b}", "pair", "", a, b) for a, b in differences.pairs]
    rows, steps = [], []
    for row, (name, meaning) in enumerate(zip(differences.term_names, differences.meanings, strict=True)):
        repeats_pair = name == "condition" and meaning and differences.pairs
        if np.isfinite(differences.terms.q_value[row]).any() and not repeats_pair:
            step = 10.0 ** np.round(np.log10(differences.spans[row]))
            meaning = meaning if step == 1 else meaning.replace("per unit of", f"per {step:g} units of", 1)
            labels.append(Comparison(name, "effect" if meaning else "test", meaning))
            rows.append(row)
            steps.append(step)

    def joined(name: str) -> np.ndarray:
        terms = getattr(differences.terms, name)[rows]
        return np.vstack(
            [getattr(differences.contrasts, name), (terms.T * steps).T if name in _SIZES else terms]
        )

    return Comparisons(labels, Effects(*(joined(each.name) for each in fields(Effects))))


def difference_section(differences: Differences, proteins: list[str], threshold: float) -> dict[str, Any]:
    every = comparisons(differences)
    found, called, order = every.found, every.calls(threshold), every.surest_first()
    busiest, one_sided = every.busiest_first(threshold), np.isin(found.flag, ONE_SIDED)
    rows = [
        label._asdict()
        | {
            "index": index,
            "tested": int(np.isfinite(found.p_value[index]).sum()),
            "up": int((called[index] > 0).sum()),
            "down": int((called[index] < 0).sum()),
            "wrong": float(found.error_probability[index, called[index] != 0].sum()),
            "one_sided": int(one_sided[index].sum()),
            "figure": index in busiest[:MOST_VOLCANOES]
            and label.kind != "test"
            and figures.volcano(
                found.plain_estimate[index], found.q_value[index], called[index], one_sided[index]
            ),
            "top": [
                {
                    "protein": proteins[k],
                    "flag": FLAGS[found.flag[index, k]],
                    "one_sided": one_sided[index, k],
                }
                | {name: getattr(found, name)[index, k] for name in ("estimate", "lower", "upper", "q_value")}
                for k in order[index, :TOP_CALLS]
                if called[index, k]
            ],
        }
        for index, label in enumerate(every.labels)
    ]
    pairs = len(differences.pairs)
    return {
        "all": rows,
        "contrasts": rows[:pairs],
        "terms": rows[pairs:],
        "busiest": rows[busiest[0]],
        "changed": int(called[:pairs].any(axis=0).sum()),
        "most_one_way": max(max(each["up"], each["down"], 1) for each in rows),
        "sample_sd": differences.sample_sd,
        "hidden_factors": differences.hidden_factors,
    }
