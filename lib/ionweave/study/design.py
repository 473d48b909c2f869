"""The design of the differential stage: its runs, nuisance columns, replication and contrasts."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ionweave.study.covariates import is_constant, stray_text, term_columns, unusable
from ionweave.study.errors import InputError
from ionweave.study.estimability import Obstacle, find_obstacles, independent_columns
from ionweave.study.formula import Term, parse_formula, write_formula, write_term
from ionweave.study.names import counted, listing, natural_key, suggestion
from ionweave.study.samples import KNOWN_COLUMNS, SampleSheet, check_replicates, codes

MOST_CONDITIONS_FOR_ALL_PAIRS = 10
CONDITION, BATCH, FRACTION, SUBJECT = ("condition",), ("batch",), ("fraction",), ("subject",)
KEEP_BATCHES = "The setting proteins.batch_means=false keeps the differences between batches in the matrix."


@dataclass(frozen=True)
class Design:
    """Every array has one row per design run.

    The covariates have full rank beside an intercept. Beside the conditions they may not, when some pairs
    of conditions are confounded with them; those pairs are not among the contrasts.
    """

    formula: str
    runs: NDArray[np.int64]  # indices into the sheet's runs
    conditions: list[str]
    condition: NDArray[np.int64]
    covariates: NDArray[np.float64]
    unit: NDArray[np.int64]  # the biological sample
    subject: NDArray[np.int64] | None  # a random effect
    contrasts: list[list[int]]  # [condition, reference]


def build_design(
    sheet: SampleSheet, formula: str | None, contrasts: list[list[str]] | None
) -> tuple[Design | None, list[str]]:
    """The design, or None if nothing can be tested, and warnings."""
    check_replicates(sheet, "The sample sheet")
    written = None if formula is None else parse_formula(formula, sheet.columns)
    pairs = condition_pairs(sheet.condition_order, contrasts)
    if not pairs:
        lack = "only one condition" if sheet.condition_order else "no condition"
        return None, [f"The sample sheet gives {lack} for its study runs, so no differences are tested."]

    warnings: list[str] = []
    design = _conditions_only(sheet, pairs, warnings)
    columns = {name: [cells[run] for run in design.runs] for name, cells in sheet.columns.items()}
    names = [sheet.runs[run] for run in design.runs]
    terms: list[Term] = [CONDITION]
    if written is None or SUBJECT in written:
        design = replace(design, subject=_subjects(columns.get("subject"), design.unit, warnings))

    # Each lost contrast is blamed on the first term that made it untestable.
    lost: dict[int, str] = {}
    _note_losses(design, CONDITION, lost)
    for term in _required_terms(written, columns, names, warnings):
        wider = _with_term(design, term, columns)
        if wider is None and term not in (FRACTION, BATCH + FRACTION):
            warnings.append(f"{_left_out(term)} it adds nothing to the terms before it.")
        elif wider is not None:
            design = wider
            terms.append(term)
            _note_losses(design, term, lost)
    if written is None and len(lost) < len(pairs):
        design = _add_usable_covariates(design, terms, columns, names, warnings)

    for reason in dict.fromkeys(lost.values()):
        which = listing(_label(design, pairs[index]) for index in lost if lost[index] == reason)
        if contrasts is not None:
            raise InputError(f"differential.contrasts: cannot test {which}: {reason} Or remove the contrast.")
        warnings.append(f"Cannot test {which}: {reason}")
    if len(lost) == len(pairs):
        return None, warnings
    used = write_formula(terms if design.subject is None else [*terms, SUBJECT])
    design = replace(
        design, formula=used, contrasts=[p for index, p in enumerate(pairs) if index not in lost]
    )
    return design, warnings + _lone_samples(design)


def condition_pairs(conditions: list[str], named: list[list[str]] | None) -> list[list[int]]:
    """The contrasts that were asked for, or the default ones, as [condition, reference]."""
    if named is None:
        every = len(conditions) <= MOST_CONDITIONS_FOR_ALL_PAIRS
        return [
            [later, first] for first, later in combinations(range(len(conditions)), 2) if every or not first
        ]
    for pair in named:
        for name in pair:
            if name not in conditions:
                raise InputError(
                    f'differential.contrasts: no study run in the sample sheet has the condition "{name}".'
                    f"{suggestion(name, conditions)} Choose from: {listing(conditions, 20) or 'none'}."
                )
        if pair[0] == pair[1]:
            raise InputError(
                f'differential.contrasts: "{pair[0]}" is compared with itself. Name two different conditions.'
            )
    return [[conditions.index(name) for name in pair] for pair in dict.fromkeys(map(tuple, named))]


def _conditions_only(sheet: SampleSheet, pairs: list[list[int]], warnings: list[str]) -> Design:
    labels, units = sheet.column("condition"), sheet.units()
    study = [run for run, role in enumerate(sheet.role) if role == "study"]
    if unlabelled := [sheet.runs[run] for run in study if not labels[run]]:
        warnings.append(
            f"Left out of the tests, for having no condition: {counted(len(unlabelled), 'study run')} "
            f"({listing(unlabelled)}). Fill in the condition, or set the role to qc or blank."
        )
    runs = [run for run in study if labels[run]]
    return Design(
        formula="",
        runs=np.array(runs, dtype=np.int64),
        conditions=list(sheet.condition_order),
        condition=np.array([sheet.condition_order.index(labels[run]) for run in runs], dtype=np.int64),
        covariates=np.empty((len(runs), 0)),
        unit=codes([(units[run],) for run in runs]),
        subject=None,
        contrasts=pairs,
    )


def _subjects(
    cells: list[str] | None, unit: NDArray[np.int64], warnings: list[str]
) -> NDArray[np.int64] | None:
    if cells is None:
        return None
    named = {sample: cell for sample, cell in zip(unit, cells, strict=True) if cell}
    subject = codes([(named[sample], "") if sample in named else ("", str(sample)) for sample in unit])
    if subject.max() in (0, unit.max()):
        reason = "each subject has one sample" if subject.max() else "it is constant"
        warnings.append(f"{_left_out(SUBJECT)} {reason}.")
        return None
    if unnamed := int(unit.max()) + 1 - len(named):
        warnings.append(
            f"No subject is given for {counted(unnamed, 'sample')}; each counts as its own subject."
        )
    return subject


def _required_terms(
    written: list[Term] | None, columns: dict[str, list[str]], runs: list[str], warnings: list[str]
) -> list[Term]:
    """The nuisance terms that stay in the model even if they cost a contrast."""
    varying = {(name,) for name, cells in columns.items() if not is_constant(name, cells)}
    terms: list[Term] = [BATCH] if "batch" in columns and (written is None or BATCH in written) else []
    if BATCH in varying and not terms:
        warnings.append(
            "The sample sheet has batches, but differential.formula leaves batch out, so the tests do not "
            "allow for them."
        )
    if FRACTION in varying:
        terms += [FRACTION, BATCH + FRACTION] if terms else [FRACTION]
    asked = [term for term in written or [] if term not in (CONDITION, SUBJECT, *terms)]
    for name in dict.fromkeys(name for term in asked for name in term if (name,) not in (BATCH, FRACTION)):
        if gaps := [run for run, cell in zip(runs, columns[name], strict=True) if not cell]:
            raise InputError(
                f'differential.formula: the sample sheet\'s column "{name}" is empty for {listing(gaps)}. '
                "Fill it in, or take it out of the formula."
            )
        if text := stray_text(name, columns[name]):
            warnings.append(f'"{name}" is fitted as categories, because it holds text: {listing(text, 3)}.')
    constant = [term for term in terms + asked if len(term) == 1 and term not in varying]
    warnings.extend(f"{_left_out(term)} it is constant." for term in constant)
    return [term for term in terms + asked if term not in constant]


def _add_usable_covariates(
    design: Design, terms: list[Term], columns: dict[str, list[str]], runs: list[str], warnings: list[str]
) -> Design:
    """Add time and the sheet's own columns, each unless it costs a contrast. Extends `terms`."""
    own = sorted((name for name in columns if name not in KNOWN_COLUMNS), key=natural_key)
    before = _obstacles(design)
    for name in ["time", *own] if "time" in columns else own:
        if reason := unusable(name, columns[name], runs, design.unit):
            warnings.append(f"{_left_out((name,))} {reason}.")
        elif (wider := _with_term(design, (name,), columns)) is None:
            warnings.append(f"{_left_out((name,))} it adds nothing to the terms before it.")
        elif new := {now for was, now in zip(before, _obstacles(wider), strict=True) if now and not was}:
            confounded = Obstacle.CONFOUNDED in new
            reason = "is aliased with condition" if confounded else "uses up the residual degrees of freedom"
            warnings.append(f"{_left_out((name,))} it {reason}.")
        else:
            design = wider
            terms.append((name,))
    return design


def _with_term(design: Design, term: Term, columns: dict[str, list[str]]) -> Design | None:
    new = independent_columns(design.covariates, term_columns(term, columns))
    return replace(design, covariates=np.column_stack([design.covariates, new])) if new.size else None


def _obstacles(design: Design) -> list[Obstacle | None]:
    return find_obstacles(design.contrasts, design.condition, design.covariates, design.unit, design.subject)


def _note_losses(design: Design, term: Term, lost: dict[int, str]) -> None:
    for index, obstacle in enumerate(_obstacles(design)):
        if obstacle and index not in lost:
            lost[index] = _explain(obstacle, term)


def _explain(obstacle: Obstacle, term: Term) -> str:
    if term == CONDITION and obstacle is Obstacle.NO_SUBJECTS:
        return "there is no biological replication among subjects. A condition needs two subjects or more."
    if term == CONDITION:
        return (
            "there is no biological replication. A condition needs two samples or more, and technical "
            "replicates and fractions count as one."
        )
    if obstacle is Obstacle.CONFOUNDED:
        problem = f"condition is confounded with {write_term(term)}."
    else:
        problem = f"no biological replication is left once {write_term(term)} is allowed for."
    if "batch" in term or "fraction" in term:
        return f"{problem} {KEEP_BATCHES}"
    return f"{problem} Take it out of differential.formula to test without it."


def _lone_samples(design: Design) -> list[str]:
    tested = sorted({condition for pair in design.contrasts for condition in pair})
    lone = [design.conditions[c] for c in tested if len(set(design.unit[design.condition == c])) == 1]
    if not lone:
        return []
    return [
        f"Only one biological sample in {listing(lone)}: its variation is taken from the other conditions."
    ]


def _left_out(term: Term) -> str:
    return f'"{":".join(term)}" is left out of the design:'


def _label(design: Design, pair: list[int]) -> str:
    return f"{design.conditions[pair[0]]} against {design.conditions[pair[1]]}"
