"""What every rank of a metaprotein chain runs. sample_metaproteins.py starts it, with the job as JSON."""

import json
import sys

from ionweave import __version__
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import print_progress
from ionweave.mcmc.ranks import lead
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import problem_schedule, sample_metaproteins
from ionweave.metaproteins.problem import Problem
from ionweave.storage import checksum, load, save

job = json.loads(sys.argv[1])
with lead(job["ranks"]) as ranks:
    key, problem = (job["seed"], "metaproteins", job["chain"], job["pack"]), load(job["problem"], Problem)
    checkpoint = Checkpoint(job["checkpoint"], repr([__version__, key, checksum(job["problem"])]))
    chain = sample_metaproteins(
        problem,
        problem_schedule(problem, **job["schedule"]),
        stream(*key),
        ranks,
        checkpoint=checkpoint,
        progress=print_progress(f"pack {job['pack']}, chain {job['chain']} (ranks: {job['ranks']})"),
    )
    save(job["output"], chain)
