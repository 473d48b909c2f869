# Ionweave. `ionweave run` starts this file; so does `snakemake --cores N --configfile STUDY.yaml`.

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/interpreter.smk"
include: "workflow/rules/params.smk"
include: "workflow/rules/common.smk"


workdir: config["out"]


include: "workflow/rules/raw.smk" if RAW else "workflow/rules/input.smk"
include: "workflow/rules/provenance.smk"
include: "workflow/rules/normalization.smk"
include: "workflow/rules/proteins.smk" if PLAN.peptides else "workflow/rules/protein_table.smk"
include: "workflow/rules/differential.smk"
include: "workflow/rules/prediction.smk"
include: "workflow/rules/scores.smk"
include: "workflow/rules/metaproteins.smk"
include: "workflow/rules/markers.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/cluster.smk"


rule all:
    default_target: True
    input:
        results,


onstart:
    if RAW:
        check_raw_runs(config, RAW)
    for name in remove_outdated(config, PLAN.results()):
        print(f"Removed {name}, which came from other input or settings.")


onsuccess:
    # Not by the samplers: one that is killed just as it ends would have to start again.
    shutil.rmtree("work/checkpoints", ignore_errors=True)
    if all(Path(name).exists() for name in PLAN.for_table(False).results()):
        print(closing_words(Path.cwd(), PLAN.last))
