"""The experiments of Ranjbar et al. (2015). Only QCs that are hidden from the fits are judged."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats, Integers
from ionweave.data.errors import InputError
from ionweave.data.raw.chromatograms import ANNOTATIONS, Chromatograms, PresentCells
from ionweave.data.samples import SampleSheet
from ionweave.mcmc.driver import Chain
from ionweave.normalize import measures
from ionweave.raw.features.settings import Preset
from ionweave.raw.linking.gather import present_cells
from ionweave.raw.peaks.injections import Injections, injections
from ionweave.raw.peaks.sampler.model import SHAPE_NAMES
from ionweave.readers.sheets.raw_files import RawRun, find_raw_runs
from ionweave.readers.sheets.sample_sheet import read_sheet
from ionweave.reproduce.peak_models import MODELS, Methods
from ionweave.reproduce.raw_steps import extract_files
from ionweave.reproduce.trial import Kept, Outcome, Scores, Trial
from ionweave.simulate.chromatograms import Grid, simulate_chromatograms

FEWEST_QCS = 12
STANDARDS = 5  # the strongest ions stand in for spiked ones
_REPEATS = 3  # QCs in a row that form a group of the NISV test
# The paper's peaks have one area in all QCs, and yet their sums vary with the shape. So scans cut them off.
SPAN = 4.0  # SDs
IONS = 100
_FITS = ("Raw", *MODELS)


def hide_qcs(runs: Injections) -> tuple[Injections, Integers]:
    """The runs as a fit may know them, and the hidden QCs in the order of injection."""
    sequence, qc = np.lexsort((runs.order, runs.batch)), runs.qc.copy()
    qc[hidden := sequence[qc[sequence]][1::2]] = False
    return runs._replace(qc=qc), hidden


def grid_of(case: str) -> Grid:
    """A case is named shape-SNR₁-SNR₂-scans."""
    shape, scan_db, parameter_db, scans = case.split("-")
    return Grid(
        shape,
        float(scan_db),
        float(parameter_db),
        int(scans),
        IONS,
        lost_share=0,
        area_drifts=False,
        span=SPAN,
    )


def peak_grid(case: str, rng: Generator) -> Trial:
    return grid_trial(grid_of(case), rng)


def grid_trial(grid: Grid, rng: Generator) -> Trial:
    made = simulate_chromatograms(grid, rng)
    runs, hidden = hide_qcs(Injections(np.arange(float(grid.runs)), np.zeros(grid.runs, np.int64), made.qc))
    adapt = partial(replace, shape=grid.shape, censored=False)  # lost scans read noise here
    methods = Methods(made.cells, made.chromatograms, runs, adapt)

    def judge(chains: Sequence[Chain]) -> Outcome:
        tables = methods.tables(chains)
        scores = {f"RMSE, {name}": np.sqrt(measures.rmse(tables[name], made.truth)) for name in _FITS}
        scores["RMSE, BNMD over Raw"] = scores["RMSE, BNMD"] / scores["RMSE, Raw"]
        scores |= {f"NISV %, {name}": _nisv(table[:, hidden]) for name, table in tables.items()}
        return Outcome(scores, partial(methods.figure, chains), methods.draws(chains))

    return Trial(judge, methods.sample)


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


def extract_study(files: tuple[RawRun, ...]) -> tuple[PresentCells, list[Chromatograms]]:
    preset: Preset = "peptides" if any(run.identifications for run in files) else "metabolites"
    pairs = [(run.mzml, run.identifications) for run in files]
    found = extract_files([run.name for run in files], pairs, preset)
    return present_cells(found.fraction, found.warps), found.chromatograms


def peak_qcs(sheet: SampleSheet, qcs: list[RawRun], case: str, rng: Generator) -> Trial:
    """A case is a peak shape."""
    runs, hidden = hide_qcs(injections(sheet, [run.name for run in qcs]))

    methods = Methods(*extract_study(tuple(qcs)), runs, partial(replace, shape=case))

    def judge(chains: Sequence[Chain]) -> Outcome:
        tables = {name: table[:, hidden] for name, table in methods.tables(chains).items()}
        complete = np.flatnonzero(np.isfinite(tables["Raw"]).all(axis=1))
        if not len(complete):
            raise InputError("No ion is found in all the hidden QCs. Name runs of one material as QCs.")
        tables = {name: table[complete] for name, table in tables.items()}
        strongest, raw = np.argsort(-tables["Raw"].mean(axis=1))[:STANDARDS], measures.msd(tables["Raw"])
        scores: Scores = {"ions": len(complete)}
        scores |= {f"RMSE, {name}": np.sqrt(measures.rmse(tables[name][strongest])) for name in _FITS}
        scores |= {f"NISV %, {name}": _nisv(table) for name, table in tables.items()}
        scores |= {f"mean CV %, {name}": 100 * measures.cv(table).mean() for name, table in tables.items()}
        del tables["Raw"]
        scores |= {f"MSD decrease %, {name}": 100 * (1 - measures.msd(t) / raw) for name, t in tables.items()}
        kept = methods.draws(chains)
        scores |= _mixed_model(kept, methods.cells, 2 if case == "gaussian" else len(SHAPE_NAMES))
        return Outcome(scores, partial(methods.figure, chains), kept)

    return Trial(judge, methods.sample)


def _mixed_model(kept: Kept, cells: PresentCells, values: int) -> Scores:
    """Table 6. The data speak of two annotations' correlation only if some ion has both."""
    effects, correlation = (
        kept.values[f"BNMD_{name}"].mean(axis=(0, 1)) for name in ("effects", "correlation")
    )
    pairs, has = list(combinations(range(len(ANNOTATIONS)), 2)), cells.annotation
    scores: Scores = {
        f"ions with annotations {a + 1} and {b + 1}": int(np.sum(has[:, a] & has[:, b])) for a, b in pairs
    }
    for k, name in enumerate(("centre", "width", "tail")[:values]):
        scores |= {f"{name}: slope on m/z": effects[k, 1], f"{name}: slope on time": effects[k, 2]}
        scores |= {f"{name}: correlation of {a + 1} and {b + 1}": correlation[k, a, b] for a, b in pairs}
    return scores


def _nisv(table: Floats) -> float:
    return 100 * measures.nisv(table, np.arange(table.shape[1]) // _REPEATS)
