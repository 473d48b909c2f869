"""Which residues of a row's peptide are modified, in any engine's notation."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.data.sites import Sites
from ionweave.readers.layout import Format, Head, holds, matching
from ionweave.readers.text.numbers import only_numbers, read_numbers
from ionweave.readers.text.table import TextTable

USUAL = "Phospho"
MASSES = {
    "phospho": "79.966",
    "acetyl": "42.010",
    "glygly": "114.042",
    "gg": "114.042",
    "oxidation": "15.994",
}
_SCORED = re.compile(r"([A-Z])(?:\(([\d.]+)\))?")  # KS(0.877)S(0.123)LVTSK
_RESIDUE = re.compile(r"([A-Za-z])(\d+)")


def with_modification(layout: Format, head: Head, name: str | None) -> Format:
    """A table of peptides as one of the sites of this modification."""
    if not name or layout.has(head, "site"):
        return layout
    word, mass = _patterns(name)
    scored = matching(head, rf"({word}(?!RS).*probabilities|[A-Za-z]+\W{mass}\d*)")
    if not (columns := tuple(scored.values()) or layout.columns.get("modifications", ())) or not holds(
        head, *columns
    ):
        others = matching(head, r"(.+?)\W+probabilities").values()
        raise InputError(
            f"{head.path}: no column says where {name} is, which input.modification asks for."
            + (f" It has the sites of: {listing(others)}." if others else " Give a table of sites.")
        )
    best = tuple(matching(head, r"((?:ptm|phospho)RS\W+best.site.probabilities)").values())
    return replace(layout, columns={**layout.columns, "peptide_site": columns, "best_sites": best})


def read_sites(table: TextTable, layout: Format, options: Mapping[str, Any]) -> list[Sites | None] | None:
    """Per row; None for a row with no site, and in place of the list for a table with none."""

    def cells(field: str) -> list[str]:
        column = layout.find(table, field)
        return table.text(None) if column is None else table.optional_text(column)

    name = options["modification"] or USUAL
    if layout.has(table, "peptide_site"):
        return [
            _in_peptide(*row, name) for row in zip(cells("peptide_site"), cells("best_sites"), strict=True)
        ]
    if not layout.has(table, "site"):
        return None
    probability = np.full(len(table.lines), np.nan)
    if (column := layout.find(table, "localisation")) is not None:
        probability = read_numbers(only_numbers(table, [column]), [column], options["decimal"])[:, 0]
    kinds = cells("site_kind")
    chosen = options["modification"] or len(set(kinds)) > 1
    found: list[Sites | None] = []
    for row, (letter, cell, kind) in enumerate(zip(cells("residue"), cells("site"), kinds, strict=True)):
        residues = sorted(
            {(int(at), a.upper()) for a, at in _RESIDUE.findall(letter + cell.rpartition("_")[2])}
        )
        if cell and not residues and layout.by_hand:
            place = table.place(row, layout.find(table, "site") or 0)
            raise InputError(f'{place}: "{cell}" names no site. Write them as S19, or as S19;T22.')
        wanted = residues and not (chosen and kind and not kind.casefold().startswith(name.casefold()))
        found.append(Sites(tuple((a, at) for at, a in residues), False, probability[row]) if wanted else None)
    return found


def _patterns(name: str) -> tuple[str, str]:
    """Of the modification's name, and of its mass."""
    return re.escape(name), re.escape(MASSES.get(name.casefold(), name))


def _in_peptide(cell: str, best: str, name: str) -> Sites | None:
    word, mass = _patterns(name)
    if re.fullmatch(rf"(?:{_SCORED.pattern})+", cell):  # the probabilities add up to the number of sites
        scored = [(float(p or 0), a, at) for at, (a, p) in enumerate(_SCORED.findall(cell), 1)]
        sites = sorted(scored, key=lambda each: -each[0])[: round(sum(p for p, _, _ in scored))]
    else:
        listed = re.findall(rf"([A-Z])(\d+)\({word}\)(?:: ([\d.]+))?", f"{cell}; {best}", re.IGNORECASE)
        count = len(re.findall(rf"[A-Z]\d+\({word}\)", cell, re.IGNORECASE))
        for group in re.findall(rf"\dx{word} \[(.*?)\]", cell, re.IGNORECASE):  # of peptide groups
            listed += re.findall(r"([A-Z])(\d+)(?:\(([\d.]+)\))?", group)
        listed += [(a, at, "") for at, a in re.findall(rf"(\d+)([A-Z])\({mass}\d*\)", cell)]
        rated = [each for each in listed if each[2]]
        sites = [
            (float(p or "nan") / 100, a, int(at))
            for a, at, p in (rated if len(rated) >= max(count, 1) else listed[: count or None])
        ]
        sites = sorted(sites, key=lambda each: -each[0])[: count or None]
    if not sites:
        return None
    return Sites(
        tuple((a, at) for _, a, at in sorted(sites, key=lambda each: each[2])),
        True,
        min(p for p, _, _ in sites),
    )
