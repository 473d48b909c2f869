rule scale_runs:
    input:
        study=WORK.path("read", "study.h5"),
    output:
        **WORK.results("normalize"),
        scaled=WORK.path("normalize", "scaled.h5"),
        normalization=WORK.path("normalize", "normalization.h5"),
    log:
        "logs/scale_runs.log",
    conda:
        "../../envs/ionweave.yaml"
    threads: ranks(PLAN.drift)
    resources:
        **on_ranks(memory(800, 20 if PLAN.drift else 10), PLAN.drift),
        runtime=minutes(1 if PLAN.drift else 0.1),
    params:
        job=WORK.job("normalize"),
    script:
        "../../scripts/scale_runs.py"
