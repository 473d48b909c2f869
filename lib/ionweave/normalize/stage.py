"""The normalisation stage: scale the runs, take out their drift, and measure what that did."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ionweave.data.names import listing
from ionweave.data.study import Study
from ionweave.mcmc.ranks import ALONE, Ranks
from ionweave.normalize.record import DriftFit, Normalization
from ionweave.normalize.scaling import ScaledStudy, scale_study
from ionweave.normalize.standards import standard_rows
from ionweave.normalize.summary import drift_traces, measure_tables


def normalize(
    study: Study,
    scaling: str = "auto",
    drift: bool | str = "auto",
    standards: Sequence[str] = (),
    batch_means: bool = True,
    reference_proteins: Sequence[str] = (),
    ranks: Ranks = ALONE,
) -> tuple[ScaledStudy, Normalization]:
    """The settings are the config's keys. The cells' own standard errors do not change."""
    rows = standard_rows(study.table, standards)
    corrected = scaled = scale_study(study, scaling, reference_proteins)
    fits: list[DriftFit] = []
    if drift and any(study.sheet.column("order")):
        from ionweave.normalize.drift.correction import correct_drift  # Numba is slow to import

        on_all = scaling != "none" and not reference_proteins
        fitted, fits = correct_drift(
            scaled.study, batch_means=batch_means, scaled=on_all, insist=drift is True, ranks=ranks
        )
        corrected = replace(scaled, study=fitted)
    tables = [each.table.intensity for each in (study, scaled.study, corrected.study)]
    measures, qc_cv = measure_tables(study, tables, rows)
    traces = drift_traces(study, tables, rows) if np.any([fit.ions for fit in fits]) else []
    warnings = _held_back(fits)
    return corrected, Normalization(fits, measures, traces, qc_cv, warnings)


def _held_back(fits: list[DriftFit]) -> list[str]:
    if not (names := [fit.fraction for fit in fits if fit.in_samples]):
        return []
    where = f" in fraction {listing(names)}" if any(names) else ""
    return [
        f"Trends over batch and order were left in the ions{where}: they follow proteins, so they lie in the "
        "samples or their preparation, and there are too few QCs to tell the instrument's part. To take them "
        "out, set normalization.drift=true."
    ]
