rule scale:
    input:
        study="work/study.h5",
    output:
        scaled="work/scaled.h5",
        table="ions.tsv",
    log:
        "logs/scale.log",
    resources:
        mem_mb=memory(500, 6),
        runtime=30,
    params:
        scaling=config["normalization"]["scaling"],
    script:
        "../../scripts/scale_runs.py"
