# One of the papers' experiments, or all. `ionweave reproduce` checks the settings and starts this file.

from ionweave import __version__
from ionweave.reproduce.comparison import RESULTS
from ionweave.reproduce.everything import PAGE


include: "rules/interpreter.smk"
include: "rules/params.smk"
include: "rules/experiments.smk"


workdir: config["out"]


wildcard_constraints:
    at="|".join(EXPERIMENTS) or ".{0}",
    case="[^/]+",
    replicate="[0-9]+",


rule all:
    default_target: True
    input:
        [at + name for at in EXPERIMENTS for name in RESULTS.values()],
        [PAGE] if "experiments" in config else [],


rule compare_all:
    input:
        [at + name for at in EXPERIMENTS for name in RESULTS.values()],
    output:
        page=PAGE,
    log:
        "logs/compare_all.log",
    localrule: True
    conda:
        "../envs/ionweave.yaml"
    params:
        config=setting(),
    script:
        "../scripts/reproduce/compare_all.py"


rule compare_with_paper:
    input:
        trial_folders,
    output:
        **with_directories({key: "{at}" + name for key, name in RESULTS.items()}, "posterior", "figures"),
    log:
        "{at}logs/compare_with_paper.log",
    localrule: True
    conda:
        "../envs/ionweave.yaml"
    params:
        settings=settings(),
    script:
        "../scripts/reproduce/compare_with_paper.py"


rule sample_trials:
    output:
        chain=temp("{at}work/chains/{case}/{replicate}.{chain,[0-9]+}.h5"),
    log:
        "{at}logs/sample_trials/{case}/{replicate}.{chain}.log",
    conda:
        "../envs/ionweave.yaml"
    threads: ranks()
    resources:
        **on_ranks(memory(2000, 0)),
        runtime=minutes(base=240),
    params:
        trials=TRIALS,
        schedule=SCHEDULE,
        stamps=data_stamps,
        version=__version__,
    script:
        "../scripts/reproduce/sample_trials.py"


# It repeats the chains' params, as Snakemake does not look at those of a file that it has removed.
rule score_trials:
    input:
        chains=chain_files,
    output:
        folder=directory("{at}work/trials/{case}/{replicate}"),
    log:
        "{at}logs/score_trials/{case}/{replicate}.log",
    priority: 1  # frees the chains' disk space
    conda:
        "../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2000, 4),
        runtime=minutes(base=30),
    params:
        trials=TRIALS,
        schedule=SCHEDULE,
        stamps=data_stamps,
        version=__version__,
    script:
        "../scripts/reproduce/score_trials.py"


include: "rules/cluster.smk"
