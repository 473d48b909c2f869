"""From a study's runs to the biological samples that get a probability."""

from dataclasses import dataclass

import numpy as np

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import row_means
from ionweave.data.samples import codes, indicators
from ionweave.data.study import Study


@dataclass(frozen=True)
class Samples:
    """The study runs that have any value. A column is one of them, or the sum of a sample's fractions."""

    runs: Integers  # indices into the sheet
    unit: Integers  # per run: its biological sample
    values: Floats  # ions × columns
    column_unit: Integers
    batch: Integers  # per column
    batch_names: list[str]

    def by_unit(self, rows: Floats) -> Floats:
        """Units × the rest, from columns × the rest."""
        return group_means(rows, self.column_unit)


def study_runs(study: Study) -> Integers:
    return np.flatnonzero(np.array(study.sheet.role) == "study")


def gather_samples(study: Study, ions: Integers, batch_means: bool) -> Samples:
    """Of these rows of the table. Some study run must have a value in one of them."""
    sheet, runs = study.sheet, study_runs(study)
    values = study.table.intensity[np.ix_(ions, runs)]
    measured = np.isfinite(values).any(axis=0)
    runs, values, units = runs[measured], values[:, measured], sheet.units()
    column_unit = unit = codes([(units[run],) for run in runs])
    labels = [sheet.column("batch")[run] if batch_means else "" for run in runs]
    fraction = codes([(sheet.column("fraction")[run],) for run in runs])
    if fraction.any():
        column_unit, first = np.unique(unit, return_index=True)
        labels = [labels[run] for run in first]
        values = np.column_stack([_summed(values[:, unit == k], fraction[unit == k]) for k in column_unit])
    batch = codes([(label,) for label in labels])
    names = [labels[column] for column in np.unique(batch, return_index=True)[1]]
    return Samples(runs, unit, values, column_unit, batch, names)


def group_means(rows: Floats, group: Integers) -> Floats:
    member = indicators(group)
    return (member / member.sum(axis=0)).T @ rows


def _summed(values: Floats, fraction: Integers) -> Floats:
    total = np.nansum([np.exp2(row_means(values[:, fraction == k])) for k in np.unique(fraction)], axis=0)
    return np.log2(np.where(total > 0, total, np.nan))
