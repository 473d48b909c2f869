rule test_differences:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        graph=WORK.path("proteins", "graph.h5"),
        features=WORK.path("proteins", "features.h5"),
    output:
        **WORK.results("differential"),
        differences=WORK.path("differential", "differences.h5"),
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
