"""The fit on grids against a long chain, on an even sample of each set's proteins."""

import time
import timeit
from pathlib import Path

import numpy as np
import pandas as pd

from harness import DATA
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.chain import sample_block
from ionweave.quantify.extension import select_proteins
from ionweave.quantify.grids.fit import fit_grids
from ionweave.quantify.proteins import fit_pack, prepare_packs
from ionweave.quantify.start import SETTLING_SWEEPS
from ionweave.readers.load import load_study
from ionweave.simulate.peptides import Recipe, simulate_study

SETS = "shen_ecoli", "cptac6", "covid_plasma", "bxd_proteome", "mueller_latin"
CELLS = 60_000
LONG = Schedule(100, 1000, 2)


def grids() -> pd.DataFrame:
    return pd.DataFrame({name: _compare(DATA / name) for name in SETS}).T


def _compare(folder: Path) -> dict[str, float]:
    study = load_study(folder / "ions.tsv.gz", folder / "samples.tsv", default_config(Path())["input"])
    _, _, calibration, packs = prepare_packs(scale_study(study, "auto").study, True, 1)
    block = fit_pack(next(packs), calibration, 1).block
    every = max(1, block.ions.value.size // CELLS)
    block = select_proteins(block, np.arange(len(block.graph.proteins)) % every == 0).model
    start = time.process_time()
    fit = fit_grids(block, calibration)
    middle = time.process_time()
    draws = sample_block(block, calibration, LONG, stream(1)).draws["abundance"][:, fit.fitted]
    sweep = (time.process_time() - middle) / LONG.sweeps
    known = (block.graph.sum_edges(block.ions.modelled) > 0)[fit.fitted]
    lower, upper = fit.quantiles(np.array([0.025, 0.975]))
    return {
        "proteins fitted": fit.fitted.mean(),
        "their share of the cells": fit.fitted[block.graph.edge_protein].mean(),
        "means apart, in SDs (RMS)": np.sqrt(
            np.mean(((fit.mean - draws.mean(0)) / draws.std(0))[known] ** 2)
        ),
        "SD over the chain's": np.median((fit.sd / draws.std(0))[known]),
        "draws in the 95% interval": ((lower < draws) & (draws < upper)).mean(axis=0)[known].mean(),
        "cost in sweeps": (middle - start) / sweep,
    }


def kernel_limits() -> pd.DataFrame:
    """Nanoseconds a cell of the two protein kernels, beside work that neither can avoid."""
    made = simulate_study(Recipe(proteins=400, replicates=50), stream(1))
    _, _, calibration, packs = prepare_packs(Study(made.table, made.sheet, "", 0, {}, []), True, 1)
    block, rng = fit_pack(next(packs), calibration, 1).block, stream(1)
    cells, room = np.nan_to_num(block.ions.value), np.empty_like(block.ions.value)
    sweeps = 20 + SETTLING_SWEEPS
    work = {
        "a sweep": (lambda: sample_block(block, calibration, Schedule(19, 1), rng), sweeps),
        "the whole fit on grids": (lambda: fit_grids(block, calibration), 1),
        "a uniform number": (lambda: rng.random(out=room), 1),
        "a division": (lambda: np.divide(cells, 3.0, out=room), 1),
    }
    seconds = {
        name: min(timeit.repeat(each, number=1, repeat=3)) / turns for name, (each, turns) in work.items()
    }
    return (1e9 * pd.Series(seconds) / cells.size).to_frame("ns a cell").T
