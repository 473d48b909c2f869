# What the rules of raw.smk know about the runs.

from ionweave.pipeline.execution.resources import bundles

RUN = {run.key: run for run in RAW}
MEMBERS = by_fraction(RAW)
FRACTIONS = len(MEMBERS)
PLACE = {
    run.key: (fraction, index) for fraction, runs in enumerate(MEMBERS) for index, run in enumerate(runs)
}
READING = {key: value for key, value in config["features"].items() if key != "transfer_rate"}
READING["decoy_tags"] = config["input"]["decoy_tags"]
if READING["preset"] == "auto" and any(run.identifications for run in RAW):
    READING["preset"] = "peptides"
CHOSEN_PRESET = ["work/preset.txt"] if READING["preset"] == "auto" else []
TYPICAL_RUN = sorted(RAW, key=lambda run: run.mzml.stat().st_size)[len(RAW) // 2]


BUNDLE = dict(zip(RUN, bundles(run.mzml.stat().st_size for run in RAW)))
# Snakemake applies a profile's group-components more than once, so only a group's name bounds its size.
workflow.parent_groupids.update(
    {f"{step}{bundle}": "bundle" for step in ("scan", "extract") for bundle in BUNDLE.values()}
)


def raw_mb(wildcards, input):
    return RUN.get(wildcards.get("run"), TYPICAL_RUN).mzml.stat().st_size / 1e6


def curve_sources(wildcards):
    return [f"work/scans/{run.key}.h5" for run in MEMBERS[int(wildcards.fraction)]]


def curve_source(wildcards):
    runs = MEMBERS[int(wildcards.fraction)]
    return {"fraction": runs[0].fraction, "runs": [run.name for run in runs]}


def of_members(folder):
    return lambda wildcards: [f"work/{folder}/{run.key}.h5" for run in MEMBERS[int(wildcards.fraction)]]
