"""One simulated population, and a predictor learned from it."""

from dataclasses import replace
from functools import cache

import numpy as np

from ionweave.markers.discriminants import pooled_auc
from ionweave.mcmc.streams import stream
from ionweave.prediction.panel import Settings
from ionweave.prediction.stage import predict_outcome
from ionweave.simulate.cohorts import Laboratory, make_population, simulate_cohort

QUICK = Settings(folds=5, permutations=0, sweeps=50)
POPULATION = make_population(80, 5, 1.8, stream(1))
OTHER_LAB = Laboratory(response_sd=0.5, gain=3, minutes=5400, bend=1.3, ppm=6, unidentified=0.5, lost=0.1)


@cache
def trained():
    cohort = simulate_cohort(POPULATION, 30, 30, Laboratory(batches=3), stream(2))
    return cohort, *predict_outcome(cohort.study, "outcome", replace(QUICK, permutations=19), 1)


def with_table(study, **fields):
    return replace(study, table=replace(study.table, **fields))


def with_columns(study, **columns):
    cells = {name: [str(cell) for cell in column] for name, column in columns.items()}
    return replace(study, sheet=replace(study.sheet, columns=study.sheet.columns | cells))


def auc(probability, label):
    return pooled_auc(np.unique(probability, return_inverse=True)[1], label)
