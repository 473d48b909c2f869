"""The validation of Lucas et al. (2012): a predictor from one cohort, applied in another laboratory."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ionweave.markers.discriminants import pooled_auc
from ionweave.mcmc.driver import Chain
from ionweave.prediction.panel import Settings
from ionweave.prediction.stage import predict_outcome
from ionweave.prediction.transfer import apply_model, cover
from ionweave.reproduce.figures import transferred_roc
from ionweave.reproduce.trial import Outcome, Trial
from ionweave.simulate import cohorts

PATIENTS, REMEASURED, NEW_PATIENTS = 90, slice(None, None, 3), 50
RANDOM_OUTCOMES = 5
OTHER_LAB = cohorts.Laboratory(
    response_sd=0.5, gain=3, minutes=90, bend=1.3, ppm=6, unidentified=0.5, lost=0.2
)


def transfer(case: str, rng: Generator) -> Trial:
    """The paper's predictor reads metaproteins. After `default-`, it reads proteins."""
    settings = Settings(
        "proteins" if case.startswith("default-") else "metaproteins", permutations=RANDOM_OUTCOMES
    )
    case = case.removeprefix("default-")
    population, label = cohorts.make_population(250, 8, 1.0, rng), np.arange(PATIENTS) % 2
    amounts = cohorts.draw_amounts(population, label, 1, rng)
    old = cohorts.measure(population, amounts, label, cohorts.Laboratory(batches=3, unidentified=0.3), rng)
    seed = int(rng.integers(2**32))
    lab = replace(OTHER_LAB, unidentified=1) if case == "unidentified" else OTHER_LAB
    if case == "same-samples":
        new = cohorts.measure(population, amounts[:, REMEASURED], label[REMEASURED], lab, rng)
    else:
        new = cohorts.simulate_cohort(population, NEW_PATIENTS // 2, NEW_PATIENTS // 2, lab, rng)

    def judge(chains: Sequence[Chain]) -> Outcome:
        found, model = predict_outcome(old.study, "outcome", settings, seed)
        assert model, "the simulated cohort has enough of both classes"
        coverage = cover(model, new.study)
        probability = apply_model(model, new.study, coverage).probability
        row = coverage.matches.row
        own_ion = dict(zip(old.study.table.ions, old.ions, strict=True))
        true = np.array([own_ion[name] for name in model.catalogue.ions])[row >= 0]
        planted = [population.proteins[k] for k in np.flatnonzero(population.effect)]
        measured = {
            "AUC, cross-validated": found.roc.auc,
            "AUC, a random outcome": found.roc.null_aucs.mean(),
            "AUC, transferred": float(pooled_auc(probability, new.label)),
            "share of the markers in the panel": np.isin(
                planted, [each.protein for each in found.panel()]
            ).mean(),
            "share of the predictor matched": coverage.overall,
            "share of false matches": np.mean(new.ions[coverage.rows[row[row >= 0]]] != true),
        }
        if case == "same-samples":
            at_home = apply_model(model, old.study, cover(model, old.study)).probability[REMEASURED]
            measured["correlation between the laboratories"] = np.corrcoef(at_home, probability)[0, 1]
        return Outcome(measured, partial(transferred_roc, found.roc, probability, new.label))

    return Trial(judge)
