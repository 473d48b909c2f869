# The `ionweave` command writes these itself, unless the raw files' checksums must come first.
rule record_provenance:
    input:
        raw_files=scans("json") if PLAN.raw else [],
    output:
        **WORK.results("provenance"),
    log:
        "logs/record_provenance.log",
    priority: 2
    localrule: True
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(300, 0),
        runtime=minutes(),
    params:
        job=WORK.job("provenance"),
    script:
        "../../scripts/record_provenance.py"
