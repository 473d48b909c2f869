rule judge_runs:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        uncorrected=[WORK.path("read", "study.h5")] * PLAN.drift,
        calibration=[WORK.path("calibration", "calibration.h5")] * PLAN.peptides,
        graph=WORK.path("proteins", "graph.h5"),
        features=WORK.path("proteins", "features.h5"),
        differences=[WORK.path("differential", "differences.h5")] * PLAN.tested,
    output:
        **WORK.results("quality"),
        quality=WORK.path("quality", "quality.h5"),
    log:
        "logs/judge_runs.log",
    priority: ANSWER_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500 + 20e-6 * len(WORK.sheet.runs) ** 2, 6, lambda *job: min(input_mb(*job), 400)),
        runtime=minutes(),
    params:
        job=WORK.job("quality"),
    script:
        "../../scripts/judge_runs.py"
