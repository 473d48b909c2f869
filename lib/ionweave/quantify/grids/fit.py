"""Which proteins of a block the grids serve, and their results in the form that the chains give."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ionweave.data.arrays import Booleans, Floats
from ionweave.data.samples import indicators
from ionweave.latent.block import Block, Calibration, make_prior
from ionweave.latent.model import Prior
from ionweave.quantify.chain import centring_weights
from ionweave.quantify.extension import select_proteins
from ionweave.quantify.grids.kernel import POINTS, Cells, Ions, fit_proteins, quantiles

LEAST_FREEDOM = 8.0  # degrees of it behind the noise of the ions that carry the protein
MOST_EMPTY = 0.25  # of its runs
LEAST_LINKED = 0.5  # of its weight, on ions that most of its runs have


@dataclass(frozen=True)
class GridFit:
    """Arrays are over the `fitted` proteins, or over their rows."""

    fitted: Booleans  # of the block's proteins
    origin: Floats  # the abundance at the middle of each cell's grid
    scale: Floats
    mass: NDArray[np.float32]
    mean: Floats
    sd: Floats
    means: dict[str, Floats]  # as a chain's

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        """Shares × proteins × runs."""
        return self._invert(np.repeat(shares.astype(np.float32)[:, None], self.mean.size, axis=1))

    def draw(self, count: int, rng: Generator) -> np.ndarray:
        """Independent draws × proteins × runs."""
        return self._invert(rng.random((count, self.mean.size), np.float32))

    def _invert(self, shares: NDArray[np.float32]) -> np.ndarray:
        quantiles(self.mass.reshape(-1, POINTS), self.origin.ravel(), self.scale.ravel(), shares)
        return shares.reshape(len(shares), *self.mean.shape)


def fit_grids(block: Block, calibration: Calibration, sampling: str = "auto") -> GridFit:
    """`sampling` is the setting. With "full", no protein is fitted."""
    graph, prior, (value, batch, modelled) = block.graph, make_prior(block, calibration), block.ions
    protein, seen = graph.edge_protein, np.isfinite(value)
    known, shown = graph.sum_edges(modelled) > 0, graph.sum_edges(block.shows) > 0
    able = ((known & ~shown).sum(axis=1) <= MOST_EMPTY * known.sum(axis=1)) & (sampling == "auto")
    able &= _freedom(block, seen / prior.cell_variance) >= LEAST_FREEDOM / 2  # the fit will tell better
    cells, ions = _start(block, prior)
    rows, first = (np.argsort(protein, kind="stable"), np.append(0, np.cumsum(graph.count_ions())))
    settled, stiffness = fit_proteins(np.flatnonzero(able), first, rows, block.ions, prior, cells, ions)

    weight = ions.membership[:, None] * ions.precision
    in_batch = indicators(batch)
    common = (seen @ in_batch > (shown @ in_batch)[protein] / 2)[:, batch]
    linked = graph.sum_edges((weight * common).sum(axis=1)) >= LEAST_LINKED * graph.sum_edges(
        weight.sum(axis=1)
    )
    fitted = settled & linked & (_freedom(block, weight) >= LEAST_FREEDOM)

    expected = ions.offset[:, batch] + cells.mean[protein]
    excess, total = (
        graph.sum_edges(each @ in_batch) for each in (weight * np.nan_to_num(expected - value), weight)
    )
    centre = (cells.mean * centring_weights(block, in_batch)) @ in_batch - excess / (total + 1e-12)
    shift, own = block.protein_level[:, None] - centre[:, batch], fitted[protein]
    means = {
        "membership": ions.membership[own],
        "cell_precision": weight[own],
        "expected": expected[own],
        "prior_precision": stiffness[fitted],
        "prior_pull": (cells.mean * stiffness[:, None])[fitted],
    }
    origin, mean = ((each + shift)[fitted] for each in (cells.centre, cells.mean))
    return GridFit(
        fitted, origin, cells.scale[fitted], cells.mass[fitted], mean, np.sqrt(cells.variance[fitted]), means
    )


def left_to_sample(block: Block, fit: GridFit) -> Block | None:
    if not fit.fitted.any():
        return block
    return None if fit.fitted.all() else select_proteins(block, ~fit.fitted).model


def _start(block: Block, prior: Prior) -> tuple[Cells, Ions]:
    """Each grid is wide enough for all that the cell's ions say."""
    graph, value, in_batch = block.graph, block.ions.value, indicators(block.ions.batch)
    squares = np.nan_to_num(value - block.rough_expected()) ** 2
    precision = np.isfinite(value) / (prior.cell_variance + squares / prior.tail_df)
    total = graph.sum_edges(precision) + 1 / prior.profile_variances[0]
    variance = (1 + graph.sum_edges(precision * squares) / 4) / total
    mean, mass = block.rough_profile.copy(), np.zeros((*variance.shape, POINTS), np.float32)
    firmness, ones = precision @ in_batch + 1 / prior.offset_variance, np.ones(len(value))
    return (
        Cells(mean.copy(), np.sqrt(variance), mass, mean, variance),
        Ions(block.rough_offset.copy(), firmness, np.zeros_like(firmness), ones, ones.copy(), precision),
    )


def _freedom(block: Block, weight: Floats) -> Floats:
    """Per protein. A cell tells of its ion's noise as far as other ions and runs fix what it should be."""
    graph, batch = block.graph, block.ions.batch
    of_run = weight / np.maximum(graph.sum_edges(weight)[graph.edge_protein], 1e-12)
    of_ion = weight / np.maximum((weight @ indicators(batch))[:, batch], 1e-12)
    freedom, say = ((weight > 0) * (1 - of_run) ** 2 * (1 - of_ion)).sum(axis=1), of_run.sum(axis=1)
    return graph.sum_edges(freedom * say) / np.maximum(graph.sum_edges(say), 1e-12)
