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


def trial_folders(wildcards):
    each = EXPERIMENTS[wildcards.at]
    return [
        f"{wildcards.at}work/trials/{case}/{replicate}"
        for replicate in range(each["replicates"])
        for case in each["cases"]
    ]


def chain_files(wildcards):
    start = f"{wildcards.at}work/chains/{wildcards.case}/{wildcards.replicate}"
    return [f"{start}.{chain}.h5" for chain in range(EXPERIMENTS[wildcards.at]["chains"])]


TRIALS = settings("name", "seed", "data", "normalization", "smoothed_end")
SCHEDULE = settings("warmup", "draws", "thin")
