"""Reading a model formula: its fixed terms as Formulaic expands them, and its random intercepts."""

import re
from collections.abc import Collection
from typing import NamedTuple

from ionweave.data.errors import InputError
from ionweave.data.names import listing, suggestion

Term = tuple[str, ...]  # what is multiplied together: sheet columns, and expressions such as log2(dose)

SUBJECT: Term = ("subject",)
_RANDOM = re.compile(r"\+?\s*\(([^()|`]*)\|((?:`[^`]*`|[^()|`])*)\)")
_FORM = (
    'Write sheet columns joined by + or *, as in "~ genotype * drug + age + (1|subject)", with `backticks` '
    "around odd names."
)


class Formula(NamedTuple):
    fixed: list[Term]  # without the intercept, which every model has
    random: list[Term]

    def __str__(self) -> str:
        return "~ " + " + ".join([*map(write_term, self.fixed), *map(write_random, self.random)])


class Expression(str):
    """A factor that is computed from columns. Any other factor is a column's name."""


def parse_formula(formula: str, columns: Collection[str]) -> Formula:
    """A bare `subject` is a random effect, and `sample` in a random effect is the biological sample."""
    try:
        random = []
        for slope, groups in _RANDOM.findall(formula):
            if slope.strip() != "1":
                raise InputError(f"only random intercepts are fitted. Write (1|{groups.strip()}).")
            random += _terms(groups, [*columns, "sample"])
        fixed = _terms(_RANDOM.sub(" + 1", formula), columns)
        for term in fixed:
            if "subject" in term and term != SUBJECT:
                raise InputError(
                    f"subject is a random effect. Remove {write_term(term)}, or write {write_random(term)}."
                )
        if computed := [name for term in random for name in term if isinstance(name, Expression)]:
            raise InputError(f"a random effect names columns, and {computed[0]} is none. {_FORM}")
        if not set(fixed) - {SUBJECT}:
            raise InputError(f"there is no term to test. {_FORM}")
    except InputError as error:
        raise InputError(f'differential.formula "{formula}": {error}') from None
    random = [SUBJECT] * (SUBJECT in fixed) + random
    return Formula([term for term in fixed if term != SUBJECT], list(dict.fromkeys(random)))


def reads(factor: str, column: str) -> bool:
    if not isinstance(factor, Expression):
        return factor == column
    return bool(re.search(rf"(?<![\w.]){re.escape(column)}(?![\w.(])", factor, re.IGNORECASE))


def _terms(text: str, columns: Collection[str]) -> list[Term]:
    import formulaic  # brings pandas and scipy with it
    from formulaic.errors import FormulaicError

    try:
        parsed = formulaic.Formula(text)
    except (FormulaicError, SyntaxError, ValueError, KeyError, AttributeError, TypeError, IndexError):
        raise InputError(f"this cannot be read. {_FORM}") from None
    if not isinstance(parsed, formulaic.SimpleFormula):
        raise InputError(f"a formula has one part, and nothing to the left of ~. {_FORM}")
    terms: dict[frozenset[str], Term] = {}
    for term in parsed:
        if str(term) != "1":
            names = [
                find_column(each.expr, columns)
                if each.eval_method.value == "lookup"
                else Expression(each.expr)
                for each in term.factors
            ]
            terms.setdefault(frozenset(names), tuple(dict.fromkeys(names)))
    return list(terms.values())


def find_column(name: str, columns: Collection[str]) -> str:
    """The sheet's spelling of a name, whose case does not matter."""
    found = name if name in columns else {each.casefold(): each for each in columns}.get(name.casefold())
    if found is None:
        raise InputError(
            f'the sample sheet has no covariate "{name}".{suggestion(name, columns)} '
            f"Choose from: {listing(columns, 20) or 'none'}."
        )
    return found


def write_term(term: Term) -> str:
    return ":".join(
        name if name.isidentifier() or isinstance(name, Expression) else f"`{name}`" for name in term
    )


def write_random(term: Term) -> str:
    return f"(1|{write_term(term)})"
