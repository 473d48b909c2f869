"""The peak model: the paper's grid, simulated scans to proteins, and speed.

As a script, this file is what the ranks of `peak_speed` run.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from fits import differences
from ionweave.data.arrays import Floats
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Chain, Schedule
from ionweave.mcmc.ranks import lead
from ionweave.mcmc.streams import stream
from ionweave.normalize.stage import normalize
from ionweave.pipeline.execution.mpi import run_on_ranks
from ionweave.quantify.pool import widen
from ionweave.quantify.proteins import prepare_packs, sample_packs
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.raw.linking.gather import gather_ions, present_cells
from ionweave.raw.peaks.injections import Injections, injections
from ionweave.raw.peaks.options import Options
from ionweave.raw.peaks.sampler.chain import sample_peaks
from ionweave.raw.peaks.sampler.model import Problem
from ionweave.raw.peaks.shapes import fitted_heights
from ionweave.raw.peaks.summary import SCHEDULE, fit_areas, problems, unfitted_areas
from ionweave.reproduce.peaks import grid_of, grid_trial
from ionweave.reproduce.raw_steps import extract_files
from ionweave.reproduce.trial import Sampling
from ionweave.simulate.chromatograms import Grid, density, simulate_chromatograms
from ionweave.simulate.scans import RawStudy, Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans
from ionweave.storage import load, save

GRID_SCHEDULE = {"warmup": 25, "draws": 25, "thin": 2}
HEADLINE = "emg-45-25-20"
STUDIES = range(2, 6)  # seeds
RECIPES = {"example": Recipe(), "faint, no drift": Recipe(level=17.5, drift_sd=0)}
LARGE = Grid(scans=29, ions=1014, runs=14, area_drifts=False, limit=50.0)
TIMED = Schedule(0, 40, 2)


def peak_grid() -> pd.DataFrame:
    """One case of `reproduce peak-grid`, under other choices for what the paper's simulation leaves open."""
    changes: dict[str, dict] = {
        "as in reproduce": {},
        "5% of the scans lost": {"lost_share": 0.05},
        "whole peaks": {"span": 10},
        "areas drift": {"area_drifts": True},
    }
    rows = {}
    for label, change in changes.items():
        trial = grid_trial(replace(grid_of(HEADLINE), **change), stream(1, HEADLINE))
        assert trial.sample
        rows[label] = trial.judge([trial.sample(Sampling(GRID_SCHEDULE, stream(2)))]).scores
    return pd.DataFrame(rows).T


def peak_proteins() -> pd.DataFrame:
    """Each error is a mean absolute one in log2, after each row's and each run's mean error is taken out."""
    rows = {}
    for (name, recipe), seed in product(RECIPES.items(), STUDIES):
        study = simulate_raw_study(recipe, stream(seed, name))
        for label, table in _ion_tables(study, seed).items():
            rows[f"{name}: {label}", seed] = _score_ions(study, table) | _score_proteins(study, table)
    studies = (100 * pd.DataFrame(rows).T).groupby(level=0, sort=False)
    return studies.mean().assign(**{"lowest protein coverage %": studies["protein coverage %"].min()})


def _ion_tables(study: RawStudy, seed: int) -> dict[str, IonTable]:
    names = study.sheet.runs
    with tempfile.TemporaryDirectory() as scratch:
        files = [(Path(scratch, f"{name}.mzML"), Path(scratch, f"{name}.idXML")) for name in names]
        for k, (mzml, idxml) in enumerate(files):
            write_mzml(mzml, simulate_scans(study, k, rng := stream(seed, "scans", k)))
            write_idxml(idxml, simulate_identifications(study, k, rng))
        _, warps, fraction, traces = extract_files(names, files, "peptides")
    cells = present_cells(fraction, warps)
    areas = fit_areas(cells, traces, injections(study.sheet, names), Options(), 1)[0]
    fitted = gather_ions([fraction._replace(areas=areas)], names)[0]
    integrated = gather_ions([fraction], names)[0]
    return {"integrate": integrated, "bnmd, no errors": replace(fitted, standard_error=None), "bnmd": fitted}


def _centred(error: Floats) -> Floats:
    error = error - np.nanmedian(error - row_means(error)[:, None], axis=0)
    return error - row_means(error)[:, None]


def _score_ions(study: RawStudy, table: IonTable) -> dict[str, float]:
    ppm = 1e6 * (table.mz[:, None] / study.ions.mz - 1) - study.ppm_offset.mean()
    distance = np.hypot(ppm / 8, (table.rt[:, None] - study.time) / 10)
    known = distance.min(axis=1) < 1
    error = _centred(table.intensity[known] - study.area[distance.argmin(axis=1)[known]])
    scores = {"ion error ×100": float(np.nanmean(np.abs(error)))}
    if table.standard_error is not None:
        scores["ion coverage %"] = np.mean(
            (np.abs(error) < 1.96 * table.standard_error[known])[np.isfinite(error)]
        )
    return scores


def _score_proteins(study: RawStudy, table: IonTable) -> dict[str, float]:
    """The workflow's scaling, drift correction, protein model and test, in this process."""
    settings = default_config(Path())["normalization"] | {"drift": bool(study.recipe.drift_sd) and "auto"}
    scaled = normalize(Study(table, study.sheet, "", 0, {}, []), **settings, batch_means=True)[0].study
    _, graph, calibration, packs = prepare_packs(scaled, batch_means=True, seed=1)
    abundances, features = sample_packs(packs, calibration, Schedule(200, 400, 4), 1)
    abundances = widen(abundances, graph, scaled.table.shared_variance)
    rows = [
        k
        for k, name in enumerate(abundances.proteins)
        if name in study.proteins and abundances.supported[k].all()
    ]
    true = [study.proteins.index(abundances.proteins[k]) for k in rows]
    error = _centred(abundances.mean[rows] - study.abundance[true])
    middle = abundances.mean[rows] - error
    found = differences(features, study.sheet).contrasts
    change = study.effect[true, 1] - study.effect[true, 0]
    return {
        "protein error ×100": np.abs(error).mean(),
        "protein coverage %": np.mean(
            (abundances.lower[rows] <= middle) & (middle <= abundances.upper[rows])
        ),
        "log2fc error ×100": np.nanmean(np.abs(found.estimate[0, rows] - change)),
        "log2fc coverage %": np.mean((found.lower[0, rows] <= change) & (change <= found.upper[0, rows])),
    }


def peak_speed() -> pd.DataFrame:
    made, start = simulate_chromatograms(LARGE, stream(1)), time.process_time()
    runs = Injections(np.arange(float(LARGE.runs)), np.zeros(LARGE.runs, np.int64), made.qc)
    (problem,) = problems(
        made.cells, made.chromatograms.__getitem__, runs, Options(), unfitted_areas(made.cells)
    )
    draws = [sample_peaks(problem, SCHEDULE, stream(1, k)).draws["log2_area"] for k in range(2)]
    seconds, (rhat, ess) = time.process_time() - start, convergence(np.array(draws))

    scans, cells = sum(len(block.traces.time) for block in problem.blocks), len(problem.target)
    lag, sd = np.tile(np.linspace(-4, 6, round(scans / cells)), (cells, 1)), np.ones((cells, 1))
    parts = [
        (problem.start.local.value[span], block.traces)
        for block, (span, _) in zip(problem.blocks, problem.spans(), strict=True)
    ]
    sweep = _least_cpu(lambda: sample_peaks(problem, Schedule(0, 5, 2), stream(1))) / 10
    figures = {
        "cells fitted": cells,
        "CPU seconds, with two chains": seconds,
        "R-hat, 99th percentile": np.quantile(rhat, 0.99),
        "median ESS": np.median(ess),
        "sweep, ms": 1e3 * sweep,
        "over NumPy and SciPy's shapes": sweep / _least_cpu(lambda: density("emg", lag, sd, 0.7 * sd)),
        "over our own kernel's": sweep / _least_cpu(lambda: [fitted_heights("emg", *part) for part in parts]),
    }
    return pd.DataFrame({"14,196 chromatograms of 29 scans": figures | _on_ranks(problem)}).T


def _least_cpu(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(5):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def _on_ranks(problem: Problem) -> dict[str, float]:
    seconds, draws = {}, {}
    with tempfile.TemporaryDirectory() as scratch:
        save(Path(scratch, "problem.h5"), problem)
        for ranks in (1, 2, 3):
            run_on_ranks(
                {"ranks": ranks, "launcher": "auto", "library": None}, Path(__file__), [str(ranks), scratch]
            )
            seconds[ranks] = json.loads(Path(scratch, "seconds.json").read_text())
            draws[ranks] = load(Path(scratch, "chain.h5"), Chain).draws["log2_area"]
    same = all(np.array_equal(draws[1], each) for each in draws.values())
    return {"same draws on 1, 2 and 3 ranks": float(same), "speed-up on 2 ranks": seconds[1] / seconds[2]}


def _time_chain(size: int, folder: Path) -> None:
    with lead(size) as ranks:
        problem, seconds = load(folder / "problem.h5", Problem), []
        for _ in range(3 if size < 3 else 1):  # the first turn also loads the kernels
            start = time.perf_counter()
            chain = sample_peaks(problem, TIMED, stream(1), ranks)
            seconds.append(time.perf_counter() - start)
        save(folder / "chain.h5", chain)
        (folder / "seconds.json").write_text(json.dumps(min(seconds)))


if __name__ == "__main__":
    _time_chain(int(sys.argv[1]), Path(sys.argv[2]))
