"""The checked config, and what the rules need to know before any job runs."""

import json
from pathlib import Path

from ionweave import __version__
from ionweave.launch.outcome import closing_words
from ionweave.launch.results import TREE_FILES, remove_outdated
from ionweave.launch.validation import check_paths, read_plan
from ionweave.study.config import INPUT_KEYS, complete_config
from ionweave.study.errors import InputError

try:
    base = Path(workflow.overwrite_configfiles[-1]).parent if workflow.overwrite_configfiles else Path()
    config.update(complete_config(config, base.absolute()))
    check_paths(config)
    PLAN = read_plan(config)[0]
except InputError as error:
    raise WorkflowError(str(error)) from None


def setting(*keys):
    """A param from the config. As a function, so that braces in a user's text are not taken for wildcards."""

    def look_up(wildcards):
        value = config
        for key in keys:
            value = value[key]
        return value

    return look_up


def stamps(*keys):
    """A param that changes when one of these inputs is replaced, even by an older file."""

    def look_up(wildcards):
        stats = [Path(config[key]).stat() for key in keys if config[key]]
        return [(stat.st_size, stat.st_mtime_ns) for stat in stats]

    return look_up


def memory(base_mb, per_input_mb):
    """Megabytes for a job, from the size of its input. A retry gets more."""
    return lambda wildcards, input, attempt: int(attempt * (base_mb + per_input_mb * input.size_mb))


def settled_plan():
    """For input functions: whether the table names proteins is known only once it has been read."""
    if not PLAN.open_stages() or PLAN.last == "normalize":
        return PLAN
    return PLAN.for_table(json.loads(Path(checkpoints.calibrate.get().output.annotated).read_text()))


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


def pack_files(wildcards):
    return expand("work/packs/{pack}.h5", pack=packs(checkpoints.calibrate))


def chain_files(wildcards):
    chains = range(config["proteins"]["chains"])
    return expand("work/chains/{pack}.{chain}.h5", pack=packs(checkpoints.calibrate), chain=chains)


SCHEDULE = {key: config["proteins"][key] for key in ("warmup", "draws", "thin")}
