# From the study as it was read: drift correction has looked at the conditions.
rule predict_outcome:
    input:
        study=WORK.path("read", "study.h5"),
        families=if_made("calibration", WORK.path("calibration", "families.h5")),
    output:
        **WORK.results("prediction"),
        prediction=WORK.path("prediction", "prediction.h5"),
    log:
        "logs/predict_outcome.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 20),
        runtime=minutes(1, base=30),
    params:
        job=WORK.job("prediction"),
    script:
        "../../scripts/predict_outcome.py"
