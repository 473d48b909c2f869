"""Measurement noise: Student-t as a scale mixture of normals, with a variance per ion."""

from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.kernels import njit
from ionweave.latent.model import Observations, Prior, State
from ionweave.mcmc.tabulated import chi_square


def update_tail_weights(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Draw each observed cell's weight; an outlier gets a small one."""
    _scale_tail_weights(state, ions, prior, chi_square(prior.tail_df + 1, rng, ions.value.shape))


@njit(cache=True, error_model="numpy")
def _scale_tail_weights(state: State, ions: Observations, prior: Prior, numerator: Floats) -> None:
    value, expected, cell_variance, weight = (
        ions.value,
        state.expected,
        prior.cell_variance,
        state.tail_weight,
    )
    for i, noise_variance in enumerate(state.noise_variance):
        for n in range(value.shape[1]):
            variance, old = noise_variance * cell_variance[i, n], weight[i, n]
            new = (
                numerator[i, n] * variance / (prior.tail_df * variance + (value[i, n] - expected[i, n]) ** 2)
            )
            weight[i, n] = new if new == new else old


@njit(cache=True, error_model="numpy", fastmath={"reassoc"})
def update_noise_variances(state: State, ions: Observations, prior: Prior, rng: Generator) -> None:
    """Draw each ion's variance from its inverse gamma conditional."""
    value, expected, cell_variance = ions.value, state.expected, prior.cell_variance
    for i in range(value.shape[0]):
        df = squares = prior.ion_df
        weight = state.tail_weight[i]
        for n in range(value.shape[1]):  # with no branch, this loop is vectorised
            square = weight[n] * (value[i, n] - expected[i, n]) ** 2 / cell_variance[i, n]
            df += 1.0 if square == square else 0.0
            squares += square if square == square else 0.0
        state.noise_variance[i] = squares / (2 * rng.standard_gamma(df / 2))
