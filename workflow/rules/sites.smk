rule test_sites:
    input:
        study=WORK.path("read", "study.h5"),
        features=WORK.path("proteins", "features.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
        differences=WORK.path("differential", "differences.h5"),
        proteome=[WORK.path("proteome", "features.h5")] if PLAN.proteome else [],
    output:
        **WORK.results("sites"),
        tests=WORK.path("sites", "tests.h5"),
    log:
        "logs/test_sites.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500, 12),
        runtime=minutes(),
    params:
        job=WORK.job("sites"),
    script:
        "../../scripts/test_sites.py"
