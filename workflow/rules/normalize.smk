rule scale:
    input:
        study="work/study.h5",
    output:
        scaled="work/scaled.h5",
        table="ions.tsv",
        normalization="work/normalization.h5",
        measures="normalization.tsv",
        drift=["drift.tsv"] if PLAN.drift else [],
    log:
        "logs/scale.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(800, 20 if PLAN.drift else 8),
        runtime=minutes(1 if PLAN.drift else 0.1),
    params:
        settings=setting("normalization"),
        batch_means=config["proteins"]["batch_means"] or not PLAN.drift,
    script:
        "../../scripts/scale_runs.py"
