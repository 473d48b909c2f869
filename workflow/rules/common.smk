# The checked config, and what the rules need to know before any job runs.

import json
import os
import shutil
from pathlib import Path

from ionweave import __version__
from ionweave.pipeline.execution.cluster import load_modules
from ionweave.pipeline.execution.mpi import mpi_resources
from ionweave.pipeline.outcome import closing_words
from ionweave.pipeline.raw_input import check_raw_runs, raw_runs, stamp
from ionweave.pipeline.results import TREE_FILES, Plan, remove_outdated
from ionweave.pipeline.validation import check_paths, read_plan
from ionweave.readers.sheets.raw_files import by_fraction
from ionweave.data.settings.config import INPUT_KEYS, complete_config, default_config
from ionweave.data.errors import InputError

NO_STUDY = not config  # the rules are still defined, for `snakemake --lint` and `--list-rules`
try:
    base = Path(workflow.overwrite_configfiles[-1]).parent if workflow.overwrite_configfiles else Path()
    if NO_STUDY:
        config.update(default_config(base.absolute()), out=".")
        RAW, PLAN = [], Plan()
    else:
        config.update(complete_config(config, base.absolute()))
        check_paths(config)
        if workflow.is_main_process:
            load_modules(config["cluster"]["modules"])
        RAW, PLAN = raw_runs(config), read_plan(config)[0]
except InputError as error:
    raise WorkflowError(str(error)) from None


def results(wildcards):
    if NO_STUDY:
        raise WorkflowError("No study is given. Name its config with --configfile STUDY.yaml.")
    return settled_plan().results()


def settled_plan():
    """For input functions: whether the table names proteins is known only once it has been read."""
    if not PLAN.open_stages() or PLAN.last == "normalize":
        return PLAN
    plan = PLAN.for_table(json.loads(Path(checkpoints.calibrate.get().output.annotated).read_text()))
    if "scores" in plan.stages():
        # Snakemake overlooks a finished checkpoint that only a job added after another checkpoint asks for.
        checkpoints.fit_scores.get()
    return plan


def of_metaproteins(name):
    """An input that is there if this run makes metaproteins, or stops short of those that it has."""

    def look_up(wildcards):
        plan = settled_plan()
        there = "metaproteins" in plan.stages() or (plan.metaproteins and Path("metaproteins.tsv").exists())
        return [f"work/metaproteins/{name}.h5"] if there else []

    return look_up


def of_scores(name):
    """An input that is there if this run has scores."""
    return lambda wildcards: [f"work/scores/{name}.h5"] if settled_plan().scores else []


def packs(step):
    folder = step.get().output.packs
    return sorted(int(path.stem) for path in Path(folder).glob("[0-9]*.h5"))


def pooled_files(wildcards):
    return expand("work/pooled/{pack}.h5", pack=packs(checkpoints.calibrate))


def table_mb(wildcards, input):
    return Path(config["ions"]).stat().st_size / 1e6


def held_mb(wildcards, input):
    """A table over 500 MB is nearly always a long one, whose batches take less memory than its size."""
    size = table_mb(wildcards, input)
    return min(size, 500) + max(size - 500, 0) / 17


def metaprotein_draws(wildcards):
    return ["posterior/metaproteins.h5"] if of_metaproteins("found")(wildcards) else []


MPI = mpi_resources(config, in_slurm_job=workflow.remote_exec and "SLURM_JOB_ID" in os.environ)
SCHEDULE = {key: config["proteins"][key] for key in ("warmup", "draws", "thin")}
# Pooling early frees the chains' disk space. In a small study it would leave a core idle beside the last chain.
POOL_PRIORITY = -1 if config["ions"] and Path(config["ions"]).stat().st_size < 20e6 else 1
