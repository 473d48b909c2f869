"""The predictor's features as Lucas et al. (2012) have them: metaproteins, which unidentified ions join too.

One chain of their model gives each ion its metaprotein and its loadings. With those held fixed, the profiles
of any run follow by least squares, in the training study as in a new one. No outcome is read here.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.samples import codes, make_sheet
from ionweave.data.study import Study
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Quantities, Schedule
from ionweave.metaproteins.chain import Sampled, sample_metaproteins
from ionweave.metaproteins.matching import membership
from ionweave.metaproteins.options import FEWEST_RUNS, PRESETS
from ionweave.metaproteins.problem import Problem, make_problem
from ionweave.prediction.features import Features, make_features, often_seen
from ionweave.prediction.loadings import Loadings, infer_metaproteins
from ionweave.prediction.profiles import LEAST_VARIANCE, describe_ions
from ionweave.prediction.samples import gather_samples, study_runs

SCHEDULE = Schedule(60, 60)
SURE = 0.5  # of the draws. An ion that spends less in any one metaprotein is left out.


def learn_metaproteins(
    study: Study, scaled: bool, batch_means: bool, rng: Generator, checkpoint: Checkpoint | None = None
) -> Features | None:
    """None if no ion is seen often enough, or none follows a metaprotein."""
    if not np.isfinite(study.table.intensity[:, study_runs(study)]).any():
        return None
    values = gather_samples(study, np.arange(len(study.table.ions)), batch_means).values
    if len(rows := np.flatnonzero(often_seen(values))) < 2 or values.shape[1] < FEWEST_RUNS:
        return None
    annotation = [study.table.proteins[row] for row in rows]
    families = codes([(name or str(row),) for row, name in zip(rows, annotation, strict=True)])
    ions, scale = describe_ions(values[rows], families, scaled)
    problem = _problem(values := values[rows] - scale, annotation, [study.table.ions[row] for row in rows])

    def average(sampled: Sampled) -> Quantities:
        (state, parts), cell_variance = sampled, problem.prior.cell_variance.mean(axis=1)
        return {
            "loading": state.loading,
            "factors": parts.factors.loading,
            "noise": state.noise_variance * cell_variance,
            "varying": state.expected - state.offset,
        }

    chain = sample_metaproteins(problem, SCHEDULE, rng, average=average, checkpoint=checkpoint)
    share = membership(chain, len(problem.names))
    place, sure = share.argmax(axis=1), share.max(axis=1).toarray().ravel() > SURE
    if not len(kept := np.flatnonzero(sure)[np.argsort(place[sure], kind="stable")]):
        return None
    named, protein = np.unique(place[kept], return_inverse=True)
    loading, factors, noise = (chain.means[name][kept] for name in ("loading", "factors", "noise"))
    size = _mean_by(protein, loading)  # the profiles lie on a sphere, so this is their SD in log2
    ions = replace(
        ions.select(kept),
        protein=protein,
        level=row_means(values[kept][:, problem.runs] - chain.means["varying"][kept]),
        noise=noise * (size / loading) ** 2 + LEAST_VARIANCE,
        variance=size**2,
    )
    loadings, samples = Loadings(loading / size, factors), gather_samples(study, rows[kept], batch_means)
    profiles = infer_metaproteins(samples.values, ions, loadings, scaled)
    features = make_features(
        study.table, rows[kept], samples, ions, [problem.names[k] for k in named], profiles
    )
    return replace(features, loadings=loadings)


def _problem(values: Floats, annotation: list[str], names: list[str]) -> Problem:
    """As in the paper, it takes two ions to seed a metaprotein, and batches are left to the factors."""
    count, sheet = Counter(annotation), make_sheet({"sample": [str(n) for n in range(values.shape[1])]})
    proteins, unknown = [name if count[name] > 1 else "" for name in annotation], np.full(len(names), np.nan)
    table = IonTable(
        names, sheet.runs, values, [""] * len(names), proteins, unknown, unknown, unknown, unknown
    )
    return make_problem(table, sheet.batches(), sheet, PRESETS["metaprotein"], None)


def _mean_by(group: Integers, values: Floats) -> Floats:
    return (np.bincount(group, values) / np.bincount(group))[group]
