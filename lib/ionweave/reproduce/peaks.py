"""The experiments of Ranjbar et al. (2015). Only QCs that are hidden from the fits are judged."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.errors import InputError
from ionweave.data.raw.chromatograms import Chromatograms, PresentCells
from ionweave.data.samples import SampleSheet
from ionweave.mcmc.driver import Chain, Schedule
from ionweave.normalize import measures
from ionweave.normalize.comparators import median_offsets, quantile_shifts, total_offsets
from ionweave.raw.features.settings import Preset
from ionweave.raw.linking.gather import present_cells
from ionweave.raw.peaks.gprm import regress_areas
from ionweave.raw.peaks.injections import Injections, injections
from ionweave.raw.peaks.options import PRESETS, Options
from ionweave.raw.peaks.summary import fit_areas
from ionweave.readers.sheets.raw_files import RawRun, find_raw_runs
from ionweave.readers.sheets.sample_sheet import read_sheet
from ionweave.reproduce.raw_steps import extract_files
from ionweave.reproduce.trial import Scores, Trial
from ionweave.simulate.chromatograms import Grid, simulate_chromatograms

FEWEST_QCS = 12
STANDARDS = 5  # the strongest ions stand in for spiked ones
_REPEATS = 3  # QCs in a row that form a group of the NISV test
_SCALINGS = {"TIC": total_offsets, "MedScale": median_offsets, "Quantile": quantile_shifts}


def compare_methods(
    cells: PresentCells,
    traces: Sequence[Chromatograms],
    runs: Injections,
    options: Options,
    schedule: Schedule,
    seed: int,
) -> dict[str, Floats]:
    """Each method's log2 areas, from one chain."""
    tables = {"Raw": cells.log2_area}
    tables |= {name: cells.log2_area - offsets(cells.log2_area) for name, offsets in _SCALINGS.items()}
    tables["2D-GPRM-EIC"] = regress_areas(cells, traces.__getitem__, runs, remove_drift=True).log2_area
    for name, drift in (("BNM", False), ("BNMD", True)):
        own = replace(options, drift=drift, area_drift=drift and not options.shrink_areas)
        tables[name] = fit_areas(cells, traces, runs, own, seed, schedule, chains=1)[0].log2_area
    return tables


def hide_qcs(runs: Injections) -> tuple[Injections, Integers]:
    """The runs as a fit may know them, and the hidden QCs in the order of injection."""
    sequence, qc = np.lexsort((runs.order, runs.batch)), runs.qc.copy()
    qc[hidden := sequence[qc[sequence]][1::2]] = False
    return runs._replace(qc=qc), hidden


def grid_of(case: str) -> Grid:
    """A case is named shape-SNR₁-SNR₂-scans."""
    shape, scan_db, parameter_db, scans = case.split("-")
    return Grid(shape, float(scan_db), float(parameter_db), int(scans))


def peak_grid(case: str, rng: Generator) -> Trial:
    return grid_trial(grid_of(case), PRESETS["default"], rng)


def grid_trial(grid: Grid, preset: Options, rng: Generator) -> Trial:
    made = simulate_chromatograms(grid, rng)
    runs, hidden = hide_qcs(Injections(np.arange(float(grid.runs)), np.zeros(grid.runs, np.int64), made.qc))
    options = replace(preset, shape=grid.shape, censored=False)  # lost scans read noise here

    def sample(schedule: dict, rng: Generator) -> Chain:
        return Chain(
            {}, compare_methods(made.cells, made.chromatograms, runs, options, *_plan(schedule, rng))
        )

    def score(chains: Sequence[Chain]) -> Scores:
        tables = _pooled(chains)
        error = {name: np.sqrt(measures.rmse(tables[name], made.truth)) for name in ("Raw", "BNM", "BNMD")}
        scores = {f"RMSE, {name}": value for name, value in error.items()}
        scores["RMSE, BNMD over Raw"] = error["BNMD"] / error["Raw"]
        return scores | {f"NISV %, {name}": _nisv(table[:, hidden]) for name, table in tables.items()}

    return Trial(score, sample)


def read_qcs(folder: Path) -> tuple[SampleSheet, list[RawRun], list[str]]:
    """The sheet, its QC runs, and warnings."""
    if not (path := folder / "samples.tsv").is_file():
        raise InputError(f"{folder}: there is no samples.tsv here. Check the folder that --data names.")
    sheet, places, warnings = read_sheet(path)
    qcs = [
        run for run, role in zip(find_raw_runs(sheet, places, path), sheet.role, strict=True) if role == "qc"
    ]
    names = [run.name for run in qcs]
    if (
        len(qcs) < FEWEST_QCS
        or not injections(sheet, names).ordered()
        or len({run.fraction for run in qcs}) > 1
    ):
        raise InputError(
            f'{path}: the experiment needs {FEWEST_QCS} runs of one fraction with the role "qc" and an '
            f'"order". There are {len(qcs)} QCs. Complete the sheet, or name another study with --data.'
        )
    return sheet, qcs, warnings


@cache
def extract_study(files: tuple[RawRun, ...]) -> tuple[PresentCells, list[Chromatograms]]:
    preset: Preset = "peptides" if any(run.identifications for run in files) else "metabolites"
    pairs = [(run.mzml, run.identifications) for run in files]
    found = extract_files([run.name for run in files], pairs, preset)
    return present_cells(found.fraction, found.warps), found.chromatograms


def peak_qcs(sheet: SampleSheet, qcs: list[RawRun], case: str, rng: Generator) -> Trial:
    """A case is a peak shape."""
    runs, hidden = hide_qcs(injections(sheet, [run.name for run in qcs]))

    def sample(schedule: dict, rng: Generator) -> Chain:
        options = replace(PRESETS["default"], shape=case)
        return Chain({}, compare_methods(*extract_study(tuple(qcs)), runs, options, *_plan(schedule, rng)))

    def score(chains: Sequence[Chain]) -> Scores:
        tables = {name: table[:, hidden] for name, table in _pooled(chains).items()}
        complete = np.flatnonzero(np.isfinite(tables["Raw"]).all(axis=1))
        if not len(complete):
            raise InputError("No ion is found in all the hidden QCs. Name runs of one material as QCs.")
        tables = {name: table[complete] for name, table in tables.items()}
        strongest, raw = np.argsort(-tables["Raw"].mean(axis=1))[:STANDARDS], measures.msd(tables["Raw"])
        scores: Scores = {"ions": len(complete)}
        scores |= {
            f"RMSE, {name}": np.sqrt(measures.rmse(tables[name][strongest]))
            for name in ("Raw", "BNM", "BNMD")
        }
        scores |= {f"NISV %, {name}": _nisv(table) for name, table in tables.items()}
        scores |= {f"mean CV %, {name}": 100 * measures.cv(table).mean() for name, table in tables.items()}
        del tables["Raw"]
        return scores | {
            f"MSD decrease %, {name}": 100 * (1 - measures.msd(t) / raw) for name, t in tables.items()
        }

    return Trial(score, sample)


def _plan(schedule: Mapping, rng: Generator) -> tuple[Schedule, int]:
    thin = 2 if schedule["thin"] == "auto" else schedule["thin"]
    return Schedule(schedule["warmup"], schedule["draws"], thin), int(rng.integers(2**63))


def _pooled(chains: Sequence[Chain]) -> dict[str, Floats]:
    return {name: np.mean([chain.means[name] for chain in chains], axis=0) for name in chains[0].means}


def _nisv(table: Floats) -> float:
    return 100 * measures.nisv(table, np.arange(table.shape[1]) // _REPEATS)
