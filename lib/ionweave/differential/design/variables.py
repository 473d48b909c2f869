"""The values of a formula's factors: categories, or columns of numbers.

A study's config may come from someone else, so an expression is never run as Python. It is read as
arithmetic on columns and calls to the functions in FUNCTIONS.
"""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.covariates import is_numeric
from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.data.samples import reference_first
from ionweave.differential.design.formula import Expression, find_column

_ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
_ELEMENTWISE = {name: getattr(np, name) for name in ("log", "log2", "log10", "log1p", "sqrt", "exp")}
AS_CATEGORIES = ("C", "factor")
FUNCTIONS = ("bs", "ns", "cr", "poly", "scale", "center", "I", *_ELEMENTWISE, *AS_CATEGORIES)


class Categories(NamedTuple):
    levels: list[str]  # the first is the reference
    code: Integers


Variable = Categories | Floats  # numbers are runs × columns, each centred on its mean


class Sheet(NamedTuple):
    """The sample sheet's rows that are in the design."""

    runs: list[str]
    columns: Mapping[str, Sequence[str]]
    conditions: list[str]

    def cells(self, name: str) -> Sequence[str]:
        if gaps := [run for run, cell in zip(self.runs, self.columns[name], strict=True) if not cell]:
            raise InputError(
                f'the sample sheet\'s column "{name}" is empty for {listing(gaps)}. Fill it in, or take it '
                "out of the formula."
            )
        return self.columns[name]


def variable(factor: str, sheet: Sheet) -> Variable:
    try:
        if isinstance(factor, Expression):
            return _computed(factor, sheet)
        # A sheet may leave the batch or the fraction of some runs empty: those form one more.
        cells = sheet.columns[factor] if factor in ("batch", "fraction") else sheet.cells(factor)
    except InputError as error:
        raise InputError(f"differential.formula: {error}") from None
    if factor == "condition":
        return _categories(cells, sheet.conditions)
    return _centred(np.array(cells, dtype=float)) if is_numeric(factor, cells) else _categories(cells)


def _categories(cells: Sequence[str], levels: list[str] | None = None) -> Categories:
    code = {level: number for number, level in enumerate(levels or reference_first(cells))}
    return Categories(list(code), np.array([code[cell] for cell in cells], dtype=np.int64))


def _centred(values: Floats) -> Floats:
    values = values.reshape(len(values), -1)
    return (values - values.mean(axis=0)) * (np.ptp(values, axis=0) > 0)


def _computed(expression: str, sheet: Sheet) -> Variable:
    quoted = {f"_quoted_{n}": name for n, name in enumerate(re.findall("`([^`]*)`", expression))}
    stand_ins = iter(quoted)

    def column(node: ast.Name) -> str:
        return find_column(quoted.get(node.id, node.id), sheet.columns)

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.List(items) | ast.Tuple(items):
                return [value(item) for item in items]
            case ast.Name() if is_numeric("", cells := sheet.cells(column(node))):
                return np.array(cells, dtype=float)
            case ast.Name():
                raise InputError(f'{expression} needs numbers, but the column "{column(node)}" holds text.')
            case ast.UnaryOp(ast.USub(), operand):
                return np.negative(value(operand))
            case ast.BinOp(left, operator, right) if type(operator) in _ARITHMETIC:
                return _finite(_ARITHMETIC[type(operator)](value(left), value(right)), expression, sheet)
            case ast.Call(ast.Name(name), [first, *rest], keywords) if name in (functions := _functions()):
                options = {str(each.arg): _whole(value(each.value)) for each in keywords}
                result = functions[name](value(first), *(_whole(value(each)) for each in rest), **options)
                return _finite(result, expression, sheet)
        raise InputError(
            f"{expression} cannot be computed. A formula may use arithmetic and {listing(FUNCTIONS, 20)}. "
            "For anything else, add a column to the sample sheet."
        )

    try:
        tree = ast.parse(re.sub("`[^`]*`", lambda _: next(stand_ins), expression), mode="eval").body
        match tree:
            case ast.Call(ast.Name(name), [ast.Name() as argument], []) if name in AS_CATEGORIES:
                return _categories(sheet.cells(column(argument)))
        with np.errstate(all="ignore"):
            values = np.asarray(value(tree), dtype=float)
    except InputError:
        raise
    except (ValueError, TypeError, SyntaxError, IndexError, OverflowError, np.linalg.LinAlgError) as error:
        raise InputError(f"{expression} cannot be computed: {error}") from None
    if values.shape[:1] != (len(sheet.runs),):
        raise InputError(f"{expression} names no column of the sample sheet. Take it out.")
    return _centred(values)


def _whole(argument: Any) -> Any:
    return int(argument) if isinstance(argument, float) and argument.is_integer() else argument


def _finite(result: Any, expression: str, sheet: Sheet) -> Floats:
    values = np.column_stack(list(result.values())) if isinstance(result, dict) else np.asarray(result)
    if not np.isfinite(values).all():
        bad = ~np.isfinite(values).reshape(*values.shape[:1], -1).all(axis=-1)
        runs = np.array(sheet.runs)[np.broadcast_to(bad, len(sheet.runs))]
        raise InputError(
            f"{expression} has no value for {listing(runs.tolist())}. Where a column holds zeros, take log1p."
        )
    return values


def _functions() -> dict[str, Callable[..., Any]]:
    from formulaic.transforms import TRANSFORMS

    def natural_spline(x: Floats, df: int | None = None, **options: Any) -> Any:
        return TRANSFORMS["cr"](x, df, constraints="center", **options)

    return {name: TRANSFORMS[name] for name in ("bs", "poly", "scale", "center", "I")} | {
        "ns": natural_spline,
        "cr": natural_spline,
        **_ELEMENTWISE,
    }
