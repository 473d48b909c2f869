"""Pairs of a table's proteins made to share ions, so that one of each pair can be changed alone."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ionweave.data.ion_table import IonTable
from ionweave.simulate.isoforms import isoform_name

Kind = Literal["sum", "proportional", "relabelled"]

WELL_OBSERVED = 2 / 3  # of the runs
DETECTION_QUANTILE = 0.005  # of the table's values; a cell that is lowered below it goes missing
PROPORTIONS = (0.25, 1.0, 4.0)


@dataclass(frozen=True)
class Merge:
    """How a target and its partner share ions, and the factors on their amounts in the changed runs.

    A shared ion is the `sum` of an ion of each; a `proportional` sum, in which the target has the same part
    of every ion; or a `relabelled` ion of one of them.
    """

    target_ions: int
    partner_ions: int
    shared_ions: int
    kind: Kind = "sum"
    target_factor: float = 0.0
    partner_factor: float = 1.0
    isoform: bool = False  # whether the target is renamed as an isoform of its partner


@dataclass(frozen=True)
class Merged:
    table: IonTable
    unmerged: IonTable  # the same ions before they were merged, with the same changes
    targets: list[str]
    partners: list[str]


def merge_proteins(
    table: IonTable, merges: Sequence[Merge], changed: NDArray[np.bool_], others: int, rng: Generator
) -> Merged:
    """Make a pair for each merge, while proteins with enough ions last. `others` more stay as they are."""
    rows_of = defaultdict(list)
    for row, name in enumerate(table.proteins):
        if name and ";" not in name:
            rows_of[name].append(row)
    linear = np.nan_to_num(np.exp2(table.intensity))
    usable = (linear > 0).mean(axis=1) >= WELL_OBSERVED
    free = [str(name) for name in rng.permutation(sorted(rows_of))]

    def take(count: int) -> tuple[str, NDArray[np.float64]] | None:
        for name in free:
            if len(rows := [row for row in rows_of[name] if usable[row]]) >= count:
                free.remove(name)
                return name, linear[rng.choice(rows, count, replace=False)]
        return None

    merged, unmerged, targets, partners = [], [], [], []
    for merge in merges:
        shared = merge.shared_ions
        first, second = take(merge.target_ions + shared), take(merge.partner_ions + shared)
        if first is None or second is None:
            break
        (target, ours), (partner, theirs) = first, second
        if merge.isoform:
            target = isoform_name(partner)
        weight = _weights(merge, ours[:shared], theirs[:shared], rng)
        ours = ours * np.where(changed, merge.target_factor, 1.0)
        theirs = theirs * np.where(changed, merge.partner_factor, 1.0)
        both = ";".join(sorted([target, partner]))
        merged += [(both, ion) for ion in weight[:, :1] * ours[:shared] + weight[:, 1:] * theirs[:shared]]
        merged += [(target, ion) for ion in ours[shared:]] + [(partner, ion) for ion in theirs[shared:]]
        unmerged += [(target, ion) for ion in ours] + [(partner, ion) for ion in theirs]
        targets.append(target)
        partners.append(partner)

    rest = [(name, linear[row]) for name in free[:others] for row in rows_of[name]]
    limit = np.exp2(np.nanquantile(table.intensity, DETECTION_QUANTILE))
    tables = (_table(ions + rest, table.runs, limit) for ions in (merged, unmerged))
    return Merged(next(tables), next(tables), targets, partners)


def _weights(
    merge: Merge, ours: NDArray[np.float64], theirs: NDArray[np.float64], rng: Generator
) -> NDArray[np.float64]:
    """Shared ions × [target, partner]."""
    if merge.kind == "relabelled":
        return np.eye(2)[rng.integers(2, size=len(ours))]
    weight = np.ones((len(ours), 2))
    if merge.kind == "proportional":
        weight[:, 0] = rng.choice(PROPORTIONS) * np.median(theirs, axis=1) / np.median(ours, axis=1)
    return weight


def _table(ions: list[tuple[str, NDArray[np.float64]]], runs: list[str], limit: float) -> IonTable:
    linear = np.array([values for _, values in ions])
    return IonTable(
        ions=[f"ion{i + 1:07}" for i in range(len(ions))],
        runs=runs,
        intensity=np.log2(np.where(linear >= limit, linear, np.nan)),
        peptides=[""] * len(ions),
        proteins=[name for name, _ in ions],
        **{name: np.full(len(ions), np.nan) for name in ("score", "mz", "rt", "charge")},
    )
