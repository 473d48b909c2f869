"""The runs in the order of their injection, and what the sheet says against correcting along it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.covariates import is_numeric, unusable
from ionweave.data.names import counted, listing, natural_key
from ionweave.data.samples import KNOWN_COLUMNS, SampleSheet, codes

MOST_LEVELS = 20  # of a column that is checked for following the order
FAR = 1e6  # injections: a run with no order shares its batch's step, and no curve
CONFOUNDED = 0.5  # the share of a condition's indicator that batch or order explains beyond chance


@dataclass(frozen=True)
class Sequence:
    """Runs of one fraction, sorted by batch and order."""

    runs: Integers  # indices into the sheet
    batch: Integers
    time: Floats  # in typical gaps between runs
    group: Integers  # role × condition: each has a mean of its own, which no correction takes out
    qc: Booleans
    stretch: Integers  # shared by neighbours that are one sample or subject

    def select(self, chosen: Integers) -> "Sequence":
        batch, group = _renumber(self.batch[chosen]), _renumber(self.group[chosen])
        return Sequence(
            self.runs[chosen], batch, self.time[chosen], group, self.qc[chosen], self.stretch[chosen]
        )

    def steering(self) -> Integers:
        """The middle run of each stretch. Its neighbours share its biology, which would pass for drift."""
        _, first, count = np.unique(self.stretch, return_index=True, return_counts=True)
        return first + (count - 1) // 2


def sequences(sheet: SampleSheet, measured: Booleans) -> dict[str, Sequence]:
    """By fraction, the measured runs that are no blanks. Empty if the sheet has no order."""
    if not any(sheet.column("order")):
        return {}
    fraction, usable = np.array(sheet.column("fraction")), measured & ~sheet.blanks()
    names = sorted({str(name) for name in fraction[usable]}, key=natural_key)
    return {name: _sequence(sheet, np.flatnonzero(usable & (fraction == name))) for name in names}


def orders(sheet: SampleSheet) -> Floats:
    return np.array([float(cell or "nan") for cell in sheet.column("order")])


def order_warnings(sheet: SampleSheet, drift: bool | str) -> list[str]:
    """From the sheet alone. `drift` is the setting."""
    found = sequences(sheet, np.ones(len(sheet.runs), bool))
    if drift is True and not found:
        return [
            'normalization.drift is true, but the sample sheet gives no "order", so no drift is corrected.'
        ]
    if not drift or not found:
        return []
    order, batch, runs, warnings = orders(sheet), sheet.batches(), np.flatnonzero(~sheet.blanks()), []
    if unplaced := [sheet.runs[run] for run in runs if np.isnan(order[run])]:
        warnings.append(
            f"No order is given for {counted(len(unplaced), 'run')}, so drift within a batch stays in: "
            f"{listing(unplaced)}."
        )
    slots = Counter((batch[run], order[run]) for run in runs if np.isfinite(order[run]))
    if tied := [sheet.runs[run] for run in runs if slots[batch[run], order[run]] > 1]:
        warnings.append(f"Runs of one batch share an order, and count as injected together: {listing(tied)}.")
    for cause in ("batch", "injection order"):
        by_batch = cause == "batch"
        if hit := {name for each in found.values() for name in _foretold(sheet, each, "condition", by_batch)}:
            warnings.append(
                f"The {cause} is confounded with the condition ({listing(sorted(hit, key=natural_key))}). "
                "Drift correction spares the differences between conditions, so they may hold drift that "
                "only QCs injected among the samples can reveal, and q-values may be too small."
            )
    if lost := [
        f'"{name}"'
        for name in _covariates(sheet)
        if any(
            _foretold(sheet, each, name, by_batch) for each in found.values() for by_batch in (True, False)
        )
    ]:
        warnings.append(
            f"The batch or the injection order foretells {listing(lost)}. Drift correction spares only the "
            "condition, and may take out what goes with any other column. If that is biology, make it part "
            "of the condition, or set normalization.drift=false."
        )
    return warnings


def _covariates(sheet: SampleSheet) -> list[str]:
    """The columns that may hold biology: neither identifiers, nor the condition under another name."""
    names, condition = [], sheet.column("condition")
    for name in sorted(set(sheet.columns) - set(KNOWN_COLUMNS) | {"time"}, key=natural_key):
        runs = [run for run, cell in enumerate(sheet.column(name)) if cell and sheet.role[run] == "study"]
        cells = [sheet.column(name)[run] for run in runs]
        if (
            not unusable(name, cells, cells, np.arange(len(runs)))
            and (is_numeric(name, cells) or len(set(cells)) <= MOST_LEVELS)
            and len(set(zip(cells, (condition[run] for run in runs), strict=True)))
            > len({condition[run] for run in runs})
        ):
            names.append(name)
    return names


def _sequence(sheet: SampleSheet, runs: Integers) -> Sequence:
    order, batch = orders(sheet), sheet.batches()
    runs = runs[np.lexsort((order[runs], batch[runs]))]
    order, batch = order[runs], _renumber(batch[runs])
    gaps = np.where(np.diff(batch) == 0, np.diff(order), np.nan)
    gaps = np.minimum(gaps / (np.median(gaps[gaps > 0]) if (gaps > 0).any() else 1), FAR)
    time = np.r_[0, np.cumsum(np.nan_to_num(gaps, nan=FAR))]

    labels = [(sheet.role[run], sheet.column("condition")[run]) for run in runs]
    size = Counter(labels)  # a condition with one run has no mean to tell from drift
    group = codes([label if size[label] > 1 else (label[0], "") for label in labels])
    qc, repeat = np.array(sheet.role)[runs] == "qc", np.zeros(len(runs) - 1, bool)
    for names in (sheet.units(), sheet.column("subject")):
        name = np.array(names)[runs]
        if len(set(name[~qc])) > 1:
            repeat |= (name[1:] == name[:-1]) & (name[1:] != "")
    repeat &= ~qc[1:] & ~qc[:-1] & (np.diff(batch) == 0)
    return Sequence(runs, batch, time, group, qc, np.r_[0, np.cumsum(~repeat)])


def _foretold(sheet: SampleSheet, sequence: Sequence, column: str, by_batch: bool) -> list[str]:
    """A column's values that the batches, or a parabola over the order within them, foretell.

    Of a covariate that is a number, its name or nothing.
    """
    cells = np.array(sheet.column(column))[sequence.runs]
    chosen = ~sequence.qc & (cells != "") & (by_batch | np.isfinite(orders(sheet)[sequence.runs]))
    cells, batch, time = cells[chosen], sequence.batch[chosen], sequence.time[chosen]
    if len(names := np.unique(cells)) < 2:
        return []
    member = (cells[:, None] == names).astype(float)
    if column != "condition" and is_numeric(column, cells.tolist()):
        names, member = np.array([column]), cells.astype(float)[:, None]
    blocks = [np.ones(len(batch), bool)] if by_batch else [batch == code for code in np.unique(batch)]
    total, left, freedom, spare = np.zeros(len(names)), np.zeros(len(names)), 0, 0
    for block in blocks:
        place = np.unique(time[block], return_inverse=True)[1] / block.sum()
        design = np.vander(place, 3 if block.sum() > 7 else 2)
        fit = (batch[:, None] == np.unique(batch)).astype(float) if by_batch else design
        weights, _, rank, _ = np.linalg.lstsq(fit, member[block])
        total += block.sum() * member[block].var(axis=0)
        left += ((member[block] - fit @ weights) ** 2).sum(axis=0)
        freedom, spare = freedom + block.sum() - 1, spare + block.sum() - int(rank)
    return [str(name) for name in names[left * freedom < (1 - CONFOUNDED) * total * spare]]


def _renumber(code: Integers) -> Integers:
    return np.unique(code, return_inverse=True)[1]
