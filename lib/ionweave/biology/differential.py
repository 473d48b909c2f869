"""The differential stage: from the protein stage's evidence and a design to fold changes and q-values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ionweave.biology.calls import q_values, summarise_contrasts
from ionweave.biology.changes import find_patterns, fit_change_prior, unchanged_centre
from ionweave.biology.effects import condition_basis
from ionweave.biology.likelihood import Scenarios, effect_likelihoods
from ionweave.study.design import Design
from ionweave.study.differences import FLAGS, Differences
from ionweave.study.evidence import Evidence


@dataclass(frozen=True)
class Settings:
    min_change: float = 0.1
    recentre: bool = True  # whether most proteins can be taken as unchanged, as run scaling takes them
    shared_variation: bool = True  # whether factors that proteins share are taken out of the contrasts


def compare_conditions(evidence: Evidence, design: Design, settings: Settings) -> Differences:
    own, adjusted, trust, learned = effect_likelihoods(
        evidence, design, settings.shared_variation, settings.recentre
    )
    known = evidence.ions >= 0.5
    if settings.recentre:
        own = _recentred(own, known)
        adjusted = None if adjusted is None else _recentred(adjusted, known)
    effect, covariance = own.moments()
    scenarios = own if adjusted is None else own.mixed_with(adjusted, trust)
    patterns = find_patterns(
        scenarios.moments()[0][known], scenarios.covariance[scenarios.likeliest()[known]]
    )
    prior = fit_change_prior(scenarios, patterns, known)

    basis = condition_basis(len(design.conditions))
    contrasts = np.array([basis[condition] - basis[reference] for condition, reference in design.contrasts])
    posterior = summarise_contrasts(scenarios, prior, contrasts, settings.min_change)
    flag = _flags(evidence, design)
    unseen = np.isin(flag, [FLAGS.index("not_observed"), FLAGS.index("explained_by_others")])
    # A protein can be called only as far as it is sure that any ion follows it.
    error = np.where(unseen, 1.0, 1 - (1 - posterior.error) * np.minimum(evidence.ions, 1))
    return Differences(
        pairs=[[design.conditions[code] for code in pair] for pair in design.contrasts],
        log2fc=posterior.median,
        lower=posterior.lower,
        upper=posterior.upper,
        q_value=np.where(unseen, 1.0, [q_values(row) for row in error]),
        error_probability=error,
        plain_log2fc=np.where(unseen, np.nan, contrasts @ effect.T),
        plain_se=np.where(unseen, np.nan, np.sqrt(np.vecdot(contrasts @ covariance, contrasts).T)),
        flag=flag,
        learned=learned,
    )


def _recentred(scenarios: Scenarios, known: NDArray[np.bool_]) -> Scenarios:
    likeliest = scenarios.likeliest()[known]
    centre = unchanged_centre(scenarios.effect[likeliest], scenarios.covariance[likeliest])
    # The centre is itself an estimate, about as good as a median. That matters with few proteins.
    typical = np.median(np.trace(scenarios.covariance[likeliest], axis1=1, axis2=2)) / len(centre)
    doubt = np.pi / 2 * typical / known.sum() * np.eye(len(centre))
    return scenarios._replace(effect=scenarios.effect - centre, covariance=scenarios.covariance + doubt)


def _flags(evidence: Evidence, design: Design) -> NDArray[np.int64]:
    in_condition = np.eye(len(design.conditions), dtype=bool)[design.condition]
    seen = (evidence.seen[:, design.runs] @ in_condition).T
    condition, reference = (seen[codes] for codes in np.transpose(design.contrasts))
    cases = {
        "explained_by_others": np.broadcast_to(
            (evidence.ions < 0.5) & (evidence.own_ions == 0), condition.shape
        ),
        "not_observed": ~condition & ~reference,
        "only_in_condition": ~reference,
        "only_in_reference": ~condition,
        "shared_ions_only": np.broadcast_to(evidence.own_ions == 0, condition.shape),
    }
    return np.select(list(cases.values()), [FLAGS.index(name) for name in cases], FLAGS.index(""))
