rule test_differences:
    input:
        features=WORK.path("proteins", "features.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
    output:
        **WORK.results("differential"),
        differences=WORK.path("differential", "differences.h5"),
    log:
        "logs/test_differences.log",
    priority: ANSWER_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1500, 6)),
        runtime=minutes(),
    params:
        job=WORK.job("differential"),
    script:
        "../../scripts/test_differences.py"
