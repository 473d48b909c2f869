# The alignment of a table of curves. `ionweave align` checks the input and starts this file.

import shutil
from pathlib import Path

from ionweave import __version__
from ionweave.pipeline.raw_input import stamp


include: "rules/interpreter.smk"
include: "rules/params.smk"


workdir: config["out"]


FRACTIONS = 1
curve_sources = []
curve_source = lambda wildcards: {"curves": stamp(Path(config["curves"])), "input": config["input"]}


include: "rules/alignment.smk"


rule report_curves:
    default_target: True
    input:
        prepared=of_fractions("prepared"),
        alignment=of_fractions("alignment"),
        registered=of_fractions("registered"),
        convergence="work/alignment/convergence.h5",
        results=["warps.tsv", "alignment.tsv", "trafoXML", "posterior/alignment.h5"],
    output:
        curves="aligned_curves.tsv",
        mean="mean_curve.tsv",
        diagnostics="diagnostics.tsv",
        provenance="provenance.json",
        page="report.html",
    log:
        "logs/report.log",
    conda:
        "../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 2),
        runtime=minutes(),
    params:
        config=setting(),
    script:
        "../scripts/report_curves.py"


onsuccess:
    shutil.rmtree("work/checkpoints", ignore_errors=True)
