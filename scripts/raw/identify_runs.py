"""Cut the searches' matches at one error rate for the study, and tie them to the features."""

from typing import TYPE_CHECKING

import numpy as np

from ionweave.data.raw.scans import ScannedRun
from ionweave.pipeline.job import Job
from ionweave.raw.search.matches import Matches
from ionweave.raw.search.study import accepted, identify_run, study_rates
from ionweave.report.tables.tsv import Columns, significant, write_tsv_parts
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake


def spectra_of(sample: str, matches: Matches) -> Columns:
    kept = np.flatnonzero(accepted(matches, rates, cut))
    q_value, peptide_q_value = rates.of(matches)
    return [
        ("sample", [sample] * len(kept)),
        ("spectrum", [matches.spectra[k] for k in kept]),
        ("rt", matches.time[kept].round(2)),
        ("mz", matches.mz[kept].round(5)),
        ("charge", matches.charge[kept]),
        ("peptide", [matches.peptides[k] for k in kept]),
        ("score", matches.score[kept].round(3)),
        ("q_value", significant(q_value[kept])),
        ("peptide_q_value", significant(peptide_q_value[kept])),
    ]


with Job(snakemake) as job:
    files, cut = job.input, job.config["features"]["q_value"]
    rates = study_rates(load(path, Matches) for path in files.matches)
    for run, matches, output in zip(files.runs, files.matches, job.output.runs, strict=True):
        save(output, identify_run(load(run, ScannedRun), load(matches, Matches), rates, cut))
    pairs = zip(job.params.samples, files.matches, strict=True)
    write_tsv_parts(job.output.table, (spectra_of(sample, load(path, Matches)) for sample, path in pairs))
