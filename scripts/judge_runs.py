"""Look for mislabelled, repeated, weak and noisy runs, and for what the sheet's columns explain."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.features import Features
from ionweave.data.graph import ProteinGraph
from ionweave.data.results.differences import Differences
from ionweave.data.study import Study
from ionweave.differential.design.build import configured_design
from ionweave.latent.block import Calibration
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.job import Job
from ionweave.quality.remedies import with_outcomes
from ionweave.quality.stage import judge_runs
from ionweave.quality.structure import taken_out
from ionweave.report.tables.quality import quality_columns
from ionweave.report.tables.tsv import write_tsv
from ionweave.storage import load, load_mapped, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

with Job(snakemake) as job:
    given, config, sheet = job.input, job.config, job.sheet
    scaled, features = load_mapped(given.scaled, ScaledStudy), load_mapped(given.features, Features)
    study = job.with_sheet(scaled.study)
    corrected = study.without_blanks().intensity
    before = load_mapped(given.uncorrected[0], Study).table.intensity if given.uncorrected else corrected
    offsets = scaled.offsets * bool(given.uncorrected)
    batch = sheet.batches() if config["proteins"]["batch_means"] else np.zeros(len(sheet.runs), int)
    quality = judge_runs(
        study,
        features,
        configured_design(sheet, config)[0],
        load(given.calibration[0], Calibration).run_variance if given.calibration else None,
        partial(taken_out, before, corrected, offsets, batch, load(given.graph, ProteinGraph)),
        drift_corrected=bool(given.uncorrected),
    )
    if given.differences:
        quality = with_outcomes(quality, features, sheet, load(given.differences[0], Differences), config)
    save(job.output.quality, quality)
    write_tsv(job.output.table, quality_columns(quality, sheet))
