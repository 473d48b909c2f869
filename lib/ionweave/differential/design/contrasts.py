"""The contrasts that a user asks for: pairs of conditions, and named expressions in levels."""

import re
from itertools import combinations

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError
from ionweave.data.names import listing, suggestion
from ionweave.differential.design.matrix import Matrix
from ionweave.differential.design.variables import Categories

MOST_CONDITIONS_FOR_ALL_PAIRS = 10
_LEVEL = re.compile(r"`([^`]*)`|([\w.]+)\[([^\]]*)\]|([\w.]+)")
_CELL = re.compile(rf"(?:{_LEVEL.pattern})(?::(?:{_LEVEL.pattern}))*")
_FORM = (
    'Write levels with weights, as in "(high + low) / 2 - control" or "ko:drug - wt:drug", with `backticks` '
    "around odd names."
)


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


def contrast_weights(expression: str, matrix: Matrix) -> Floats:
    """One row of weights on the matrix's columns. A level stands for its marginal mean."""
    from formulaic.errors import FormulaicError
    from formulaic.utils.constraints import LinearConstraints

    levels = {name: each.levels for name, each in matrix.variables.items() if isinstance(each, Categories)}
    cells: list[dict[str, str]] = []

    def stand_in(found: re.Match[str]) -> str:
        before, after = expression[: found.start()].rstrip()[-1:], expression[found.end() :].lstrip()[:1]
        # Levels may be numbers too, as doses are. A number is a weight where it divides or multiplies.
        if re.fullmatch(r"[\d.]+", found[0]) and (
            before == "/" or after == "*" or _scales(before, levels, found[0])
        ):
            return found[0]
        parts = [_find_level(part, levels) for part in _LEVEL.finditer(found[0])]
        if len(dict(parts)) < len(parts):
            raise InputError(f"{found[0]} joins two levels of one column. {_FORM}")
        cells.append(dict(parts))
        return f"cell{len(cells) - 1}"

    plain = _CELL.sub(stand_in, expression)
    try:
        linear = LinearConstraints.from_spec(plain, [f"cell{n}" for n in range(len(cells))])
    except (FormulaicError, RuntimeError, SyntaxError, ValueError, KeyError, TypeError, ZeroDivisionError):
        raise InputError(f"this is no weighted sum of levels. {_FORM}") from None
    weights = np.asarray(linear.constraint_matrix, dtype=float)
    if len(weights) != 1 or not cells or np.any(linear.constraint_values):
        raise InputError(f"this is no weighted sum of levels. {_FORM}")
    if not np.isclose(weights.sum(), 0):
        raise InputError(f"its weights add up to {weights.sum():g}, and a contrast's add up to 0. {_FORM}")
    row = (weights @ matrix.marginal_means(cells)).round(12)
    if not row.any():
        raise InputError(
            "under this formula it is always 0. It may need an interaction in differential.formula."
        )
    return row


def _scales(before: str, levels: dict[str, list[str]], number: str) -> bool:
    return before == "*" and not any(number in each for each in levels.values())


def _find_level(found: re.Match[str], levels: dict[str, list[str]]) -> tuple[str, str]:
    """The column and the level that `level`, a quoted level or `column[level]` names."""
    column, level = found[2], found[1] or found[3] or found[4] or ""
    owners = [name for name in levels if level in levels[name] and column in (None, name, _inner(name))]
    if len(owners) > 1 and "condition" not in owners:
        raise InputError(
            f'"{level}" is a level of {listing(owners)}. Say which, as in {_inner(owners[0])}[{level}].'
        )
    if not owners:
        known = list(dict.fromkeys(level for each in levels.values() for level in each))
        raise InputError(
            f'no column of the formula has the level "{found[0]}".{suggestion(level, known)} '
            f"Choose from: {listing(known, 20) or 'none'}. {_FORM}"
        )
    return "condition" if "condition" in owners else owners[0], level


def _inner(factor: str) -> str:
    """The column in C(column)."""
    return re.sub(r"^(?:C|factor)\((.*)\)$", r"\1", factor)
