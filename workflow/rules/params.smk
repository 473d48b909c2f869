# What rules of any workflow use.

import os
import shutil
from pathlib import Path

from ionweave.pipeline.execution.mpi import mpi_resources
from ionweave.pipeline.execution.resources import in_chunks, input_mb, memory, minutes, sampling_minutes


def setting(*keys):
    """A param from the config. As a function, so that braces in a user's text are not taken for wildcards."""

    def look_up(wildcards):
        value = config
        for key in keys:
            value = value[key]
        return value

    return look_up


def of_fractions(name):
    return expand(WORK.path("alignment", "{fraction}/{name}.h5"), fraction=range(FRACTIONS), name=name)


def with_directories(outputs, *names):
    return {name: directory(path) if name in names else path for name, path in outputs.items()}


def remove_checkpoints():
    """Not by the samplers: one that is killed just as it ends would have to start again."""
    for stage in WORK.stages:
        if all(Path(path).exists() for path in WORK.results(stage.name).values()):
            shutil.rmtree(f"{WORK[stage.name]}/checkpoints", ignore_errors=True)


def ranks(shared=True):
    """Of a rule whose work the MPI ranks can share, or cannot."""
    return config["mpi"]["ranks"] if shared else 1


def on_ranks(mem_mb, shared=True):
    """The resources of such a rule, from the memory of one rank."""
    in_slurm_job = workflow.remote_exec and "SLURM_JOB_ID" in os.environ
    return mpi_resources(config, in_slurm_job, mem_mb) if shared else {"mem_mb": mem_mb}
