"""The formulas of Gerster et al. (2012) as printed, with a peptides × peptides matrix for each component."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from ionweave.data.arrays import Floats, Integers
from ionweave.data.graph import ProteinGraph
from ionweave.quantify.scores.poster import Parameters


def dense_scores(
    graph: ProteinGraph, intensity: Floats, confidence: Floats, fit: Parameters
) -> tuple[Floats, Floats, Floats, float]:
    """One run's E[C | U], Var[C | U], leave-one-out residuals and log-likelihood."""
    mean, variance = np.full(len(graph.proteins), fit.mean, float), np.ones(len(graph.proteins))
    residual, log_likelihood = np.full(len(intensity), np.nan), 0.0
    for ions, proteins, edges in _components(graph, intensity):
        s, distance = confidence[ions], edges @ edges.T
        covariance = np.outer(s, s) * fit.slope**2 * distance + fit.noise_sd**2 * np.eye(len(ions))
        departure = intensity[ions] - fit.intercept - s * fit.slope * fit.mean * distance.diagonal()
        gamma, factor = fit.slope * s[:, None] * edges, cho_factor(covariance)
        inverse = cho_solve(factor, np.eye(len(ions)))
        mean[proteins] += departure @ inverse @ gamma
        variance[proteins] -= np.sum(gamma * (inverse @ gamma), axis=0)
        residual[ions] = inverse @ departure / inverse.diagonal()
        log_determinant = len(ions) * np.log(2 * np.pi) + 2 * np.log(factor[0].diagonal()).sum()
        log_likelihood -= float(log_determinant + departure @ inverse @ departure) / 2
    return mean, variance, residual, log_likelihood


def _components(graph: ProteinGraph, intensity: Floats) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Each one's observed ions, their proteins, and the 0/1 matrix of the edges between them."""
    seen = np.flatnonzero(np.isfinite(intensity)[graph.edge_ion])
    component = graph.component[graph.edge_protein[seen]]
    order = np.argsort(component, kind="stable")
    for edges in np.split(seen[order], np.flatnonzero(np.diff(component[order])) + 1):
        ions, row = np.unique(graph.edge_ion[edges], return_inverse=True)
        proteins, column = np.unique(graph.edge_protein[edges], return_inverse=True)
        matrix = np.zeros((len(ions), len(proteins)))
        matrix[row, column] = 1
        yield ions, proteins, matrix
