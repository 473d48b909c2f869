"""What the text of a row says: its ion's name, its peptide and proteins, and whether it counts."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.data.sequences import bare_sequence
from ionweave.data.sites import Sites
from ionweave.readers.layout import NAMING, Format, locate, locate_all
from ionweave.readers.rows.descriptions import table_descriptions
from ionweave.readers.rows.genes import table_genes
from ionweave.readers.rows.names import name_cells, split_lists
from ionweave.readers.rows.reasons import NO_SITE
from ionweave.readers.rows.sites import read_sites
from ionweave.readers.text.numbers import only_numbers, read_numbers
from ionweave.readers.text.table import TextTable

FIELDS = (
    *NAMING, "modifications", "sites", "voltage", "charge", "fragment", "product_charge",
    "proteins", "more_proteins", "genes", "more_genes", "peptide", "decoy", "contaminant",
    "description", "described", "site", "residue", "site_kind", "localisation", "peptide_site", "best_sites",
)  # fmt: skip
FLAG_SET = frozenset(["+", "true", "yes", "1", "1.0"])
FLAG_CLEAR = frozenset(["", "-", "false", "no", "0", "0.0"])
_FLANKED = re.compile(r"(?:[A-Z-]|\[[A-Z-]*\])\.(.+)\.(?:[A-Z-]|\[[A-Z-]*\])")
_COUNTED_PROTEINS = re.compile(r"([1-9]\d*)/(.+)")


class Labels(NamedTuple):
    ions: list[str]
    peptides: list[str]
    proteins: list[str]
    charge: NDArray[np.float64]
    decoy: NDArray[np.bool_]
    contaminant: NDArray[np.bool_]
    excluded: dict[str, NDArray[np.bool_]]  # by reason
    genes: dict[str, str]  # by accession
    descriptions: dict[str, str]  # by accession
    level: str
    causes: dict[str, str]  # by reason: the column that marks the rows
    sites: dict[str, Sites] | None  # by ion: its best-localised


def label_columns(table: TextTable, layout: Format) -> tuple[list[int], list[int]]:
    """The columns that `read_labels` needs: those that tell ions apart, and those that follow from them."""
    found = {field: column for field in FIELDS if (column := layout.find(table, field)) is not None}
    if "description" not in found and "genes" not in found:
        found.pop("described", None)
    follows = ["peptide", "charge", "sequence", "genes"] if "ion" in found and not layout.by_hand else []
    follows += ["description", "described"]
    keys = [column for field, column in found.items() if field not in follows]
    keys += locate_all(
        table, [*layout.ion_parts, *(name for rule in layout.exclusions for name in rule.names)]
    )
    return list(dict.fromkeys(keys)), [column for column in found.values() if column not in keys]


def read_labels(table: TextTable, layout: Format, options: Mapping[str, Any]) -> Labels:
    def cells(field: str) -> list[str]:
        column = layout.find(table, field)
        return table.text(None) if column is None else table.optional_text(column)

    def names(field: str) -> list[str]:
        if (column := layout.find(table, field)) is None:
            return table.text(None)
        written = name_cells(table, column)
        lists = split_lists(written if layout.by_hand else list(map(_uncounted, written)))
        if layout.by_hand and field == "proteins" and lists != written:
            cell = next(cell for cell, split in zip(written, lists, strict=True) if cell != split)
            table.warnings.append(
                f'{table.path.name}: cells such as "{cell}" were read as lists of proteins.'
            )
        return lists

    charge = np.full(len(table.lines), np.nan)
    if (column := layout.find(table, "charge")) is not None:
        readable = only_numbers(table, [column]) if layout.has(table, "ion") else table
        charge = finite_numbers(readable, [column], options["decimal"])[:, 0]
    peptides, sequences = cells("peptide"), cells("sequence")
    if of_proteins := layout.level == "protein":
        ions = table.text(layout.find(table, "ion" if layout.has(table, "ion") else "proteins"))
    elif layout.has(table, "ion"):
        ions = table.text(layout.find(table, "ion"))
        for part in layout.ion_parts:
            ions = [
                ion and f"{ion}/{cell}"
                for ion, cell in zip(ions, table.text(locate(table, part)), strict=True)
            ]
    else:
        charge[charge <= 0] = np.nan  # Sage writes -1 for the sum over charges
        sequences = [_unflanked(written or plain) for written, plain in zip(sequences, peptides, strict=True)]
        changes = cells("modifications")
        if layout.has(table, "sites"):
            changes = [each and f"{each} at {at}" for each, at in zip(changes, cells("sites"), strict=True)]
        parts = changes, charge.tolist(), cells("fragment"), cells("product_charge")
        ions = list(map(_ion_name, sequences, *parts, cells("feature")))
    if "" in ions and not of_proteins:
        column = next(at for field in NAMING if (at := layout.find(table, field)) is not None)
        place = table.place(ions.index(""), column).rpartition(", column")[0]
        raise InputError(
            f'{place}: the "{table.header[column]}" cell is empty. Name the ion, or remove the row.'
        )
    if of_proteins:
        peptides = [peptide or sequence for peptide, sequence in zip(peptides, sequences, strict=True)]
    elif not layout.has(table, "peptide") and (layout.has(table, "sequence") or not layout.by_hand):
        peptides = list(map(bare_sequence, sequences if layout.has(table, "sequence") else ions))

    if layout.has(table, "voltage") and len(set(voltages := cells("voltage")) - {""}) > 1:
        ions = [f"{ion} at {volts} V" if volts else ion for ion, volts in zip(ions, voltages, strict=True)]

    proteins = names("proteins")
    if of_proteins and layout.by_hand:
        proteins = [written or name for written, name in zip(proteins, ions, strict=True)]
    descriptions = dict(layout.descriptions)
    described = proteins
    if "described" in layout.columns and (layout.has(table, "description") or layout.has(table, "genes")):
        described = names("described")
    if layout.has(table, "description"):
        descriptions |= table_descriptions(described, cells("description"), layout.describe)
    if layout.has(table, "more_proteins"):
        proteins = _joined(proteins, cells("more_proteins"))
    genes: dict[str, str] = {}
    if layout.has(table, "genes"):  # the cell is surely of the described proteins, and perhaps of the others
        genes = table_genes(described, named := names("genes"))
        if described != proteins or layout.has(table, "more_genes"):
            genes = table_genes(proteins, _joined(named, cells("more_genes"))) | genes
    decoy, contaminant = (flags(table, layout.find(table, field)) for field in ("decoy", "contaminant"))
    excluded, causes = _excluded(table, layout, options)
    sites = None
    if not of_proteins and (found := read_sites(table, layout, options)) is not None:
        excluded[NO_SITE] = np.array([each is None for each in found])
        placed = [(ion, each) for ion, each in zip(ions, found, strict=True) if each]
        sites = dict(sorted(placed, key=lambda pair: (np.nan_to_num(pair[1].probability), pair[1].residues)))
        peptides = [""] * len(ions) if "site" in layout.required else peptides
    return Labels(
        ions,
        peptides,
        proteins,
        charge,
        decoy,
        contaminant,
        excluded,
        genes,
        descriptions,
        layout.level,
        causes,
        sites,
    )


def finite_numbers(table: TextTable, columns: list[int], decimal: str, first: int = 0) -> NDArray[np.float64]:
    """As `read_numbers`, with none infinite from the column at `first` on."""
    numbers = read_numbers(table, columns, decimal)
    if (infinite := np.isinf(numbers[:, first:])).any():
        row, at = np.argwhere(infinite)[0]
        place = table.place(row, columns[first + at])
        raise InputError(f"{place}: the value is infinite. Correct it, or leave the cell empty.")
    return numbers


def _joined(first: list[str], further: list[str]) -> list[str]:
    return [f"{one};{more.replace(',', ';')}" for one, more in zip(first, further, strict=True)]


def _unflanked(sequence: str) -> str:
    """K.PEPTIDE.R and [K].PEPTIDE.[R] name the neighbours in one protein, which are no part of the ion."""
    return found[1] if (found := _FLANKED.fullmatch(sequence)) else sequence.strip("_")


def _ion_name(sequence: str, changes: str, charge: float, fragment: str, product: str, feature: str) -> str:
    if not sequence:
        return feature and f"feature {feature}"
    name = f"{sequence} ({changes})" if changes and changes != "Unmodified" else sequence
    name += f"/{charge:g}" if charge > 0 else ""
    # Skyline lists a precursor's isotopes as fragments. They are one measurement, and are summed.
    if fragment and not fragment.lower().startswith(("precursor", "sum")):
        name += f" {fragment}/{product}" if product else f" {fragment}"
    return name


def _uncounted(proteins: str) -> str:
    """Spectral libraries write two proteins as 2/A/B."""
    if "/" in proteins and (found := _COUNTED_PROTEINS.fullmatch(proteins)):
        names = found[2].split("/")
        return ";".join(names) if len(names) == int(found[1]) else proteins
    return proteins


def _excluded(
    table: TextTable, layout: Format, options: Mapping[str, Any]
) -> tuple[dict[str, NDArray[np.bool_]], dict[str, str]]:
    excluded: dict[str, NDArray[np.bool_]] = {}
    causes: dict[str, str] = {}
    for rule in layout.exclusions:
        if (column := locate(table, *rule.names)) is None or options["q_value"] >= rule.below:
            continue
        cells = table.optional_text(column)
        if isinstance(rule.when, bool):
            rows = (flags(table, column) == rule.when) & np.array(list(map(bool, cells)))
        else:
            rows = np.array([bool(cell) and (cell.lower() in rule.when) != rule.unless for cell in cells])
        excluded[rule.reason] = excluded.get(rule.reason, False) | rows
        causes |= {rule.reason: f'by "{table.header[column]}"'} if rows.any() else {}
    return excluded, causes


def flags(table: TextTable, column: int | None) -> NDArray[np.bool_]:
    if column is None:
        return np.zeros(len(table.lines), dtype=bool)
    cells = table.optional_text(column)
    words = {cell: cell.lower() for cell in dict.fromkeys(cells)}
    for cell, word in words.items():
        if word not in FLAG_SET and word not in FLAG_CLEAR:
            place = table.place(cells.index(cell), column)
            raise InputError(f'{place}: "{cell}" is not a flag. Write "+" or nothing, or TRUE or FALSE.')
    return np.array([words[cell] in FLAG_SET for cell in cells])
