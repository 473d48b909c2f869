# The alignment of a table of curves. `ionweave align` checks the input and starts this file.

from ionweave.pipeline.workspace import inherited_workspace


include: "rules/interpreter.smk"
include: "rules/params.smk"


workdir: config["out"]


WORK, FRACTIONS = inherited_workspace(config), 1
curve_sources = []
curve_source = lambda wildcards: {}


include: "rules/raw/alignment.smk"


rule report_curves:
    input:
        prepared=of_fractions("prepared"),
        alignment=of_fractions("alignment"),
        registered=of_fractions("registered"),
        convergence=WORK.path("alignment", "convergence.h5"),
    output:
        **WORK.results("report"),
    log:
        "logs/report_curves.log",
    conda:
        "../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 2),
        runtime=minutes(),
    params:
        job=WORK.job("report"),
    script:
        "../scripts/raw/report_curves.py"


rule all:
    default_target: True
    input:
        WORK.targets(WORK.plan),


onsuccess:
    remove_checkpoints()
