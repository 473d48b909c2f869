"""Reading a design formula. Formulaic only parses it: nothing in it is ever evaluated."""

import re
from collections.abc import Collection, Iterable

from ionweave.study.errors import InputError
from ionweave.study.names import listing, suggestion

Term = tuple[str, ...]  # the sheet columns that are multiplied together

_RANDOM_SUBJECT = re.compile(r"\(\s*1\s*\|\s*subject\s*\)", re.IGNORECASE)


def parse_formula(formula: str, columns: Collection[str]) -> list[Term]:
    """The formula's terms, without the intercept."""
    from formulaic import Formula, SimpleFormula  # brings pandas and scipy with it
    from formulaic.errors import FormulaicError

    def refuse(problem: str) -> InputError:
        return InputError(f'differential.formula "{formula}": {problem}')

    form = (
        'Write sheet columns joined by +, as in "~ condition + batch + age", with `backticks` around odd '
        "names. The only random effect is (1|subject)."
    )
    try:
        parsed = Formula(_RANDOM_SUBJECT.sub("subject", formula))
    except (FormulaicError, SyntaxError, ValueError, KeyError, AttributeError, TypeError, IndexError):
        raise refuse(f"this cannot be read. {form}") from None
    if not isinstance(parsed, SimpleFormula):
        raise refuse(f"a formula has one part, and nothing to the left of ~. {form}")

    folded = {name.casefold(): name for name in columns}
    terms: list[Term] = []
    for term in parsed:
        if str(term) == "1":
            continue
        names = []
        for factor in term.factors:
            if factor.eval_method.value != "lookup":
                raise refuse(
                    f'"{factor.expr}" is not a column, and nothing is computed in a formula. Add a column '
                    "with these values to the sample sheet."
                )
            name = factor.expr if factor.expr in columns else folded.get(factor.expr.casefold())
            if name is None:
                raise refuse(
                    f'the sample sheet has no covariate "{factor.expr}".{suggestion(factor.expr, columns)} '
                    f"Choose from: {listing(columns, 20) or 'none'}."
                )
            names.append(name)
        terms.append(tuple(dict.fromkeys(names)))

    for names_in_term in (term for term in terms if len(term) > 1):
        if "condition" in names_in_term:
            raise refuse(
                f"{write_term(names_in_term)} is an interaction with condition, which cannot be fitted. Make "
                "combined conditions in the sheet, such as treated_male and treated_female."
            )
        if "subject" in names_in_term:
            raise refuse(
                f"subject is a random effect and cannot interact. Remove {write_term(names_in_term)}."
            )
    if ("condition",) not in terms:
        raise refuse('condition is missing. Add it, as in "~ condition + batch".')
    return list(dict.fromkeys(terms))


def write_term(term: Term) -> str:
    if term == ("subject",):
        return "(1|subject)"
    return ":".join(name if name.isidentifier() else f"`{name}`" for name in term)


def write_formula(terms: Iterable[Term]) -> str:
    return "~ " + " + ".join(map(write_term, terms))
