"""The stored predictor, model.h5. It holds summaries over the training study, and nothing of any one run."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from ionweave.data.arrays import Floats, Integers
from ionweave.prediction.links import Link
from ionweave.prediction.loadings import Loadings
from ionweave.prediction.profiles import Ions

MODEL_VERSION = 1
METAPROTEIN_VERSION = 2  # of a model with loadings, which a reader of version 1 would misapply
SEVERAL_VERSION = 3  # of one with a link
CLIP = 5.0  # SDs. It tames a wild value, and spares a small class that truly lies far out.


@dataclass(frozen=True)
class Calibration:
    """Held-out scores are taken as normal in each class."""

    means: Floats
    variance: float
    prevalence: float  # of the second class

    def probability(self, score: Floats, extra_variance: Floats | float = 0.0) -> Floats:
        """`extra_variance` is the variance of any further error in the score."""
        slope = (self.means[1] - self.means[0]) / (self.variance + extra_variance)
        return expit(logit(self.prevalence) + slope * (score - self.means.mean()))

    def blurred(self, recovered: float) -> "Calibration":
        """For the best guess of a score, if that has this share of the score's variance."""
        total = self.variance + self.prevalence * (1 - self.prevalence) * np.ptp(self.means) ** 2
        variance = recovered**2 * self.variance + recovered * (1 - recovered) * total
        return Calibration(recovered * self.means, float(variance), self.prevalence)


@dataclass(frozen=True)
class Catalogue:
    """What ions are known by. NaN and "" are unknown."""

    ions: list[str]
    peptides: list[str]
    mz: Floats
    rt: Floats
    charge: Floats
    level: Floats  # the mean log2 intensity
    observed: Floats  # the share of runs


@dataclass(frozen=True)
class PredictorModel:
    """score = Σ weight · (profile - mean) / sd over the panel, with each term clipped."""

    ionweave: str  # the version that wrote it
    column: str
    classes: list[str]
    auc: float  # cross-validated
    doubts: list[str]  # the caveats that bear on any use of it; model.h5 fixes the name
    scaled: bool
    batch_means: bool
    catalogue: Catalogue  # every ion that was modelled: those outside the panel scale and align a new study
    ions: Ions
    proteins: list[str]
    mean: Floats  # per protein
    sd: Floats
    panel: Integers  # indices into the proteins
    weight: Floats  # per protein of the panel
    covariance: Floats  # of the panel's terms
    calibration: Calibration
    loadings: Loadings | None = None  # if its proteins are metaproteins
    # For several classes or a number, these stand for `weight` and `calibration`. `weight` is then how much
    # a protein counts in all the scores, and `auc` is the share of the variance that was predicted.
    weights: Floats | None = None  # scores × the panel
    link: Link | None = None

    def format_version(self) -> int:
        return SEVERAL_VERSION if self.link else METAPROTEIN_VERSION if self.loadings else MODEL_VERSION


@dataclass(frozen=True)
class NoPredictor:
    """What model.h5 holds when nothing could be learned."""

    reasons: list[str]
