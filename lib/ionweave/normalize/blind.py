"""Drift correction for a predictor, whose data no label may have touched."""

from dataclasses import replace

from ionweave.data.study import Study
from ionweave.normalize.stage import normalize


def without_drift(study: Study, scaled: bool, drift: bool | str) -> Study:
    """The conditions are hidden from the correction. Batch means stay in, for the predictor to judge."""
    if not drift or not any(study.sheet.column("order")):
        return study
    columns = {name: cells for name, cells in study.sheet.columns.items() if name != "condition"}
    blind = replace(study, sheet=replace(study.sheet, columns=columns, condition_order=[]))
    corrected = normalize(blind, "auto" if scaled else "none", drift, batch_means=False)[0]
    return replace(study, table=corrected.study.table)
