"""What the peak models read of the sample sheet."""

from typing import NamedTuple

import numpy as np

from ionweave.data.arrays import Booleans, Floats, Integers
from ionweave.data.samples import SampleSheet, codes


class Injections(NamedTuple):
    """Per run."""

    order: Floats  # NaN if unknown
    batch: Integers
    qc: Booleans

    def ordered(self) -> bool:
        return len(self.order) > 2 and bool(np.isfinite(self.order).all())


def injections(sheet: SampleSheet, runs: list[str]) -> Injections:
    rows = [sheet.runs.index(run) for run in runs]
    order = np.array([float(text or "nan") for text in sheet.column("order")])
    batch = codes([(name,) for name in sheet.column("batch")])
    return Injections(order[rows], batch[rows], (np.array(sheet.role) == "qc")[rows])
