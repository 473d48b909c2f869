"""The ion table of a study, from the peaks of all its fractions.

An identified ion has one row, whose m/z and time are those of the fraction where it has most cells. An
unidentified ion belongs to one fraction, which is part of its name if there are several.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.ion_table import IonTable
from ionweave.data.raw.chromatograms import Areas, PresentCells
from ionweave.data.raw.warps import Warp
from ionweave.raw.linking.areas import isotope_patterns, log_areas
from ionweave.raw.linking.records import CANDIDATE, DETECTED, TRACES, Peaks, Targets, Transfers
from ionweave.raw.linking.scores import score_peaks
from ionweave.raw.linking.tolerances import best_of_each
from ionweave.raw.linking.transfers import accept_transfers

_BLIPS = "unidentified ions dropped as a single trace in a single run"


class Fraction(NamedTuple):
    name: str
    runs: Sequence[str]  # in the order in which they were linked
    targets: Targets
    peaks: Sequence[Peaks]  # of each run
    areas: Areas | None = None  # of its `present_cells`, to take the place of the integrated ones
    series: str = ""  # of scans, where several take turns. A peptide has an ion in each.


class _Cells(NamedTuple):
    """Targets × runs."""

    intensity: Floats
    transferred: Booleans
    decoys: Integers  # of each run
    thresholds: int


def gather_ions(
    fractions: Sequence[Fraction], runs: Sequence[str], transfer_rate: float = 0.05
) -> tuple[IonTable, Transfers]:
    """`runs` gives the order of the columns. A rate of 0 turns transfers off."""
    if sorted(runs) != sorted(run for fraction in fractions for run in fraction.runs):
        raise ValueError("each run must be in exactly one fraction")
    counts: Counter[str] = Counter()
    cells = [_fill_cells(fraction, transfer_rate, counts) for fraction in fractions]
    filled = [np.isfinite(each.intensity).sum(axis=1) for each in cells]
    names = [_names(fraction, len(fractions) > 1) for fraction in fractions]
    ions = sorted({each[k] for each, size in zip(names, filled, strict=True) for k in np.flatnonzero(size)})
    number, column = {ion: k for k, ion in enumerate(ions)}, {run: k for k, run in enumerate(runs)}
    rows = [
        np.where(size > 0, np.array([number.get(name, -1) for name in each], np.int64), -1)
        for each, size in zip(names, filled, strict=True)
    ]

    intensity, transferred = np.full((len(ions), len(runs)), np.nan), np.zeros((len(ions), len(runs)), bool)
    decoys, sought = np.zeros(len(runs), np.int64), np.zeros(len(runs), np.int64)
    error = np.full(intensity.shape, np.nan) if any(fraction.areas for fraction in fractions) else None
    for fraction, own, row in zip(fractions, cells, rows, strict=True):
        kept, columns = row >= 0, np.array([column[run] for run in fraction.runs])
        block = np.ix_(row[kept], columns)
        intensity[block], transferred[block] = own.intensity[kept], own.transferred[kept]
        if fraction.areas and error is not None:
            intensity[block], error[block] = (
                fraction.areas.log2_area[kept],
                fraction.areas.standard_error[kept],
            )
        decoys[columns], sought[columns] = own.decoys, kept.sum()
    row = np.concatenate(rows)
    counts["ions dropped as having no cell"] = int(np.sum(row < 0)) - counts[_BLIPS]
    counts["identified ions joined with their row from another fraction"] = int(np.sum(row >= 0)) - len(ions)

    observed, moved = np.isfinite(intensity).sum(axis=0), transferred.sum(axis=0)
    rate = float((decoys.sum() + sum(each.thresholds for each in cells)) / max(moved.sum(), 1))
    table = _table([each.targets for each in fractions], row, np.concatenate(filled), ions, runs, intensity)
    return replace(table, standard_error=error), Transfers(
        list(runs), observed - moved, moved, decoys, sought - observed, rate, transferred, rows, dict(counts)
    )


def present_cells(fraction: Fraction, warps: Sequence[Warp], transfer_rate: float = 0.05) -> PresentCells:
    """The cells that `gather_ions` fills, with what a fit of their peaks needs."""
    targets, mono = fraction.targets, TRACES.index(0)
    pattern, charge = isotope_patterns(fraction.peaks, len(targets.ions)), targets.charge
    return PresentCells(
        ions=targets.ions,
        runs=list(fraction.runs),
        mz=targets.mz,
        time=targets.time,
        width=targets.width,
        annotation=np.column_stack(
            [charge <= 1, charge == 2, charge >= 3, pattern[:, mono - 1] > pattern[:, mono]]
        ),
        pattern=pattern[:, mono:].copy(),
        expected=np.column_stack([warp.to_own(targets.time) for warp in warps]),
        log2_area=_fill_cells(fraction, transfer_rate, Counter()).intensity,
    )


def _fill_cells(fraction: Fraction, rate: float, counts: Counter[str]) -> _Cells:
    shape = (len(fraction.targets.ions), len(fraction.runs))
    pattern = isotope_patterns(fraction.peaks, shape[0])
    passed = accept_transfers(fraction.peaks, score_peaks(fraction.peaks, pattern), rate)
    cells = _Cells(np.full(shape, np.nan), np.zeros(shape, bool), passed.false, passed.thresholds)
    counts.update(fraction.targets.counts)
    for run, (peaks, accepted) in enumerate(zip(fraction.peaks, passed.peaks, strict=True)):
        used = accepted | (peaks.kind == DETECTED)
        cells.intensity[peaks.target[used], run] = log_areas(peaks, pattern)[used]
        cells.transferred[peaks.target[accepted], run] = True
        counts.update(peaks.counts)
        counts["peaks refused as transfers"] += int(np.sum((peaks.kind == CANDIDATE) & ~accepted))
    # With no name, no isotope and no second run, nothing tells an ion from a blip of noise.
    blip = (fraction.targets.charge == 0) & (np.isfinite(cells.intensity).sum(axis=1) == 1) & (shape[1] > 1)
    blip &= ~cells.transferred.any(axis=1) & np.array([not name for name in fraction.targets.peptides], bool)
    cells.intensity[blip] = np.nan
    counts[_BLIPS] += int(blip.sum())
    return cells


def _names(fraction: Fraction, several: bool) -> list[str]:
    pairs = zip(fraction.targets.ions, fraction.targets.peptides, strict=True)
    before, after = f"f{fraction.name}_" * several, f" {fraction.series}" * bool(fraction.series)
    return [ion + after if peptide else before + ion for ion, peptide in pairs]


def _table(
    targets: list[Targets],
    row: Integers,
    filled: Integers,
    ions: list[str],
    runs: Sequence[str],
    intensity: Floats,
) -> IonTable:
    def joined(name: str) -> Floats:
        return np.concatenate([getattr(each, name) for each in targets]).astype(float)

    kept = np.flatnonzero(row >= 0)
    main = kept[best_of_each(row[kept], [-filled[kept]])]
    q_value = np.full(len(ions), np.nan)
    np.fmin.at(q_value, row[kept], joined("q_value")[kept])
    peptides = [peptide for each in targets for peptide in each.peptides]
    accessions: dict[str, set[str]] = defaultdict(set)
    for peptide, proteins in zip(peptides, (text for each in targets for text in each.proteins), strict=True):
        accessions[peptide].update(filter(None, proteins.split(";")))
    charge = joined("charge")[main]
    return IonTable(
        ions=ions,
        runs=list(runs),
        intensity=intensity,
        peptides=[peptides[k] for k in main],
        proteins=[";".join(sorted(accessions[peptides[k]])) for k in main],
        score=1 - q_value,
        mz=joined("mz")[main],
        rt=joined("time")[main],
        charge=np.where(charge > 0, charge, np.nan),
    )
