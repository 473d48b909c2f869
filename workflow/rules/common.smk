# The checked config, and what the rules need to know before any job runs.

import json
from dataclasses import replace
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.pipeline.stages import wanted
from ionweave.pipeline.workspace import inherited_workspace, make_workspace

NO_STUDY = not config  # the rules are still defined, for `snakemake --lint` and `--list-rules`
# The `ionweave` command has checked all this already, and so has the parent of a cluster job.
WORK = inherited_workspace(config) if "out" in config else None
if STANDALONE := WORK is None:
    from ionweave.data.settings.config import complete_config, default_config
    from ionweave.pipeline.execution.cluster import load_modules
    from ionweave.pipeline.folder import clear
    from ionweave.pipeline.outcome import closing_words
    from ionweave.pipeline.ownership import find_outdated
    from ionweave.pipeline.raw_input import check_raw_runs
    from ionweave.pipeline.validation import study_workspace

    base = Path(workflow.overwrite_configfiles[-1]).parent if workflow.overwrite_configfiles else Path()
    try:
        if NO_STUDY:
            WORK = make_workspace(default_config(base.absolute()) | {"out": "."}, {})
        else:
            config.update(complete_config(config, base.absolute()))
            if STANDALONE := (WORK := inherited_workspace(config)) is None:
                load_modules(config["cluster"]["modules"])
                OUTDATED = find_outdated(WORK := study_workspace(config))
                WORK.save()
    except InputError as error:
        raise WorkflowError(str(error)) from None
config.update(WORK.config)
PLAN = WORK.plan


def start_standalone():
    """Not before the jobs are about to start, as a dry run must remove nothing."""
    if WORK.raw:
        check_raw_runs(config, WORK.raw)
    taken_as_made = [
        name
        for stage in wanted(PLAN)
        if Path(WORK.results(stage.name)["receipt"]).exists()
        for name in stage.possible()
        if name in OUTDATED
    ]
    clear(WORK, OUTDATED)
    if taken_as_made:
        raise WorkflowError(f"Removed {', '.join(taken_as_made)}, which came from another study. Run again.")


def results(wildcards):
    if NO_STUDY:
        raise WorkflowError("No study is given. Name its config with --configfile STUDY.yaml.")
    return WORK.targets(settled_plan())


def answer(wildcards):
    """What must not wait for the checkpoints of later stages."""
    stages = [stage for stage in wanted(PLAN) if stage.name in ("differential", "quality") and not NO_STUDY]
    return [WORK.results(stage.name)["receipt"] for stage in stages] + first_report(wildcards)


def first_report(wildcards):
    """Only while a slow stage is yet to be made."""
    slow = [stage.name for stage in wanted(PLAN) if stage.name in ("metaproteins", "prediction")]
    waits = not all(Path(WORK.results(name)["receipt"]).exists() for name in slow)
    done = Path(WORK.results("report")["receipt"]).exists()
    return [WORK.path("first_report", "written")] * (
        PLAN.last == "report" and waits and not done and not NO_STUDY
    )


def settled_plan():
    """For input functions: whether the table names proteins is known only once it has been read."""
    if not PLAN.is_open() or not PLAN.reaches("scores"):
        return PLAN
    plan = PLAN.for_table(json.loads(Path(checkpoints.calibrate_proteins.get().output.annotated).read_text()))
    # Snakemake overlooks a finished checkpoint that only a job added after another checkpoint asks for.
    if plan.scores:
        checkpoints.fit_scores.get()
    if plan.metaproteins and plan.reaches("metaproteins"):
        checkpoints.seed_metaproteins.get()
    return plan


def if_made(stage, path):
    """An input that is there if this run has the stage."""
    return lambda wildcards: [path] * (WORK.stage(stage) in wanted(settled_plan()))


def packs(step):
    folder = step.get().output.packs
    return sorted(int(path.stem) for path in Path(folder).glob("[0-9]*.h5"))


def table_mb(wildcards, input):
    return WORK.inputs["ions"]["bytes"] / 1e6


def held_mb(wildcards, input):
    """A table over 500 MB is nearly always a long one, whose batches take less memory than its size."""
    size = table_mb(wildcards, input)
    return min(size, 500) + max(size - 500, 0) / 17


# Pooling early frees the chains' disk space. In a small study it would leave a core idle beside the last chain.
POOL_PRIORITY = -1 if config["ions"] and table_mb(None, None) < 20 else 1
ANSWER_PRIORITY = 10  # of the jobs that lead to the differences and the first report
