# The comparators of scaling take the table whole, and so does each of several ranks.
SCALED_WHOLE = config["normalization"]["scaling"] not in ("auto", "none") or ranks(PLAN.drift) > 1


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
        **on_ranks(in_chunks(memory(800, 30 if PLAN.drift else 10), SCALED_WHOLE), PLAN.drift),
        runtime=minutes(1 if PLAN.drift else 0.1),
    params:
        job=WORK.job("normalize"),
    script:
        "../../scripts/scale_runs.py"
