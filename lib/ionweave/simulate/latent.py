"""Studies drawn from the latent protein model, after sections 4, 5 and 7 of Henao et al. (2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ionweave.data.ion_table import IonTable
from ionweave.data.samples import SampleSheet, make_sheet

Floats = NDArray[np.float64]

EFFECT = 0.75  # half the distance between the two groups' means


@dataclass(frozen=True)
class Size:
    ions: int
    runs: int
    batches: int
    factors: int
    proteins: int


SIZES = {"D1": Size(800, 80, 2, 4, 32), "D2": Size(1600, 80, 3, 6, 64)}
VIRAL = Size(4670, 172, 3, 3, 106)
VIRAL_TIMES = np.array([0.0, 0.2, 0.8, 1.0])


@dataclass(frozen=True)
class LatentStudy:
    table: IonTable
    sheet: SampleSheet
    protein: NDArray[np.int64]  # per ion, whatever the table says
    profile: Floats
    share: Floats  # per protein: the probability that an ion is its own
    expected: Floats
    complete: Floats  # the same with noise: the table before values went missing
    factor_loading: Floats
    loading: Floats
    noise_variance: Floats
    profile_covariance: Floats

    def covariance(self) -> Floats:
        """Between ions: A Aᵀ + B S Bᵀ + Ψ."""
        proteins = self.profile_covariance[np.ix_(self.protein, self.protein)] * np.outer(
            self.loading, self.loading
        )
        return self.factor_loading @ self.factor_loading.T + proteins + np.diag(self.noise_variance)


def protein_name(k: int) -> str:
    return f"SIM{k + 1:03}"


def correlated_study(size: Size, rng: Generator) -> LatentStudy:
    """Profiles whose inverse covariance is Wishart(I, proteins), with a fifth of the values missing."""
    colouring = np.linalg.inv(rng.standard_normal((size.proteins, size.proteins)))
    profile = colouring @ rng.standard_normal((size.proteins, size.runs))
    batch = rng.integers(size.batches, size=size.runs)
    return _measure(size, profile, colouring @ colouring.T, {"batch": batch}, 0.2, 0.0, rng)


def confounded_study(size: Size, overlap: float, rng: Generator) -> LatentStudy:
    """The first two proteins differ by condition, which is the batch in `overlap` of the runs."""
    batch = rng.integers(2, size=size.runs)
    condition = batch ^ (rng.permutation(size.runs) >= round(overlap * size.runs))
    profile = rng.standard_normal((size.proteins, size.runs))
    profile[:2] += EFFECT * (2 * condition - 1)
    columns = {"batch": batch, "condition": condition}
    return _measure(size, profile, np.eye(size.proteins), columns, 0.2, 0.0, rng)


def viral_study(size: Size, mislabelled: float, rng: Generator) -> LatentStudy:
    """Subjects at four times, in the viral study's three batches and with their shares of missing values.

    Proteins come in pathways of about five, whose members correlate by 0.6. Profiles are smooth in time.
    """
    subject, visit = np.divmod(np.arange(size.runs), len(VIRAL_TIMES))
    batch = np.where(subject < round(24 / 41 * (subject.max() + 1)), 0, np.where(visit % 3 == 0, 1, 2))
    time = VIRAL_TIMES[visit]
    between_runs = (subject[:, None] == subject) * np.exp(-((time[:, None] - time) ** 2) / 0.5)
    pathway = rng.integers(max(size.proteins // 5, 1), size=size.proteins)
    covariance = 0.6 * (pathway[:, None] == pathway) + 0.4 * np.eye(size.proteins)
    profile = np.linalg.cholesky(covariance) @ rng.standard_normal((size.proteins, size.runs))
    profile = profile @ np.linalg.cholesky(between_runs + 0.2 * np.eye(size.runs)).T
    columns = {"batch": batch, "subject": subject, "time": time}
    return _measure(
        size, profile, covariance, columns, np.array([0.025, 0.103, 0.007])[batch], mislabelled, rng
    )


def _measure(
    size: Size,
    profile: Floats,
    covariance: Floats,
    columns: dict[str, np.ndarray],
    missing: float | Floats,
    mislabelled: float,
    rng: Generator,
) -> LatentStudy:
    share = rng.dirichlet(rng.uniform(0.8, 2.4, size.proteins))
    protein = rng.choice(size.proteins, size.ions, p=share)
    factor_loading = rng.normal(0, np.sqrt(0.1), (size.ions, size.factors))
    loading, noise_variance = (
        np.abs(rng.standard_normal(size.ions)),
        0.02 / rng.standard_gamma(1.1, size.ions),
    )
    expected = rng.normal(8, np.sqrt(2), (size.ions, size.batches))[:, columns["batch"]]
    expected += (
        factor_loading @ rng.standard_normal((size.factors, size.runs)) + loading[:, None] * profile[protein]
    )
    complete = expected + np.sqrt(noise_variance)[:, None] * rng.standard_normal(expected.shape)

    wrong = (protein + rng.integers(1, size.proteins, size.ions)) % size.proteins
    annotation = np.where(rng.random(size.ions) < mislabelled, wrong, protein)
    cells = {name: [str(value) for value in values] for name, values in columns.items()}
    sheet = make_sheet({"sample": [f"simulated_{n + 1}" for n in range(size.runs)], **cells})
    table = IonTable(
        ions=[f"ion{i + 1:05}" for i in range(size.ions)],
        runs=sheet.runs,
        intensity=np.where(rng.random(complete.shape) < missing, np.nan, complete),
        peptides=[""] * size.ions,
        proteins=[protein_name(k) for k in annotation],
        **{name: np.full(size.ions, np.nan) for name in ("score", "mz", "rt", "charge")},
    )
    return LatentStudy(
        table,
        sheet,
        protein,
        profile,
        share,
        expected,
        complete,
        factor_loading,
        loading,
        noise_variance,
        covariance,
    )
