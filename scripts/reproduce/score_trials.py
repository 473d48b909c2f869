"""Pool one replicate's chains, and score each case."""

import json
from typing import TYPE_CHECKING

from ionweave.pipeline.job import log_to
from ionweave.reproduce.experiments import trials
from ionweave.reproduce.trial import CaseChains
from ionweave.storage import load, replacing

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
jobs = [load(path, CaseChains).by_case for path in snakemake.input.chains]
scores = {}
for case, trial in trials(snakemake.params.trials, int(snakemake.wildcards.replicate)):
    measured = trial.score([chains[case] for chains in jobs if trial.sample])
    scores[case] = {measure: float(value) for measure, value in measured.items()}
with replacing(snakemake.output.scores) as path:
    path.write_text(json.dumps(scores))
