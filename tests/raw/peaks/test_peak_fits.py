"""Whole fits: coverage, drift, bad chromatograms, ranks and checkpoints."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from ionweave.data.errors import InputError
from ionweave.data.graph import build_graph
from ionweave.data.settings.config import default_config
from ionweave.latent.block import make_block, make_prior
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Chain, Schedule
from ionweave.mcmc.streams import stream
from ionweave.pipeline.execution.mpi import run_on_ranks
from ionweave.quantify.calibrate import _first_guess
from ionweave.raw.peaks import problem as problem_module
from ionweave.raw.peaks.gprm import regress_areas
from ionweave.raw.peaks.injections import Injections
from ionweave.raw.peaks.options import PRESETS, Options
from ionweave.raw.peaks.problem import make_problem
from ionweave.raw.peaks.record import mixed_effects
from ionweave.raw.peaks.sampler.chain import sample_peaks
from ionweave.raw.peaks.summary import fit_areas, packed_windows
from ionweave.readers.load import study_from_scans
from ionweave.reproduce.peaks import peak_grid, read_qcs
from ionweave.reproduce.trial import Sampling
from ionweave.simulate.chromatograms import Grid, simulate_chromatograms
from ionweave.simulate.peptides import Recipe, simulate_study
from ionweave.storage import load, save

SHORT = Schedule(20, 40, 2)
STEADY = Grid(scan_db=40, ions=60, runs=12, area_drifts=False, limit=50.0)


def simulate(grid):
    made = simulate_chromatograms(grid, stream(1))
    return made, Injections(np.arange(float(grid.runs)), np.zeros(grid.runs, np.int64), made.qc)


def small_problem():
    made, runs = simulate(replace(STEADY, ions=14, runs=5))
    (windows,) = packed_windows(made.cells, made.chromatograms.__getitem__)
    return make_problem(windows, made.cells, runs, Options(), block_cells=12)


def test_intervals_cover_and_no_run_is_pulled_towards_the_others(monkeypatch):
    monkeypatch.setattr(problem_module, "CELLS_PER_PACK", 400)
    made, runs = simulate(STEADY)
    areas, fits = fit_areas(made.cells, made.chromatograms, runs, Options(), 1, SHORT)
    error, truth = areas.log2_area - made.truth, made.truth - made.truth.mean(axis=1, keepdims=True)
    assert len(fits) == 2
    assert 0.92 <= np.mean(np.abs(error) < 1.96 * areas.standard_error) <= 0.98
    assert np.abs(error).mean() < np.abs(made.cells.log2_area - made.truth).mean()
    assert abs((error * truth).sum() / (truth**2).sum()) < 0.02


def test_intervals_cover_where_the_instrument_smooths_its_scans():
    made, runs = simulate(Grid(scan_db=50, scans=60, ions=20, runs=8, area_drifts=False, lost_share=0))
    for run in made.chromatograms:
        run.intensity[:] = uniform_filter1d(run.intensity, 3, axis=0)
    areas, ((problem, (chain,)),) = fit_areas(
        made.cells, made.chromatograms, runs, Options(censored=False), 1, SHORT, 1
    )
    cells = problem.target, problem.column
    error = np.abs(areas.log2_area - made.truth)[cells]
    assert np.mean(error < 1.96 * chain.draws["log2_area"].std(axis=0)) < 0.8
    assert 0.87 < np.mean(error < 1.96 * areas.standard_error[cells]) < 0.99


def test_an_isotope_near_the_limit_joins_in_without_raising_the_sum():
    made = simulate(replace(STEADY, ions=150, runs=1, lost_share=0, scan_db=100))[0]
    intensity, limit = made.chromatograms[0].intensity, 400
    true = intensity[:, 0].copy()
    intensity[:, 1] = 0.5 * true + stream(2).normal(0, limit / 5, len(true))
    intensity[intensity < limit] = 0
    cells = replace(made.cells, pattern=np.tile([2 / 3, 1 / 3, 0], (150, 1)))
    (windows,) = packed_windows(cells, made.chromatograms.__getitem__)
    scan = np.repeat(windows.target, windows.scans) * STEADY.scans + (windows.time + 8).round().astype(int)
    near = (true[scan] > 1.6 * limit) & (true[scan] < 2.4 * limit)
    assert np.mean(windows.exposure[near] > 1) > 0.7
    assert windows.height[near].sum() == pytest.approx(true[scan][near].sum(), rel=0.01)


def test_every_model_beats_the_sum_of_counts_on_the_papers_grid():
    trial = peak_grid("emg-45-25-20", stream(1))
    scores = trial.judge([trial.sample(Sampling({"warmup": 20, "draws": 20, "thin": 2}, stream(2)))]).scores
    assert max(scores["RMSE, BNMD"], scores["RMSE, BNM"], scores["RMSE, default"]) < scores["RMSE, Raw"]


@pytest.mark.parametrize("correlation", [-0.8, 0.8])
def test_the_correlation_of_two_annotations_shows_in_the_ions_that_have_both(correlation):
    made, runs = simulate(replace(STEADY, ions=400, runs=4, parameter_db=40, correlation=correlation))
    _, [(problem, chains)] = fit_areas(made.cells, made.chromatograms, runs, Options(), 1, SHORT, chains=1)
    (found,) = (
        each
        for each in mixed_effects(problem, chains)
        if "correlation" in each.term and each.value == "centre"
    )
    assert found.mean * np.sign(correlation) > 0.3


@pytest.mark.parametrize("method", ["default", "paper", "gprm"])
def test_flat_empty_and_clipped_chromatograms_get_wide_errors(method):
    made, runs = simulate(replace(STEADY, ions=12, runs=4, scan_db=50, limit=1.0))
    heights = made.chromatograms[0].intensity.reshape(12, -1, 3)[:, :, 0]
    heights[0], heights[1], heights[2] = 500, 0, np.minimum(heights[2], 0.3 * heights[2].max())
    heights[3] = 500 + stream(3).normal(0, 20, heights.shape[1])
    made.cells.log2_area[4, 0] = np.nan
    if method == "gprm":
        areas = regress_areas(made.cells, made.chromatograms.__getitem__, runs)
    else:
        areas = fit_areas(made.cells, made.chromatograms, runs, PRESETS[method], 1, SHORT, 1)[0]
    error = areas.standard_error
    assert (np.isfinite(areas.log2_area + error) == np.isfinite(made.cells.log2_area)).all()
    assert (error[[0, 1, 3], 0] > 0.3).all()
    assert error[2, 0] > 2 * np.median(error[2, 1:])


@pytest.mark.parametrize(("ions", "runs", "present"), [(1, 1, True), (2, 3, False)])
def test_a_single_cell_or_none_is_no_failure(ions, runs, present):
    made, order = simulate(replace(STEADY, ions=ions, runs=runs, lost_share=0, scan_db=50))
    cells = made.cells if present else replace(made.cells, log2_area=made.truth * np.nan)
    areas = fit_areas(cells, made.chromatograms, order, Options(), 1, SHORT, 1)[0]
    assert areas.log2_area == pytest.approx(cells.log2_area, abs=0.3, nan_ok=True)


def test_the_regression_takes_out_a_drift_that_the_qcs_show():
    made, runs = simulate(Grid(parameter_db=15, ions=8, lost_share=0))
    kept, removed = (
        regress_areas(made.cells, made.chromatograms.__getitem__, runs, remove).log2_area - made.truth
        for remove in (False, True)
    )
    assert removed.std(axis=1).mean() < 0.7 * kept.std(axis=1).mean()


ON_RANKS = """
import sys
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.ranks import lead
from ionweave.mcmc.streams import stream
from ionweave.raw.peaks.sampler.chain import sample_peaks
from ionweave.raw.peaks.sampler.model import Problem
from ionweave.storage import load, save
with lead(int(sys.argv[1])) as ranks:
    save(sys.argv[3], sample_peaks(load(sys.argv[2], Problem), Schedule(1, 3, 2), stream(1), ranks))
"""


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_draws_do_not_depend_on_the_ranks(ranks, tmp_path):
    save(tmp_path / "problem.h5", problem := small_problem())
    alone = sample_peaks(problem, Schedule(1, 3, 2), stream(1))
    (tmp_path / "chain.py").write_text(ON_RANKS)
    files = [str(tmp_path / name) for name in ("problem.h5", "chain.h5")]
    run_on_ranks(
        {"ranks": ranks, "launcher": "auto", "library": None}, tmp_path / "chain.py", [str(ranks), *files]
    )
    shared = load(files[1], Chain)
    np.testing.assert_equal((shared.draws, shared.means), (alone.draws, alone.means))


def test_a_resumed_chain_equals_an_uninterrupted_one(tmp_path, capsys):
    class Interrupting(Checkpoint):
        def save(self, snapshot):
            super().save(snapshot)
            if snapshot.sweeps_done == 3:
                raise KeyboardInterrupt

    problem, schedule, saved = small_problem(), Schedule(1, 5, 2), (tmp_path / "checkpoint.h5", "", 0)
    with pytest.raises(KeyboardInterrupt):
        sample_peaks(problem, schedule, stream(1), most_kept=9, checkpoint=Interrupting(*saved))
    resumed = sample_peaks(problem, schedule, stream(1), most_kept=9, checkpoint=Checkpoint(*saved))
    whole = sample_peaks(problem, schedule, stream(1), most_kept=9)
    assert "resuming" in capsys.readouterr().err
    assert whole.draws["log2_area"].shape == (5, 9)
    np.testing.assert_equal((resumed.draws, resumed.means), (whole.draws, whole.means))


def test_a_standard_error_follows_its_cell_into_the_protein_model():
    made = simulate_study(Recipe(proteins=5), stream(0))
    error = np.zeros(made.table.intensity.shape)
    row, run = np.argwhere(np.isfinite(made.table.intensity))[-1]
    error[row, run] = 2.0
    options = default_config(Path())["input"]
    table = study_from_scans(
        replace(made.table, standard_error=error), made.sheet, Path(), options, None, []
    ).table
    assert np.argwhere(table.standard_error).tolist() == [[table.ions.index(made.table.ions[row]), run]]
    blocks = [
        make_block(table.intensity, made.sheet.batches(), build_graph(table), e)
        for e in (None, table.standard_error)
    ]
    plain, carried = (make_prior(block, _first_guess(block)).cell_variance for block in blocks)
    assert (carried - plain)[carried != plain] == pytest.approx([2.0])  # half the variance, as a t's scale


def test_the_qc_experiment_refuses_a_study_without_qcs(tmp_path):
    (tmp_path / "a.mzML").touch()
    (tmp_path / "samples.tsv").write_text("sample\tfile\na\ta.mzML\n")
    with pytest.raises(InputError, match="There are 0 QCs"):
        read_qcs(tmp_path)
