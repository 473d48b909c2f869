"""What the differential stage hands on."""

from dataclasses import dataclass

from ionweave.data.arrays import Floats, Integers

FLAGS = (
    "",
    "only_in_condition",
    "only_in_reference",
    "not_observed",
    "shared_ions_only",
    "explained_by_others",
    "one_peptide",
)


@dataclass(frozen=True)
class Effects:
    """Questions × features, in log2. A question of several degrees of freedom has no estimates."""

    estimate: Floats  # the posterior median
    lower: Floats
    upper: Floats
    plain_estimate: Floats  # from the feature's own data, with no prior on changes
    plain_se: Floats
    p_value: Floats
    q_value: Floats
    error_probability: Floats
    flag: Integers  # an index into FLAGS


@dataclass(frozen=True)
class Differences:
    pairs: list[list[str]]  # [condition, reference]
    contrasts: Effects  # of each pair: condition − reference
    samples_observed: Integers  # pairs × 2 × features: the biological samples in which a feature was seen
    term_names: list[str]  # the formula's terms, then the named contrasts
    meanings: list[str]  # of each one's estimate; empty if it has none
    spans: list[float]  # as in design.Question
    terms: Effects
    peptides: Floats  # per feature; NaN if there are none
    sample_sd: float  # a typical feature's, between runs that the fixed effects take as alike
    hidden_factors: int
    factors: list[str]  # as in the design
