# Ionweave. `ionweave run` starts this file; so does `snakemake --cores N --configfile STUDY.yaml`.
# lib/ionweave/pipeline/stages.py declares the stages, and each names its file of rules.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/interpreter.smk"
include: "workflow/rules/params.smk"
include: "workflow/rules/common.smk"


workdir: config["out"]


for name in dict.fromkeys(stage.rules for stage in WORK.stages if stage.when(PLAN)):

    include: f"workflow/rules/{name}.smk"


include: "workflow/rules/cluster.smk"


rule all:
    default_target: True
    input:
        answer,
        results,


onstart:
    if STANDALONE:
        start_standalone()


onsuccess:
    remove_checkpoints()
    if STANDALONE and all(Path(name).exists() for name in WORK.targets(PLAN.for_table(False))):
        print(closing_words(WORK))
