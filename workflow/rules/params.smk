# Params that rules of any workflow use.

from pathlib import Path

from ionweave.pipeline.execution.resources import memory, minutes, sampling_minutes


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


def of_fractions(name):
    return expand("work/alignment/{fraction}/{name}.h5", fraction=range(FRACTIONS), name=name)
