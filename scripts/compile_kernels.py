"""Fill Numba's cache at install time, so that no job pays for compiling and no two jobs write it at once."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np

from ionweave.data.graph import build_graph
from ionweave.data.raw.scans import Features, Identifications, MassTolerance, ScannedRun
from ionweave.data.study import Study
from ionweave.differential.shrink import shrink
from ionweave.differential.test import Test
from ionweave.latent.block import make_block
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.options import PRESETS
from ionweave.metaproteins.problem import make_problem
from ionweave.normalize.drift.correction import correct_drift
from ionweave.prediction.search import make_regression, search
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.grids.fit import fit_grids
from ionweave.quantify.scores.gather import score_study
from ionweave.raw.alignment import options as alignment
from ionweave.raw.alignment.runs import align_curves
from ionweave.raw.linking.extract import extract_run
from ionweave.raw.linking.link import link_features
from ionweave.raw.peaks.injections import Injections
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.summary import fit_areas
from ionweave.simulate import scans
from ionweave.simulate.chromatograms import Grid, simulate_chromatograms
from ionweave.simulate.peptides import Recipe, simulate_study
from ionweave.simulate.spectra import simulate_scans
from ionweave.simulate.warps import Distortion, distort, peak_curve


def latent_models() -> None:
    simulation = simulate_study(Recipe(proteins=10), stream(0))
    table, batch = simulation.table, simulation.sheet.batches()
    calibration = calibrate(table.intensity, batch, build_graph(table), stream(0))
    fit_grids(make_block(table.intensity, batch, build_graph(table)), calibration).draw(1, stream(0))
    # The test shares the tables of `mcmc/tabulated.py` with the samplers.
    test = Test(np.ones((2, 1)), np.ones((2, 1, 1)), np.ones(2, int), *np.ones((3, 2)))
    shrink(test, np.eye(1), 0.1, np.empty((0, 1)))
    for options in (
        PRESETS["default"],
        PRESETS["default"].with_seeds(),
        PRESETS["metaprotein"],
        PRESETS["sfm"],
    ):
        problem = make_problem(table, batch, simulation.sheet, options, calibration)
        problem = replace(problem, structure=replace(problem.structure, particle_share=1.0))
        sample_metaproteins(problem, Schedule(0, 1), stream(0))


def summaries() -> None:
    simulation = simulate_study(Recipe(proteins=10), stream(0))
    table = simulation.table
    score_study(table, build_graph(table))
    convergence(stream(0).random((2, 8, 3), dtype=np.float32))
    search(make_regression(np.eye(2), np.ones(2), 2), 5, stream(0))
    ordered = replace(simulation.sheet, columns={"order": [str(run) for run in range(len(table.runs))]})
    correct_drift(Study(table, ordered, "", 0, {}, []), insist=True)
    curves = distort(*peak_curve(stream(0), 200, 10), Distortion(runs=2), stream(0))[0]
    align_curves(curves, 0, alignment.PRESETS["paper"], Schedule(0, 4))


def raw_files() -> None:
    study = scans.simulate_raw_study(scans.Recipe(proteins=3, replicates=1, gradient=200), stream(0))
    peaks, ions, none = simulate_scans(study, 0, stream(0)), study.ions, np.empty(0, np.int64)
    ones = np.ones(len(ions.mz))
    features = Features(ions.mz, study.apex[:, 0], study.width, ones, ions.charge, ions.charge)
    unidentified = Identifications([], [], ones[:0], ones[:0], none, ones[:0], none)
    time, tolerance = peaks.time, MassTolerance(8.0, 0.0)
    run = ScannedRun(time, time, np.empty((0, 0), np.float32), tolerance, 9.0, features, unidentified, {}, [])
    extract_run([peaks], run, study.warps[0], link_features([run, run], study.warps[:1] * 2), 0)
    made = simulate_chromatograms(Grid(ions=4, runs=4), stream(0))
    runs = Injections(np.arange(4.0), np.zeros(4, np.int64), made.qc)
    for censored in (False, True):
        fit_areas(made.cells, made.chromatograms, runs, Options(censored=censored), 0, Schedule(0, 1))


if __name__ == "__main__":
    # No two of these share a kernel, and so no two processes write one cache file.
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(each) for each in (latent_models, summaries, raw_files)]:
            job.result()
