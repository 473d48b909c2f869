rule test_differences:
    input:
        scaled=WORK["normalize"] + "/scaled.h5",
        graph=WORK["proteins"] + "/graph.h5",
        features=WORK["proteins"] + "/features.h5",
    output:
        **WORK.results("differential"),
        differences=WORK["differential"] + "/differences.h5",
    log:
        "logs/test_differences.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500, 6),
        runtime=minutes(),
    params:
        job=WORK.job("differential"),
    script:
        "../../scripts/test_differences.py"
