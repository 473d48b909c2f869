"""The cuts on q-values: each column's limit, and which columns rows failed in."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.covariates import letters
from ionweave.data.errors import InputError
from ionweave.data.names import suggestion
from ionweave.readers.layout import Format, locate
from ionweave.readers.text.table import TextTable


class Cuts:
    def __init__(self, table: TextTable, layout: Format, options: Mapping[str, Any]) -> None:
        self._usual, self._failures = options["q_value"], Counter[str]()
        self._limits = {letters(name): max(limit, self._usual) for name, limit in layout.lenient.items()}
        for name, limit in (asked := options["q_cuts"] or {}).items():
            if not any(letters(header).endswith(letters(name)) for header in table.header):
                raise InputError(
                    f'{table.path}, line {table.header_line}: there is no column "{name}", which '
                    f"input.q_cuts names.{suggestion(name, table.header)}"
                )
            self._limits[letters(name)] = limit
        found = {locate(table, name) for name in (*layout.q_values, *layout.lenient, *asked)}
        self.columns = {at: table.header[at] for at in sorted(at for at in found if at is not None)}

    def fails(self, name: str, q_values: Floats) -> Booleans:
        """A missing q-value passes, as matches between runs have none."""
        failed = q_values > (limit if (limit := self._limit(name)) < 1 else np.inf)
        self._failures[name] += int(failed.sum())
        return failed

    def in_words(self) -> str:
        """Empty if no row failed."""
        if not (names := [name for name, count in self._failures.most_common() if count]):
            return ""
        limits = ", or ".join(
            f'above {"input.q_value=" * (limit == self._usual)}{limit:g} in "{name}"'
            for name, limit in zip(names, map(self._limit, names), strict=True)
        )
        return f'{limits}; to lift one cut alone, set "input.q_cuts={{{names[0]}: 1}}"'

    def _limit(self, name: str) -> float:
        return float(self._limits.get(letters(name), self._usual))
