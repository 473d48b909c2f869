"""What the marker analyses hand on. NaN is missing."""

from dataclasses import dataclass
from typing import Any

from ionweave.data.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class Discriminants:
    """How well each profile of one kind tells the classes apart. NaN for a profile that has no data."""

    names: list[str]
    auc: Floats  # leave-one-subject-out: the median over the draws
    lower: Floats
    upper: Floats
    permuted_auc: Floats  # the same with the labels permuted in each draw
    permuted_lower: Floats
    permuted_upper: Floats
    higher_in: Integers  # the class with the higher values, or -1
    plain_auc: Floats  # the chance that its posterior mean is the higher in a sample of that class
    plain_lower: Floats  # these two allow for the sampling of subjects
    plain_upper: Floats
    p_value: Floats
    q_value: Floats


@dataclass(frozen=True)
class Comparison:
    """Ways to quantify a protein. Arrays are methods × proteins, and NaN where a method does not reach."""

    methods: list[str]  # protein, metaprotein if there are any, sum, top3
    proteins: list[str]
    auc: Floats  # plain, and at least 0.5
    q_value: Floats  # among the proteins that the method reaches
    common: Booleans  # per protein: whether every method reaches it
    common_q_value: Floats  # among those


@dataclass(frozen=True)
class Markers:
    """If the runs with data are too few, `kinds` is empty and a warning says so."""

    column: str
    classes: list[str]
    subjects: list[int]  # per class
    kinds: dict[str, Discriminants]  # protein; and metaprotein and node, if there are any
    comparison: Comparison | None
    warnings: list[str]


@dataclass(frozen=True)
class DiscordanceTest:
    """Whether peptides with a feature are discordant more often than the others."""

    feature: str
    stands_for: str
    peptides: int  # that have it
    discordant: int  # of those
    risk_ratio: float  # this and the next are Lucas et al.'s, and allow for nothing
    plain_p_value: float
    excess: float  # in the probability of discordance, beside like peptides of the same protein
    p_value: float
    q_value: float


@dataclass(frozen=True)
class Discordance:
    """Proteins and metaproteins are indices into `names`."""

    names: list[str]
    # Per protein:
    dominant: Integers  # its dominant metaprotein, or -1
    dominant_share: Floats  # of that metaprotein's identified ions
    ions: Integers
    discordant_ions: Integers
    intensity_p_value: Floats  # Kruskal-Wallis, between the places of its peptides
    intensity_q_value: Floats
    # Per ion of a protein that has a dominant metaprotein:
    row: Integers  # of the ion table
    protein: Integers
    place: Integers  # its likeliest metaprotein, or -1 for noise
    probability: Floats  # that it is discordant
    scatter: Floats  # around the dominant metaprotein, as a multiple of like ions'
    # Of those ions:
    peptides: int
    discordant_peptides: int
    tests: list[DiscordanceTest]

    def dominant_names(self) -> dict[str, str]:
        return {name: self.names[k] for name, k in zip(self.names, self.dominant, strict=True) if k >= 0}


@dataclass(frozen=True)
class GeneSetHit:
    """One gene set in one metaprotein or node. Sizes count the study's genes."""

    kind: str  # metaprotein or node
    name: str
    gene_set: str
    log_bayes_factor: float  # natural
    list_size: int
    set_size: int
    genes: list[str]  # those in both
    support: float  # of a node
    permuted_upper: float  # the 95% quantile of the list's best log Bayes factor under permuted labels
    p_value: float  # allows for the choice among sets
    familywise_p_value: float  # and among the lists of this kind
    prior_p_value: float  # the same against draws from the prior


@dataclass(frozen=True)
class GeneSetControls:
    """The lists of one kind. A score is a list's best log Bayes factor, or 0, over its size."""

    names: list[str]
    score: Floats
    permuted_score: Floats  # lists × 3: its 5%, 50% and 95% quantiles under permuted labels
    permuted: Floats  # per draw of RNP: the mean score of all lists
    prior: Floats  # and of RND

    def p_value(self, control: Floats) -> float:
        return float((1 + (control >= self.score.mean() - 1e-9).sum()) / (1 + len(control)))


@dataclass(frozen=True)
class Enrichment:
    matching: str  # a sentence on how much of the GMT file matched
    rows: list[dict[str, Any]]  # the hits' fields: thousands of records would take minutes to store
    controls: dict[str, GeneSetControls]  # by kind, if any list of that kind can be tested
    warnings: list[str]

    @property
    def hits(self) -> list[GeneSetHit]:
        """The strongest first."""
        return [GeneSetHit(**row) for row in self.rows]
