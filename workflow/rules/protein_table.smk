rule take_proteins:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
    output:
        **WORK.results("proteins"),
        graph=WORK.path("proteins", "graph.h5"),
        abundances=WORK.path("proteins", "abundances.h5"),
        features=WORK.path("proteins", "features.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
    log:
        "logs/take_proteins.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 20),
        runtime=minutes(),
    params:
        job=WORK.job("proteins"),
    script:
        "../../scripts/quantify/take_proteins.py"
