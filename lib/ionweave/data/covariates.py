"""Sheet columns as columns of a design matrix, and the reasons why one may not serve."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ionweave.data.names import listing
from ionweave.data.samples import codes, indicators

LABEL_COLUMNS = ("batch", "fraction", "replicate_of")  # categories, even when written as numbers
_NUMBER = re.compile(r"[+-]?([0-9]{1,50}\.?[0-9]*|\.[0-9]+)([eE][+-]?0?[0-9]{1,2})?")
_IDENTIFIER = re.compile(r"(?i:(^|[\W_])(id|identifier|barcode|index|replicate|rep)$)|[a-z]I[Dd]$")


def is_numeric(name: str, cells: Sequence[str]) -> bool:
    return name not in LABEL_COLUMNS and all(map(_NUMBER.fullmatch, cells))


def is_constant(name: str, cells: Sequence[str]) -> bool:
    return len(set(map(float, cells)) if is_numeric(name, cells) else set(cells)) == 1


def stray_text(name: str, cells: Sequence[str]) -> list[str]:
    """The few values that keep a column of numbers from being read as numbers."""
    text = sorted(cell for cell in set(cells) if not _NUMBER.fullmatch(cell))
    return text if name not in LABEL_COLUMNS and len(set(cells)) - len(text) > max(2, len(text)) else []


def unusable(name: str, cells: Sequence[str], runs: Sequence[str], unit: NDArray[np.int64]) -> str | None:
    """Why a column cannot be a covariate by default, whatever else is in the model."""
    if not any(cells):
        return "it is empty"
    if "" in cells:
        return f"it has gaps ({listing((run for run, cell in zip(runs, cells, strict=True) if not cell), 3)})"
    if is_constant(name, cells):
        return "it is constant"
    if text := stray_text(name, cells):
        return f"it mixes numbers with text ({listing(text, 3)})"
    if _IDENTIFIER.search(name) if is_numeric(name, cells) else len(set(cells)) > unit.max():
        return "it looks like an identifier"
    return None


def covariate_columns(name: str, cells: Sequence[str]) -> NDArray[np.float64]:
    """Runs × columns that span the covariate: standardised numbers, or 0 and 1 for each category."""
    if is_constant(name, cells):
        return np.empty((len(cells), 0))
    if is_numeric(name, cells):
        numbers = np.array([[float(cell)] for cell in cells])
        return (numbers - numbers.mean(axis=0)) / numbers.std(axis=0)
    # The first category goes last. The order sets the basis that a sampler works in, and so its draws.
    return np.roll(indicators(codes([(cell,) for cell in cells])), -1, axis=1)
