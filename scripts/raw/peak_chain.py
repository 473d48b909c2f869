"""What every rank of a peak chain runs, pack after pack. sample_peaks.py starts it, with the job as JSON."""

import hashlib
import json
import shutil
import sys
from pathlib import Path

from ionweave import __version__
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import print_progress
from ionweave.mcmc.ranks import lead
from ionweave.mcmc.streams import stream
from ionweave.raw.peaks.sampler.chain import sample_peaks
from ionweave.raw.peaks.sampler.model import Problem
from ionweave.raw.peaks.summary import Prepared, choose_schedule
from ionweave.storage import checksum, load, replacing, save

job = json.loads(sys.argv[1])
with lead(job["ranks"]) as ranks:
    prepared = load(job["prepared"], Prepared)
    schedule = choose_schedule(job["schedule"], prepared.cells)
    # Finished packs wait among the checkpoints, as Snakemake deletes the output of a job that is killed.
    scratch, finished = Path(job["checkpoints"]), []
    for pack in range(prepared.packs):
        path, key = (
            Path(job["packs"], f"{pack}.h5"),
            (job["seed"], "peaks", job["fraction"], pack, job["chain"]),
        )
        fingerprint = repr([__version__, key, schedule, prepared.kept, checksum(path)])
        finished.append(scratch / f"{hashlib.sha256(fingerprint.encode()).hexdigest()}.h5")
        if not finished[-1].exists():
            chain = sample_peaks(
                load(path, Problem),
                schedule,
                stream(*key),
                ranks,
                most_kept=prepared.kept,
                checkpoint=Checkpoint(scratch / f"{pack}.h5", fingerprint),
                progress=print_progress(f"pack {pack + 1} of {prepared.packs} (ranks: {job['ranks']})"),
            )
            save(finished[-1], chain)
    Path(job["output"]).mkdir(parents=True, exist_ok=True)
    for pack, path in enumerate(finished):
        with replacing(Path(job["output"], f"{pack}.h5")) as copy:
            shutil.copyfile(path, copy)
