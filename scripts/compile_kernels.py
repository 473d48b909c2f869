"""Fill Numba's cache at install time, so that no job pays for compiling and no two jobs write it at once."""

import numpy as np

from ionweave.biology.changes import log_normal_densities
from ionweave.latent.calibrate import calibrate
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.streams import stream
from ionweave.simulate.peptides import Recipe, simulate_study
from ionweave.study.graph import build_graph

simulation = simulate_study(Recipe(proteins=10), stream(0))
calibrate(simulation.table.intensity, simulation.sheet.batches(), build_graph(simulation.table), stream(0))
convergence(stream(0).random((2, 8, 3), dtype=np.float32))
log_normal_densities(np.zeros((1, 1)), np.ones((1, 1, 1)), np.zeros((1, 1)), np.ones((1, 1, 1)))
