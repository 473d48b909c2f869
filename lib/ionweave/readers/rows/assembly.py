"""From rows to ions: decoys go, repeats merge, contaminants and empty ions go, and all are counted."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ionweave.chunks import by_rows, full, in_chunks, passed
from ionweave.data.arrays import Floats, Integers
from ionweave.data.errors import InputError
from ionweave.data.ion_table import IonTable, seen_by_row
from ionweave.data.limits import check_table
from ionweave.data.names import counted, listing
from ionweave.readers.rows.accessions import sort_out
from ionweave.readers.rows.intensities import LOG2_LIMIT
from ionweave.readers.rows.parts import outvoted, shortfall
from ionweave.readers.rows.reasons import ADDEND, CONTAMINANT, DECOY, EMPTY, REPEAT, nothing_left
from ionweave.readers.rows.wide_rows import Rows

MUCH_CONTAMINANT = 0.1  # of the intensity. In a cell lysate, trypsin and keratins stay well under it.

Assembled = tuple[IonTable, dict[str, int], list[str]]


class Sorted(NamedTuple):
    """One entry per row, in all but `reasons`."""

    ion: Integers  # the place of its name among the sorted names
    proteins: list[str]
    reason: Integers  # the first that applies, as an index into `reasons`; -1 if the row stays
    reasons: list[str]


def sort_rows(rows: Rows, options: Mapping[str, Any]) -> Sorted:
    proteins, decoy, contaminant = sort_out(rows.proteins, options["decoy_tags"], options["contaminant_tags"])
    decoy |= rows.decoy | rows.excluded.get(DECOY, False)
    place = {name: index for index, name in enumerate(sorted(set(rows.ions)))}
    ion = np.array([place[name] for name in rows.ions])
    marked = (contaminant | rows.contaminant) & ~decoy & (options["contaminants"] == "drop")
    found = {DECOY: decoy, CONTAMINANT: np.isin(ion, ion[marked])}
    found |= {reason: mask for reason, mask in rows.excluded.items() if reason != DECOY}
    return Sorted(ion, proteins, np.select(list(found.values()), list(range(len(found))), -1), list(found))


def assemble(rows: Rows, runs: list[str], options: Mapping[str, Any]) -> Assembled:
    """The ion table, sorted by ion; the rows dropped for each reason; and warnings."""
    order = sort_rows(rows, options)
    dropped = {reason: int((order.reason == code).sum()) for code, reason in enumerate(order.reasons)}
    stays, has_value = order.reason < 0, seen_by_row(rows.intensity) > 0
    kept = stays & np.isin(order.ion, order.ion[stays & has_value])
    dropped[EMPTY] = int((stays & ~kept).sum())
    if not kept.any():
        raise nothing_left(rows.path, dropped, rows.level, rows.causes)
    table, first, repeats = describe_ions(rows, order, kept, runs)
    dropped[ADDEND if rows.fragments else REPEAT] = int(kept.sum()) - len(first)

    for ions in in_chunks(table.intensity):
        table.intensity[ions] = rows.intensity[first[ions]]
    summed, parts = [], []
    for ion, group in repeats.items():
        # Equal rows are one measurement, listed once per protein. Sorting fixes the order of the sum.
        intensity = np.nan_to_num(rows.intensity[group], nan=-np.inf)
        distinct = np.array(sorted({tuple(values) for values in intensity.tolist() if max(values) > -np.inf}))
        total = np.logaddexp2.reduce(distinct, axis=0)
        table.intensity[ion] = np.where(np.isfinite(total), total, np.nan)
        passed(intensity.size)
        if len(distinct) > 1:
            summed.append(ion)
            parts.append(distinct)
    if summed:
        _add_shortfall(
            table.intensity, np.repeat(summed, list(map(len, parts))), np.vstack(parts), rows.fragments
        )
    signal = by_rows(lambda chunk: linear(chunk).sum(axis=1), rows.intensity)
    warnings = summed_warning(rows.path, [table.ions[ion] for ion in summed if not rows.fragments])
    return table, dropped, contaminant_warning(rows.path, order, signal) + warnings


def _add_shortfall(intensity: Floats, ion: Integers, parts: Floats, fragments: bool) -> None:
    part, run = np.nonzero(np.isfinite(parts))
    cell = ion[part] * parts.shape[1] + run
    intensity.ravel()[np.unique(cell)] += (outvoted if fragments else shortfall)(cell, part, parts[part, run])


def describe_ions(
    rows: Rows, order: Sorted, kept: NDArray[np.bool_], runs: list[str]
) -> tuple[IonTable, Integers, dict[int, Integers]]:
    """The kept rows' ions, with no intensities yet; each one's first row; the rows of any with several."""
    members = np.flatnonzero(kept)
    members = members[np.argsort(order.ion[members], kind="stable")]
    _, starts, sizes = np.unique(order.ion[members], return_index=True, return_counts=True)
    first, annotations = members[starts], rows.annotations
    check_table(len(first), len(runs), rows.path)
    table = IonTable(
        ions=[rows.ions[row] for row in first.tolist()],
        runs=runs,
        intensity=full((len(first), len(runs)), np.nan),
        peptides=[rows.peptides[row] for row in first.tolist()],
        proteins=[order.proteins[row] for row in first.tolist()],
        score=np.fmax.reduceat(annotations["score"][members], starts),
        mz=_agreed(annotations["mz"][members], starts),
        rt=_agreed(annotations["rt"][members], starts),
        charge=_agreed(annotations["charge"][members], starts),
        standard_error=None if rows.standard_error is None else rows.standard_error[first],
    )
    repeats = {ion: members[starts[ion] :][: sizes[ion]] for ion in np.flatnonzero(sizes > 1).tolist()}
    for ion, group in repeats.items():
        peptides = sorted({rows.peptides[row] for row in group} - {""})
        if len(peptides) > 1:
            raise InputError(
                f"{rows.path}, lines {listing(str(rows.lines[row]) for row in group)}: the ion "
                f'"{table.ions[ion]}" has several peptides ({listing(peptides)}). Give each ion its own name.'
            )
        table.peptides[ion] = "".join(peptides)
        accessions = {name for row in group for name in order.proteins[row].split(";")}
        table.proteins[ion] = ";".join(sorted(accessions - {""}))
    return table, first, repeats


def linear(intensity: Floats) -> Floats:
    """0 where there is no value. The cap keeps any sum of them finite."""
    return np.exp2(np.clip(np.fmax(intensity, -np.inf), None, LOG2_LIMIT))


def contaminant_warning(path: Path, order: Sorted, signal: Floats) -> list[str]:
    """Lists of contaminants hold albumin and more, which in plasma are the sample. `signal` is per row."""
    lost = np.flatnonzero(order.reason == order.reasons.index(CONTAMINANT))
    if (dropped := signal[lost].sum()) <= MUCH_CONTAMINANT * (
        total := dropped + signal[order.reason < 0].sum()
    ):
        return []
    of_proteins: defaultdict[str, float] = defaultdict(float)
    for row in lost:
        of_proteins[order.proteins[row]] += signal[row]
    largest = sorted(filter(None, of_proteins), key=lambda name: (-of_proteins[name], name))[:3]
    return [
        f"{path.name}: {min(dropped / total, 0.99):.0%} of the intensity was dropped as contaminants"
        f"{', above all ' + listing(largest) if largest else ''}. If these belong to the sample, as albumin "
        "does in plasma, set input.contaminants=keep."
    ]


def summed_warning(path: Path, ions: list[str]) -> list[str]:
    if not ions:
        return []
    return [
        f"{path.name}: rows that repeat an ion with other intensities were summed, for "
        f"{counted(len(ions), 'ion')}: {listing(ions, 3)}."
    ]


def _agreed(values: NDArray[np.float64], starts: Integers) -> NDArray[np.float64]:
    """The one value that each ion's rows give, or NaN."""
    least = np.fmin.reduceat(values, starts)
    return np.where(least == np.fmax.reduceat(values, starts), least, np.nan)
