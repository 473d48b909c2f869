"""Lucas et al. (2012): metaproteins beside the sum of a protein's peptides, and beside Top3."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.stats import ttest_ind

from ionweave.data.arrays import Floats
from ionweave.data.errors import InputError
from ionweave.data.graph import build_graph, razor_graph
from ionweave.data.outcome import FEWEST_SUBJECTS
from ionweave.data.study import Study
from ionweave.markers.cohort import Cohort, make_cohort, marker_outcome
from ionweave.markers.summaries import sample_values, summed_peptides
from ionweave.mcmc.driver import Chain
from ionweave.metaproteins.options import PRESETS
from ionweave.metaproteins.summary import Metaproteins
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.scores.comparators import top_peptides
from ionweave.reproduce.trial import Outcome, Scores, Trial, lucas_model, metaprotein_trial, prepare
from ionweave.simulate import cohorts
from ionweave.simulate.misidentified import misidentify

PROTEINS, PATIENTS = 130, 88
MISIDENTIFIED = 0.1
LEVEL = 0.05  # for all proteins together
MANY_IONS = 10


def two_classes(study: Study, column: str | None = None) -> Cohort:
    if not (
        outcome := marker_outcome(study.sheet, column, np.isfinite(study.table.intensity).sum(axis=0) > 0)
    ):
        raise InputError(
            f"--data: the experiment needs two conditions of {FEWEST_SUBJECTS} or more subjects each. Name "
            "another study, or leave the option out."
        )
    return make_cohort(outcome, study.sheet)


def simulated_top3(case: str, rng: Generator) -> Trial:
    population, label = cohorts.make_population(PROTEINS, 20, 1.0, rng), np.arange(PATIENTS) % 2
    amounts, lab = cohorts.draw_amounts(population, label, 1, rng), cohorts.Laboratory(3, unidentified=0.3)
    study = cohorts.measure(population, amounts, label, lab, rng).study
    study = scale_study(replace(study, table=misidentify(study.table, MISIDENTIFIED, rng)[0]), "auto").study
    truth = dict(zip(population.proteins, amounts, strict=True))
    return top3(study, two_classes(study, "outcome"), truth, case, rng)


def top3(study: Study, cohort: Cohort, truth: dict[str, Floats], case: str, rng: Generator) -> Trial:
    """Every method is judged on the proteins that Top3 reaches. `truth` has their amounts, if known."""
    table, batch = study.without_blanks(), study.sheet.batches()
    graph = razor_graph(build_graph(table))
    plain = {"sum": summed_peptides(table, graph), "top3": top_peptides(table, graph)["top3"]}
    reached = np.isfinite(sample_values(plain["top3"], cohort, batch)).all(axis=1)
    names, many = np.array(graph.proteins)[reached].tolist(), graph.count_ions()[reached] >= MANY_IONS

    def score(matrix: Floats) -> Scores:
        values, summed = (sample_values(each, cohort, batch) for each in (matrix, plain["sum"][reached]))
        p_value = ttest_ind(values[:, cohort.label == 0], values[:, cohort.label == 1], axis=1).pvalue
        alike = _correlations(values, summed)
        scores: Scores = {
            "proteins": len(names),
            "associated with the outcome": np.sum(p_value < LEVEL / max(len(names), 1)),
            "correlation with the sum, many ions": _median(alike[many]),
            "correlation with the sum, few ions": _median(alike[~many]),
        }
        if truth:
            true = sample_values(np.array([truth[name] for name in names]), cohort, batch)
            scores["correlation with the truth"] = _median(_correlations(values, true))
        return scores

    if case in plain:
        return Trial(lambda chains: Outcome(score(plain[case][reached])))

    def of_metaproteins(found: Metaproteins, chains: Sequence[Chain]) -> Outcome:
        matrix, held = (
            np.full((len(names), len(table.runs)), np.nan),
            {found.names[k]: k for k in found.held()},
        )
        for row, name in enumerate(names):
            matrix[row, found.runs] = found.profile[held[name]] if name in held else np.nan
        return Outcome(score(matrix))

    options = lucas_model(table) if case == "metaprotein" else PRESETS[case]
    return metaprotein_trial(prepare(table, study.sheet, options, rng), table, of_metaproteins)


def _correlations(one: Floats, other: Floats) -> Floats:
    one, other = (each - each.mean(axis=1, keepdims=True) for each in (one, other))
    return np.vecdot(one, other) / np.sqrt(np.vecdot(one, one) * np.vecdot(other, other) + 1e-300)


def _median(values: Floats) -> float:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan
