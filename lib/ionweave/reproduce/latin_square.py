"""Table 3 of Henao et al. (2013): profiles against the known amounts of six proteins."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.samples import indicators
from ionweave.data.study import Study
from ionweave.mcmc.driver import Chain
from ionweave.metaproteins.options import choose_options
from ionweave.metaproteins.summary import Metaproteins
from ionweave.reproduce import karp09
from ionweave.reproduce.trial import Scores, Trial, metaprotein_trial, prepare

PRIORS = {
    "no-tree": {"profiles": "independent", "covariance": "identity"},
    "tree-gamma": {"profiles": "tree", "covariance": "diagonal"},
    "tree-wishart": {"profiles": "tree", "covariance": "replicates"},
}
MODELS = {
    prefix + name: choose_options({"preset": preset, "factors": 0, **prior})
    for prefix, preset in (("", "paper"), ("default-", "default"))
    for name, prior in PRIORS.items()
}


def latin_square(study: Study, amounts: Mapping[str, Floats], case: str, rng: Generator) -> Trial:
    """`amounts` has each protein's log amount per condition, in the sheet's order of conditions."""
    table, conditions = study.table, study.sheet.column("condition")
    group = np.array([study.sheet.condition_order.index(name) for name in conditions])
    truth = np.array(list(amounts.values()))
    if case == "Karp09":
        lost = karp09.share_lost_at_random(table.intensity)
        protein = np.where(np.isfinite(table.intensity).any(axis=1), table.proteins, "")

        def fit(chains: Sequence[Chain]) -> Scores:
            effects = [
                karp09.group_effects(table.intensity[protein == name], group, lost) for name in amounts
            ]
            return _profile_errors(np.array(effects)[:, group], truth, group)

        return Trial(fit)

    sheet = replace(study.sheet, columns=study.sheet.columns | {"replicate_of": conditions})
    problem = prepare(table, sheet, MODELS[case], rng)

    def score(found: Metaproteins, chains: Sequence[Chain]) -> Scores:
        profile = found.profile[[found.names.index(name) for name in amounts]]
        return _profile_errors(profile, truth, group[found.runs])

    return metaprotein_trial(problem, score)


def _profile_errors(profile: Floats, truth: Floats, group: Integers) -> Scores:
    """With each protein scaled so that its condition means span 0 to 1, as in the paper's Figure 3."""

    def scaled(values: Floats, span: Floats) -> Floats:
        return (values - span.min(axis=1, keepdims=True)) / np.ptp(span, axis=1, keepdims=True)

    means, truth = profile @ indicators(group) / np.bincount(group), scaled(truth, truth)
    size = np.abs(scaled(profile, means) - truth[:, group])
    return {
        "MSE × 1000": 1000 * np.mean(size**2),
        "MAE × 100": 100 * size.mean(),
        "MAB × 10": 10 * size.max(),
        "MSE of condition means × 1000": 1000 * np.mean((scaled(means, means) - truth) ** 2),
    }
