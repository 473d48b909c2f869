# What the rules of raw.smk know about the runs. The wildcard `run` is a run's name with a key of its files.

from ionweave.pipeline.execution.resources import bundles
from ionweave.readers.sheets.raw_files import by_fraction

RUN = {WORK.raw_keys[run.name]: run for run in WORK.raw}
SEARCHED = [key for key, run in RUN.items() if run.searched]
STAMPS = dict(zip(RUN, WORK.raw_stamps))
MEMBERS = by_fraction(WORK.raw)
FRACTIONS = len(MEMBERS)
PLACE = {
    WORK.raw_keys[run.name]: (fraction, index)
    for fraction, runs in enumerate(MEMBERS)
    for index, run in enumerate(runs)
}
CHOSEN_PRESET = [WORK.path("scan", "preset.txt")] if WORK.preset() == "auto" else []

BUNDLE = dict(zip(RUN, bundles(files[0]["bytes"] for files in WORK.raw_stamps)))
# Snakemake applies a profile's group-components more than once, so only a group's name bounds its size.
workflow.parent_groupids.update(
    {f"{step}{bundle}": "bundle" for step in ("scan", "extract") for bundle in BUNDLE.values()}
)


def raw_mb(wildcards, input):
    return STAMPS[wildcards.get("run") or list(RUN)[WORK.typical_raw_run()]][0]["bytes"] / 1e6


def scans(suffix, runs=RUN):
    return [f"{WORK['scan']}/runs/{run}.{suffix}" for run in runs]


def identified(runs=RUN):
    return [f"{WORK['identify' if RUN[run].searched else 'scan']}/runs/{run}.h5" for run in runs]


def members(wildcards):
    return [WORK.raw_keys[run.name] for run in MEMBERS[int(wildcards.fraction)]]


def curve_sources(wildcards):
    return identified(members(wildcards))


def curve_source(wildcards):
    runs = MEMBERS[int(wildcards.fraction)]
    return {"fraction": runs[0].fraction, "runs": [run.name for run in runs]}


def of_members(folder):
    return lambda wildcards: [f"{WORK['alignment']}/{folder}/{run}.h5" for run in members(wildcards)]
