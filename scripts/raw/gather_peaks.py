"""Pool the chains pack by pack into areas and standard errors."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ionweave.mcmc.diagnostics import convergence
from ionweave.mcmc.driver import Chain
from ionweave.pipeline.job import Job
from ionweave.raw.peaks.record import Effect, FittedPeak, PeakFits, example_peaks, mixed_effects
from ionweave.raw.peaks.sampler.chain import kept_cells
from ionweave.raw.peaks.sampler.model import Problem
from ionweave.raw.peaks.summary import Prepared, enter_areas
from ionweave.report.tables.peaks import write_peak_draws
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    files, out, shape = job.input, job.output, (job.params.chains, job.config["peaks"]["draws"])
    peaks, effects, labels = list[FittedPeak](), list[Effect](), list[str]()
    areas, fixed, errors, fitted = [np.empty((*shape, 0), np.float32)], [], [], 0
    chain_folders = iter(files.chains)
    for path, folder, output in zip(files.prepared, files.packs, out.areas, strict=True):
        prepared, folders = load(path, Prepared), list(islice(chain_folders, shape[0]))
        cells = prepared.cells
        for pack in range(prepared.packs):
            problem = load(Path(folder, f"{pack}.h5"), Problem)
            chains = [load(Path(each, f"{pack}.h5"), Chain) for each in folders]
            enter_areas(prepared.areas, problem, chains)
            if not peaks:
                peaks, effects = (
                    example_peaks(problem, chains[0], cells, prepared.areas),
                    mixed_effects(problem, chains),
                )
            kept = kept_cells(problem, prepared.kept)
            labels += [f"{cells.ions[problem.target[c]]} in {cells.runs[problem.column[c]]}" for c in kept]
            areas.append(np.array([chain.draws["log2_area"] for chain in chains]))
            fixed.append(np.array([chain.draws["effects"] for chain in chains]))
            fitted += len(problem.target)
        save(output, prepared.areas)
        errors.append(prepared.areas.standard_error[np.isfinite(cells.log2_area)])

    draws, error = np.concatenate(areas, axis=2), np.concatenate(errors)
    save(out.convergence, convergence(draws))
    save(
        out.fits,
        PeakFits(
            len(error), fitted, len(fixed), float(np.median(error)) if len(error) else 0.0, peaks, effects
        ),
    )
    if shape[0]:
        write_peak_draws(out.posterior, labels, draws, fixed)
