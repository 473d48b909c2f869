"""From a sample's scores to an outcome of several classes, or to a number.

Held-out scores are taken as normal, given the outcome, and Bayes' rule turns that round.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax, stdtrit

from ionweave.data.arrays import Floats

SHRINKAGE = 0.05  # of the scores' correlations. The classes' scores nearly sum to a constant.


@dataclass(frozen=True)
class Link:
    """scores ~ Normal(centre + (target − target_mean) · slopes, covariance).

    A target is the number, or a 0/1 column for each class.
    """

    centre: Floats
    slopes: Floats  # targets × scores
    covariance: Floats
    target_mean: Floats
    target_covariance: Floats
    df: int

    def is_numeric(self) -> bool:
        return len(self.target_mean) == 1

    def explained(self) -> Floats:
        """The variance that the outcome gives each score."""
        return np.asarray(np.diag(self.slopes.T @ self.target_covariance @ self.slopes))

    def predict(self, scores: Floats, extra_variance: Floats | float = 0.0) -> Floats:
        """Samples × classes of probabilities; or the number, and the ends of its 95% interval."""
        precision = np.linalg.inv(self.covariance + np.eye(len(self.centre)) * extra_variance)
        pull, gram = (
            (scores - self.centre) @ precision @ self.slopes.T,
            self.slopes @ precision @ self.slopes.T,
        )
        if self.is_numeric():
            variance = 1 / (gram[0, 0] + 1 / self.target_covariance[0, 0])
            reach = stdtrit(self.df, 0.975) * np.sqrt(variance * (1 + 2 / self.df))
            return np.asarray(self.target_mean + variance * pull + [0, -reach, reach])
        apart = np.eye(len(self.target_mean)) - self.target_mean
        return np.asarray(
            softmax(np.log(self.target_mean) + pull @ apart.T - np.vecdot(apart @ gram, apart) / 2, axis=1)
        )

    def blurred(self, recovered: Floats) -> "Link":
        """For the best guess of each score, if that has this share of its variance."""
        lost = np.diag(recovered * (1 - recovered) * (np.diag(self.covariance) + self.explained()))
        covariance = self.covariance * np.outer(recovered, recovered) + lost + 1e-12 * np.eye(len(recovered))
        return Link(
            self.centre * recovered,
            self.slopes * recovered,
            covariance,
            self.target_mean,
            self.target_covariance,
            self.df,
        )


def fit_link(scores: Floats, targets: Floats) -> Link:
    """From held-out scores. The slopes lose what chance would give them, or all if they are reversed."""
    centred, apart = scores - scores.mean(axis=0), targets - targets.mean(axis=0)
    slopes, _, rank, _ = np.linalg.lstsq(apart, centred, rcond=1e-9)
    fitted, df = apart @ slopes, len(scores) - int(rank) - 1
    covariance = (centred - fitted).T @ (centred - fitted) / df
    covariance += np.diag(SHRINKAGE * np.diag(covariance) * (len(covariance) > 1) + 1e-12)
    signal = np.trace(np.linalg.solve(covariance, fitted.T @ fitted))
    kept = max(1 - rank * len(covariance) / (signal + 1e-12), 0) * ((apart * centred).sum() > 0)
    covariance += (1 - kept**2) * fitted.T @ fitted / len(scores)
    return Link(
        scores.mean(axis=0), kept * slopes, covariance, targets.mean(axis=0), apart.T @ apart / len(apart), df
    )
