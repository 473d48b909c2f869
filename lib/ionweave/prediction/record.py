"""What the prediction stage found, for the tables and the report."""

from dataclasses import dataclass

from ionweave.data.arrays import Floats, Integers


@dataclass(frozen=True)
class Roc:
    """True positive rates at the rising rates of `false_positive`, for the outcome and for random ones."""

    false_positive: Floats
    true_positive: Floats
    null_lower: Floats  # the pointwise 95% band of the random outcomes; NaN if there were none
    null_median: Floats
    null_upper: Floats
    auc: float
    lower: float  # of its 95% interval
    upper: float
    null_aucs: Floats  # one for each random outcome
    p_value: float  # never below 1 / (1 + the number of random outcomes)

    def beats_chance(self) -> bool:
        """By its interval, and by the random outcomes where they are enough to reach p = 0.05."""
        return self.lower > 0.5 and self.p_value <= max(0.05, 1 / (1 + len(self.null_aucs)))


@dataclass(frozen=True)
class Predictor:
    protein: str  # as in proteins.tsv, so an ion in a table that names no proteins
    inclusion: float  # the posterior probability that the model holds it
    weight: float  # per SD, in the stored model's score; 0 outside its panel
    fold_share: float  # the share of the folds whose panel holds it
    log2fc: float  # the second class less the first
    ions: int
    target: str = ""  # of several classes, the one that the weight and the change are for


@dataclass(frozen=True)
class AssayPeptide:
    ion: str
    peptide: str
    protein: str
    inclusion: float  # its protein's; NaN for a reference
    share: float  # of what is known of its protein's profile
    observed: float  # the share of the runs that have it
    mz: float
    rt: float
    charge: float


@dataclass(frozen=True)
class Several:
    """For an outcome of more than two classes, or a number."""

    numeric: bool
    estimates: Floats  # runs × classes of probabilities; or the number and the ends of its 95% interval
    rocs: list[Roc]  # of each class against the rest
    skill: float  # the share of the variance that is predicted: R², or the Brier skill score
    null_skills: Floats  # of the random outcomes

    def p_value(self) -> float:
        return float((1 + (self.null_skills >= self.skill).sum()) / (1 + len(self.null_skills)))

    def beats_chance(self) -> bool:
        return self.skill > 0 and self.p_value() <= max(0.05, 1 / (1 + len(self.null_skills)))


@dataclass(frozen=True)
class Prediction:
    """If the table left nothing to learn from, there are no `runs`, and `warnings` says why."""

    column: str  # of the sample sheet
    classes: list[str]  # probabilities are those of the second
    subjects: list[int]  # in each class
    candidates: int  # the proteins that the search chose from
    runs: list[str]  # the study runs, with an entry each in the next three
    label: Integers  # -1 with no outcome
    fold: Integers  # from 1; 0 with no outcome
    probability: Floats  # from the model that left the run's fold out
    roc: Roc
    predictors: list[Predictor]  # by falling inclusion
    assay: list[AssayPeptide]  # the best peptides of each protein in the panel
    references: list[AssayPeptide]  # steady peptides, to scale an assay's runs by
    warnings: list[str]
    metaproteins: bool = False  # whether the predictors are metaproteins
    several: Several | None = None  # with it, `roc` is empty and `probability` is that of the likeliest class

    def beats_chance(self) -> bool:
        return (self.several or self.roc).beats_chance()

    def panel(self) -> list[Predictor]:
        """The proteins that the stored model reads."""
        return [predictor for predictor in self.predictors if predictor.weight]
