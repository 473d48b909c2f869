"""From a sample sheet and the settings to a design: the model's matrices, and the questions put to it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing
from ionweave.data.samples import SampleSheet, check_replicates, codes
from ionweave.differential.design.contrasts import condition_pairs, contrast_weights
from ionweave.differential.design.formula import Formula, parse_formula, reads, write_term
from ionweave.differential.design.terms import CONDITION, Terms, choose_terms
from ionweave.differential.design.variables import Categories, Sheet

BRIDGE_PLEXES = (
    "Here a batch is a plex. Plexes that share no condition need a channel with the role reference in each."
)
KEEP_BATCHES = "The setting proteins.batch_means=false keeps the differences between batches in the matrix."


class Question(NamedTuple):
    """A term of the formula, or a named contrast."""

    name: str
    weights: Floats  # degrees of freedom × columns; no rows if it cannot be tested
    meaning: str  # of its estimate, such as "ko − wt"; empty with several degrees of freedom
    # The step over which a slope's change is judged: two SDs of each number, as two levels are apart.
    span: float = 1.0


@dataclass(frozen=True)
class Design:
    formula: Formula
    runs: Integers  # indices into the sheet's runs
    matrix: Floats  # runs × columns; its rank may be less than full
    unit: Integers  # per run: the biological sample
    random: dict[str, Integers]  # each random effect's group, per run; technical replicates make one
    questions: list[Question]
    factors: list[str]  # the sheet's columns that are fitted as categories, but for batch and fraction
    variables: list[str]  # all the sheet's columns that the fixed and random terms read
    # All empty if the formula has no `condition`:
    conditions: list[str]
    condition: Integers  # per run
    means: Floats  # conditions × columns: weights for each one's marginal mean, less the mean of them all
    contrasts: list[list[int]]  # [condition, reference]

    def terms(self) -> list[Question]:
        """The formula's terms that can be tested."""
        return [each for each in self.questions[: len(self.formula.fixed)] if len(each.weights)]

    def in_words(self) -> str:
        runs, samples = counted(len(self.runs), "run"), counted(self.unit.max() + 1, "biological sample")
        sizes = [
            f"{name}: {len(set(self.unit[self.condition == at])):,}"
            for at, name in enumerate(self.conditions)
        ]
        text = f"The tests count {runs} as {samples}{f' ({listing(sizes, 10)})' if sizes else ''}."
        if "sample" in self.random:
            text += " A sample's runs are technical replicates or fractions, and count once."
        fixed = {term: write_term(term) for term in self.formula.fixed}
        others = [name for term, name in fixed.items() if term != CONDITION]
        if CONDITION in fixed:
            adjustment = f"adjustment for {listing(others, 10)}" if others else "no adjustment"
            text += f" Conditions are compared with {adjustment}."
        elif len(others) > 1:
            text += f" Each of {listing(others, 10)} is adjusted for the others."
        else:
            text += f" {others[0]} is tested with no adjustment."
        if grouping := list(map(write_term, self.formula.random)):
            text += f" Samples of one {' or '.join(grouping)} share a random effect."
        return text


def configured_design(sheet: SampleSheet, config: Mapping[str, Any]) -> tuple[Design | None, list[str]]:
    asked, batch_means = config["differential"], config["proteins"]["batch_means"]
    return build_design(sheet, asked["formula"], asked["contrasts"], asked["named_contrasts"], batch_means)


def build_design(
    sheet: SampleSheet,
    formula: str | None = None,
    contrasts: list[list[str]] | None = None,
    named_contrasts: Mapping[str, str] | None = None,
    batch_means: bool = True,
) -> tuple[Design | None, list[str]]:
    """The design, or None if nothing can be tested, and warnings. The arguments are the config's keys."""
    check_replicates(sheet, "The sample sheet")
    if formula and "plex" in sheet.columns:
        formula = re.sub(r"\bplex\b", "batch", formula)
    written = None if formula is None else parse_formula(formula, sheet.columns)
    paired = written is None or CONDITION in written.fixed
    if contrasts is not None and not paired:
        raise InputError("differential.contrasts compares conditions. Add condition to differential.formula.")
    pairs = condition_pairs(sheet.condition_order, contrasts) if paired else []
    if paired and len(sheet.condition_order) < 2 and not named_contrasts:
        lack = "only one condition" if sheet.condition_order else "no condition"
        return None, [f"The sample sheet gives {lack} for its study runs, so no differences are tested."]

    warnings: list[str] = []
    runs = _tested_runs(sheet, paired, warnings)
    columns = {name: [cells[run] for run in runs] for name, cells in sheet.columns.items()}
    unit = codes([(name,) for name in np.array(sheet.units())[runs]])
    rows = Sheet([sheet.runs[run] for run in runs], columns, sheet.condition_order)
    model = choose_terms(written, rows, unit, pairs, sheet.is_bridged(), warnings)
    pairs = _testable_pairs(model, pairs, sheet.condition_order, contrasts is not None, warnings)
    questions = _term_questions(model, batch_means, warnings) + _named_questions(model, named_contrasts or {})
    if "plex" in columns:
        warnings = [each.replace(KEEP_BATCHES, BRIDGE_PLEXES) for each in warnings]
    if not pairs and not any(
        len(each.weights) for each in questions if written or each.name in (named_contrasts or ())
    ):
        return None, warnings

    conditions = sheet.condition_order if pairs else []
    condition = np.array(
        [conditions.index(name) for name in columns["condition"]] if pairs else [], dtype=np.int64
    )
    random = {write_term(term): group for term, group in model.random.items()}
    named = [*model.reach.matrix.variables, *(factor for term in model.random for factor in term)]
    design = Design(
        formula=Formula(model.reach.matrix.terms, list(model.random)),
        runs=runs,
        matrix=model.reach.matrix.values,
        unit=unit,
        random=random | ({"sample": unit} if unit.max() + 1 < len(unit) else {}),
        questions=questions,
        factors=[
            name
            for name, each in model.reach.matrix.variables.items()
            if isinstance(each, Categories) and name in set(columns) - {"batch", "fraction"}
        ],
        variables=[name for name in columns if any(reads(each, name) for each in named)],
        conditions=list(conditions),
        condition=condition,
        means=model.means[: len(conditions)],
        contrasts=pairs,
    )
    return design, warnings + _lone_samples(design)


def _tested_runs(sheet: SampleSheet, needs_condition: bool, warnings: list[str]) -> Integers:
    study = np.array(sheet.role) == "study"
    unlabelled = study & (np.array(sheet.column("condition")) == "") & needs_condition
    if unlabelled.any():
        warnings.append(
            f"Left out of the tests, for having no condition: {counted(unlabelled.sum(), 'study run')} "
            f"({listing(np.array(sheet.runs)[unlabelled].tolist())}). Fill in the condition, or set the role "
            "to qc or blank."
        )
    if not (study & ~unlabelled).any():
        raise InputError(
            "The sample sheet has no study run to test. Fill in its conditions, and check its roles."
        )
    return np.flatnonzero(study & ~unlabelled)


def _testable_pairs(
    model: Terms, pairs: list[list[int]], conditions: list[str], insisted: bool, warnings: list[str]
) -> list[list[int]]:
    reasons = model.lost(pairs)
    for reason in filter(None, dict.fromkeys(reasons)):
        lost = (pair for pair, each in zip(pairs, reasons, strict=True) if each == reason)
        which = listing(f"{conditions[a]} against {conditions[b]}" for a, b in lost)
        if insisted:
            raise InputError(
                f"differential.contrasts: cannot test {which}: {_advised(reason)} Or remove the contrast."
            )
        warnings.append(f"Cannot test {which}: {_advised(reason)}")
    return [pair for pair, reason in zip(pairs, reasons, strict=True) if not reason]


def _term_questions(model: Terms, batch_means: bool, warnings: list[str]) -> list[Question]:
    """Beside `condition` a term may be a mere adjustment. Without it, a lost term is an error."""
    matrix, questions, lost = model.reach.matrix, [], list[str]()
    for term in matrix.terms:
        name, weights = write_term(term), matrix.coefficients(term)
        # Quantification has taken these differences out of the values, so there is none left to test.
        if set(term) <= ({"batch", "fraction"} if batch_means else {"fraction"}):
            questions.append(Question(name, weights[:0], ""))
            continue
        part = model.reach.testable(weights)
        questions.append(
            Question(name, part, *model.reading(term)) if len(weights) == 1 else Question(name, part, "")
        )
        reason = model.reach.obstacle(weights, term)
        if reason and term != CONDITION:
            extent = f"{len(weights) - len(part)} of the {len(weights)} degrees of freedom of " * bool(
                len(part)
            )
            (warnings if len(part) else lost).append(f"Cannot test {extent}{name}: {_advised(reason)}")
    if lost and CONDITION not in matrix.terms:
        raise InputError(f"differential.formula: {' '.join(lost)}")
    warnings += lost if model.reach.replicated else []
    return questions


def _named_questions(model: Terms, named: Mapping[str, str]) -> list[Question]:
    reach = model.reach
    questions = []
    for name, expression in named.items():
        try:
            if name in map(write_term, reach.matrix.terms):
                raise InputError("a term of the formula has this name. Choose another.")
            weights = contrast_weights(expression, reach.matrix)
            if reason := reach.obstacle(weights):
                raise InputError(f"cannot be tested: {_advised(reason)}")
        except InputError as error:
            raise InputError(f'differential.named_contrasts, {name} = "{expression}": {error}') from None
        questions.append(Question(name, weights, expression))
    return questions


def _advised(reason: str) -> str:
    if "confounded" not in reason:
        return reason
    if "batch" in reason or "fraction" in reason:
        return f"{reason} {KEEP_BATCHES}"
    return f"{reason} Simplify differential.formula, or add samples that tell them apart."


def _lone_samples(design: Design) -> list[str]:
    tested = sorted({condition for pair in design.contrasts for condition in pair})
    lone = [design.conditions[c] for c in tested if len(set(design.unit[design.condition == c])) == 1]
    if not lone:
        return []
    return [
        f"Only one biological sample in {listing(lone)}: its variation is taken from the other conditions."
    ]
