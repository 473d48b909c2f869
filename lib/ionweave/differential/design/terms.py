"""Which terms the model has: those that were written, or by default all that the sample sheet allows."""

from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.covariates import BIOLOGICAL_REPLICATE, IDENTIFIES, letters, stray_text, unusable
from ionweave.data.errors import InputError
from ionweave.data.names import counted, listing, natural_key
from ionweave.data.samples import KNOWN_COLUMNS, codes
from ionweave.differential.design.estimability import Reach, find_reach
from ionweave.differential.design.formula import SUBJECT, Formula, Term, write_term
from ionweave.differential.design.matrix import design_matrix
from ionweave.differential.design.variables import Categories, Sheet, Variable, variable

CONDITION: Term = ("condition",)
BATCH: Term = ("batch",)
FRACTION: Term = ("fraction",)


@dataclass(frozen=True)
class Terms:
    reach: Reach
    random: dict[Term, Integers]
    means: Floats  # as in Design

    def reading(self, term: Term) -> tuple[str, float]:
        """The `meaning` and the `span` of a term with one degree of freedom."""
        parts, span = [], 1.0
        for name in term:
            if isinstance(each := self.reach.matrix.variables[name], Categories):
                parts.append(f"{each.levels[1]} − {each.levels[0]}")
            else:
                parts.append(f"per unit of {name}")
                span *= 2 * each.std()
        return parts[0] if len(parts) == 1 else " × ".join(f"({part})" for part in parts), float(span)

    def lost(self, pairs: list[list[int]]) -> list[str | None]:
        return [self.reach.obstacle(self.means[[a]] - self.means[[b]], CONDITION) for a, b in pairs]


def choose_terms(
    written: Formula | None,
    sheet: Sheet,
    unit: Integers,
    pairs: list[list[int]],
    bridged: bool,
    warnings: list[str],
) -> Terms:
    """Batches that references have levelled need be no fixed effect, and are none where that costs a pair."""
    subject, tries = [SUBJECT] * ("subject" in sheet.columns), list[tuple[Terms, list[str]]]()
    formulas = [written or Formula([CONDITION] + [BATCH] * ("batch" in sheet.columns), subject)]
    if bridged and not written:
        formulas += [Formula([CONDITION], [*subject, BATCH]), Formula([CONDITION], subject)]
    for formula in formulas:
        model = _asked_terms(formula, sheet, unit, bridged, notices := list[str]())
        tries.append((model, notices))
        if not any(model.lost(pairs)):
            break
    model, notices = min(tries, key=lambda each: sum(map(bool, each[0].lost(pairs))))
    warnings += notices
    if written is None and not all(model.lost(pairs)):
        return _with_usable_covariates(model, sheet, unit, pairs, warnings)
    return model


def _asked_terms(asked: Formula, sheet: Sheet, unit: Integers, bridged: bool, warnings: list[str]) -> Terms:
    random = _random_effects(asked.random, sheet, unit, warnings)
    terms = list(asked.fixed)
    if len(set(sheet.columns.get("fraction", ()))) > 1:
        terms += [term for term in [FRACTION] + [BATCH + FRACTION] * (BATCH in terms) if term not in terms]
    if not bridged and BATCH not in terms + asked.random and len(set(sheet.columns.get("batch", ()))) > 1:
        warnings.append(
            "The sample sheet has batches, but differential.formula leaves batch out, so the tests do not "
            "allow for them."
        )
    variables = {name: variable(name, sheet) for term in terms for name in term}
    for name in variables:
        if name != "condition" and (text := stray_text(name, sheet.columns.get(name, ()))):
            warnings.append(f'"{name}" is fitted as categories, because it holds text: {listing(text, 3)}.')
    constant = [term for term in terms if any(_is_constant(variables[name]) for name in term)]
    warnings.extend(f"{_left_out(term)} it is constant." for term in constant)
    terms = [term for term in terms if term not in constant]
    if not terms:
        raise InputError(
            "differential.formula: every term is constant over the study runs, so none can be tested."
        )
    return _model(terms, variables, unit, random)


def _model(
    terms: list[Term], variables: dict[str, Variable], unit: Integers, random: dict[Term, Integers]
) -> Terms:
    matrix = design_matrix(terms, variables, len(unit))
    means = np.empty((0, matrix.values.shape[1]))
    if CONDITION in terms and isinstance(condition := variables["condition"], Categories):
        means = matrix.marginal_means([{"condition": level} for level in condition.levels])
        means = (means - means.mean(axis=0)).round(12)
    return Terms(find_reach(matrix, unit, random), random, means)


def _is_constant(values: Variable) -> bool:
    return len(values.levels) == 1 if isinstance(values, Categories) else not values.any()


def _random_effects(
    terms: list[Term], sheet: Sheet, unit: Integers, warnings: list[str]
) -> dict[Term, Integers]:
    """A sample with an empty cell is a group of its own. The samples themselves need no term."""
    effects: dict[Term, Integers] = {}
    for term in terms:
        if {"sample", "replicate_of"} & set(term):
            continue
        cells = list(zip(*(sheet.columns[name] for name in term), strict=True))
        named = {sample: cell for sample, cell in zip(unit, cells, strict=True) if all(cell)}
        group = codes(
            [
                cell if all(cell) else named.get(each, ("", str(each)))
                for each, cell in zip(unit, cells, strict=True)
            ]
        )
        name = write_term(term)
        if any(_same_groups(group, other) for other in effects.values()):
            warnings.append(f"{_left_out(term)} it has the same groups as a random effect before it.")
        elif not group.max() or _same_groups(group, unit) or group.max() + 1 == len(group):
            warnings.append(
                f"{_left_out(term)} {f'each {name} has one sample' if group.max() else 'it is constant'}."
            )
        else:
            effects[term] = group
            if unnamed := int(unit.max()) + 1 - len(named):
                warnings.append(
                    f"No {name} is given for {counted(unnamed, 'sample')}; each counts as its own {name}."
                )
    return effects


def _same_groups(one: Integers, other: Integers) -> bool:
    return bool(len(set(zip(one, other, strict=True))) == one.max() + 1 == other.max() + 1)


def _with_usable_covariates(
    model: Terms, sheet: Sheet, unit: Integers, pairs: list[list[int]], warnings: list[str]
) -> Terms:
    """Add time and the sheet's own columns, each unless it costs a contrast."""
    own = sorted((name for name in sheet.columns if name not in KNOWN_COLUMNS), key=natural_key)
    own = [name for name in own if not BIOLOGICAL_REPLICATE.fullmatch(letters(name))]  # the reader took it
    before = model.lost(pairs)
    for name in ["time", *own] if "time" in sheet.columns else own:
        if not (reason := unusable(name, sheet.columns[name], sheet.runs, unit)):
            matrix = model.reach.matrix
            variables = {**matrix.variables, name: variable(name, sheet)}
            wider = _model([*matrix.terms, (name,)], variables, unit, model.random)
            new = " ".join(now for was, now in zip(before, wider.lost(pairs), strict=True) if now and not was)
            if "confounded" in new:
                reason = "it is aliased with condition"
            elif new:
                reason = "it uses up the residual degrees of freedom"
            elif len(wider.reach.space) == len(model.reach.space):
                reason = "it adds nothing to the terms before it"
            else:
                model = wider
        if reason == IDENTIFIES and len(set(sheet.columns[name])) <= unit.max():
            reason += (
                '. If runs with one value are one sample, call it "replicate_of"; if they are one '
                'individual, "subject". To adjust for it, name it in differential.formula'
            )
        if reason:
            warnings.append(f"{_left_out((name,))} {reason}.")
    return model


def _left_out(term: Term) -> str:
    return f'"{":".join(term)}" is left out of the design:'
