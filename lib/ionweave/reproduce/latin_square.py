"""Table 3 and Figure 3 of Henao et al. (2013): profiles against the known amounts of six proteins.

A case is a model, after a prefix that changes one thing, to show what stands between us and the paper.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.samples import indicators
from ionweave.data.study import Study
from ionweave.mcmc.driver import Chain
from ionweave.metaproteins.options import choose_options
from ionweave.metaproteins.summary import Metaproteins
from ionweave.reproduce import karp09
from ionweave.reproduce.figures import spike_in_profiles
from ionweave.reproduce.trial import Outcome, Trial, metaprotein_trial, prepare

PRIORS = {
    "no-tree": {"profiles": "independent", "covariance": "identity"},
    "tree-gamma": {"profiles": "tree", "covariance": "diagonal"},
    "tree-wishart": {"profiles": "tree", "covariance": "replicates"},
}
_PAPER = {"preset": "paper", "annotation_probability": 0.0}
VARIANTS: dict[str, dict] = {
    "": _PAPER,
    "filled-": _PAPER,
    "censored-": _PAPER | {"missing": "detection"},
    "unidentified-": _PAPER | {"extra": 1},
    "default-": {"preset": "default"},
}
MODELS = {
    prefix + name: choose_options({"factors": 0, **variant, **prior})
    for prefix, variant in VARIANTS.items()
    for name, prior in PRIORS.items()
} | {"default": choose_options({"preset": "default"})}
# The paper's unidentified ions that joined one of the six proteins, and those that did not.
FOLLOWING, STRAY = 1239, 514
LEAST_SEEN = 0.5  # of the runs, for an unidentified ion there


def latin_square(study: Study, amounts: Mapping[str, Floats], case: str, rng: Generator) -> Trial:
    """`amounts` has each protein's log amount per condition, in the sheet's order of conditions."""
    table, conditions = study.table, study.sheet.column("condition")
    group = np.array([study.sheet.condition_order.index(name) for name in conditions])
    if case.startswith(("filled-", "unidentified-")):
        table = _helped(table, {name: each[group] for name, each in amounts.items()}, case, rng)
    if "Karp09" in case:
        told = np.arange(len(group)) if case.endswith("-blind") else group
        return Trial(lambda chains: _outcome(amounts, _karp09(table, list(amounts), told), group))

    def judge(found: Metaproteins, chains: Sequence[Chain]) -> Outcome:
        profile = found.profile[[found.names.index(name) for name in amounts]]
        return _outcome(amounts, profile, group[found.runs])

    sheet = replace(study.sheet, columns=study.sheet.columns | {"replicate_of": conditions})
    return metaprotein_trial(prepare(table, sheet, MODELS[case], rng), table, judge)


def _karp09(table: IonTable, proteins: list[str], group: Integers) -> Floats:
    lost = karp09.share_lost_at_random(table.intensity)
    protein = np.where(np.isfinite(table.intensity).any(axis=1), table.proteins, "")
    effects = [karp09.group_effects(table.intensity[protein == name], group, lost) for name in proteins]
    return np.array(effects)[:, group]


def _helped(table: IonTable, truth: Mapping[str, Floats], case: str, rng: Generator) -> IonTable:
    """With values that follow the true amounts, as noisily as real ions do: in the gaps, or as new ions."""
    seen = np.isfinite(table.intensity)
    rows = np.flatnonzero(np.isin(table.proteins, list(truth)) & (seen.sum(axis=1) > 1))
    expected = np.array([truth[table.proteins[row]] for row in rows])
    expected += row_means(table.intensity[rows] - expected)[:, None]
    sd = np.nanstd(table.intensity[rows] - expected, axis=1, ddof=1, keepdims=True)
    if case.startswith("filled-"):
        intensity = table.intensity.copy()
        intensity[rows] = np.where(seen[rows], intensity[rows], rng.normal(expected, sd))
        return replace(table, intensity=intensity)
    # Each copies the level, noise and gaps of a real ion. A stray one has its runs shuffled.
    share = seen[rows].mean(axis=1)
    copied = rng.choice(np.flatnonzero(share >= min(LEAST_SEEN, share.max())), FOLLOWING + STRAY)
    new = np.where(seen[rows[copied]], rng.normal(expected[copied], sd[copied]), np.nan)
    new[FOLLOWING:] = rng.permuted(new[FOLLOWING:], axis=1)
    ions, blank = table.ions + [f"simulated {n + 1}" for n in range(len(new))], [""] * len(new)
    unknown = [np.full(len(ions), np.nan)] * 4
    intensity = np.vstack([table.intensity, new])
    return IonTable(ions, table.runs, intensity, table.peptides + blank, table.proteins + blank, *unknown)


def _outcome(amounts: Mapping[str, Floats], profile: Floats, group: Integers) -> Outcome:
    """With each protein scaled so that its condition means span 0 to 1, as in the paper's Figure 3."""

    def scaled(values: Floats, span: Floats) -> Floats:
        return (values - span.min(axis=1, keepdims=True)) / np.ptp(span, axis=1, keepdims=True)

    means, truth = profile @ indicators(group) / np.bincount(group), np.array(list(amounts.values()))
    profile, truth = scaled(profile, means), scaled(truth, truth)
    size = np.abs(profile - truth[:, group])
    scores = {
        "MSE × 1000": 1000 * np.mean(size**2),
        "MAE × 100": 100 * size.mean(),
        "MAB × 10": 10 * size.max(),
        "MSE of condition means × 1000": 1000 * np.mean((scaled(means, means) - truth) ** 2),
    }
    return Outcome(scores, partial(spike_in_profiles, list(amounts), profile, truth, group))
