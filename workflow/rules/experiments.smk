# What the rules of reproduce.smk know about the experiments.

import os
from pathlib import Path

# By the wildcard `at`: an experiment's own folder when there are several, and else nothing.
EXPERIMENTS = {f"{name}/": each for name, each in config.get("experiments", {}).items()} or {"": config}


def settings(*keys):
    """A param. As a function, so that braces in a path are not taken for wildcards."""
    return lambda wildcards: {
        key: EXPERIMENTS[wildcards.at][key] for key in keys or EXPERIMENTS[wildcards.at]
    }


def data_stamps(wildcards):
    """Of the file that `--data` names, or of the files in its folder."""
    data = Path(EXPERIMENTS[wildcards.at]["data"] or os.devnull)
    paths = sorted(data.iterdir()) if data.is_dir() else [data]
    return [(path.stat().st_size, path.stat().st_ctime_ns) for path in paths if path.is_file()]


def score_files(at):
    return [f"{at}work/scores/{replicate}.json" for replicate in range(EXPERIMENTS[at]["replicates"])]


def chain_files(wildcards):
    chains = range(EXPERIMENTS[wildcards.at]["chains"])
    return [f"{wildcards.at}work/chains/{wildcards.replicate}.{chain}.h5" for chain in chains]


TRIALS = settings("name", "cases", "seed", "data", "normalization")
SCHEDULE = settings("warmup", "draws", "thin")
