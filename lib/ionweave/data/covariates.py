"""Sheet columns as columns of a design matrix, and the reasons why one may not serve."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ionweave.data.names import listing
from ionweave.data.samples import codes, indicators

LABEL_COLUMNS = ("batch", "fraction", "replicate_of")  # categories, even when written as numbers
_NUMBER = re.compile(r"[+-]?([0-9]{1,50}\.?[0-9]*|\.[0-9]+)([eE][+-]?0?[0-9]{1,2})?")
BIOLOGICAL_REPLICATE = re.compile("bio(logical)?rep(licates?)?")  # of a header's letters
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|#")
_IDENTIFIER = re.compile(
    r"(.* )?(id|identifier|barcode|index)|"
    r"((bio|tech)[a-z]* ?|.* )?"
    r"(rep|replicate|sample|run|injection|subject|patient|participant|individual|donor|animal|mouse|rat)"
    r"( ?(s|id|no|nr|num|number|name|code|#))?|no|nr|number|#"
)
IDENTIFIES = "it looks like an identifier"
FEWEST_NUMBERED = 6  # samples. Fewer may well have a dose or a day each.


def letters(header: str) -> str:
    return "".join(filter(str.isalnum, header.casefold()))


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
    return IDENTIFIES if identifies(name, cells, int(unit.max()) + 1) else None


def is_identifier_name(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(" ".join(_WORD.findall(name)).lower()))


def identifies(name: str, cells: Sequence[str], samples: int) -> bool:
    """By its name, or because it labels or numbers the samples one by one."""
    if is_identifier_name(name):
        return True
    if not is_numeric(name, cells):
        return len(set(cells)) >= samples
    numbers = np.unique([float(cell) for cell in cells])
    return name != "time" and len(numbers) >= max(samples, FEWEST_NUMBERED) and set(np.diff(numbers)) == {1}


def covariate_columns(name: str, cells: Sequence[str]) -> NDArray[np.float64]:
    """Runs × columns that span the covariate: standardised numbers, or 0 and 1 for each category."""
    if is_constant(name, cells):
        return np.empty((len(cells), 0))
    if is_numeric(name, cells):
        numbers = np.array([[float(cell)] for cell in cells])
        return (numbers - numbers.mean(axis=0)) / numbers.std(axis=0)
    # The first category goes last. The order sets the basis that a sampler works in, and so its draws.
    return np.roll(indicators(codes([(cell,) for cell in cells])), -1, axis=1)
