rule find_proteoforms:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        graph=WORK.path("calibration", "graph.h5"),
        calibration=WORK.path("calibration", "calibration.h5"),
    output:
        **WORK.results("proteoforms"),
        proteoforms=WORK.path("proteoforms", "proteoforms.h5"),
    log:
        "logs/find_proteoforms.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1500, 25)),
        runtime=minutes(0.3),
    params:
        job=WORK.job("proteoforms"),
    script:
        "../../scripts/find_proteoforms.py"


rule test_clades:
    input:
        metaproteins=WORK.path("metaproteins", "found.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
    output:
        **WORK.results("clades"),
        clades=WORK.path("clades", "clades.h5"),
    log:
        "logs/test_clades.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500, 6),
        runtime=minutes(),
    params:
        job=WORK.job("clades"),
    script:
        "../../scripts/test_clades.py"
