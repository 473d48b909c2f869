rule test_gene_sets:
    input:
        features=WORK.path("proteins", "features.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
        differences=WORK.path("differential", "differences.h5"),
    output:
        **WORK.results("set_tests"),
        tests=WORK.path("set_tests", "tests.h5"),
    log:
        "logs/test_gene_sets.log",
    priority: ANSWER_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500, 4),
        runtime=minutes(),
    params:
        job=WORK.job("set_tests"),
    script:
        "../../scripts/test_gene_sets.py"
