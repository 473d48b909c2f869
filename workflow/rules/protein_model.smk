# A checkpoint, because the number of packs follows from the data (and never from the number of cores).
checkpoint calibrate_proteins:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
    output:
        packs=directory(WORK.path("calibration", "packs")),
        graph=WORK.path("calibration", "graph.h5"),
        calibration=WORK.path("calibration", "calibration.h5"),
        families=WORK.path("calibration", "families.h5"),
        annotated=WORK.path("calibration", "annotated.json"),
    log:
        "logs/calibrate_proteins.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1200, 11)),
        runtime=minutes(0.3),
    params:
        job=WORK.job("calibration"),
    script:
        "../../scripts/quantify/calibrate_proteins.py"


rule fit_proteins:
    input:
        pack=WORK.path("calibration", "packs/{pack}.h5"),
        calibration=WORK.path("calibration", "calibration.h5"),
    output:
        fitted=temp(WORK.path("proteins", "fitted/{pack,[0-9]+}.h5")),
    log:
        "logs/fit_proteins/{pack}.log",
    priority: ANSWER_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(600, 30),
        runtime=minutes(0.3),
    params:
        job=WORK.job("proteins"),
    script:
        "../../scripts/quantify/fit_proteins.py"


rule sample_proteins:
    input:
        pack=WORK.path("proteins", "fitted/{pack}.h5"),
        calibration=WORK.path("calibration", "calibration.h5"),
    output:
        chain=temp(WORK.path("proteins", "chains/{pack,[0-9]+}.{chain,[0-9]+}.h5")),
    log:
        "logs/sample_proteins/{pack}.{chain}.log",
    priority: ANSWER_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(600, 5 + config["proteins"]["draws"] / 6),
        runtime=sampling_minutes(config["proteins"]),
    params:
        job=WORK.job("proteins"),
    script:
        "../../scripts/quantify/sample_proteins.py"


rule pool_proteins:
    input:
        pack=WORK.path("proteins", "fitted/{pack}.h5"),
        chains=expand(
            WORK.path("proteins", "chains/{{pack}}.{chain}.h5"), chain=range(config["proteins"]["chains"])
        ),
        graph=WORK.path("calibration", "graph.h5"),
        calibration=WORK.path("calibration", "calibration.h5"),
    output:
        pooled=temp(WORK.path("proteins", "pooled/{pack,[0-9]+}.h5")),
    log:
        "logs/pool_proteins/{pack}.log",
    priority: ANSWER_PRIORITY + POOL_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 12),
        runtime=minutes(0.3),
    params:
        job=WORK.job("proteins"),
    script:
        "../../scripts/quantify/pool_proteins.py"


rule gather_proteins:
    input:
        pooled=lambda wildcards: expand(
            WORK.path("proteins", "pooled/{pack}.h5"), pack=packs(checkpoints.calibrate_proteins)
        ),
        scaled=WORK.path("normalize", "scaled.h5"),
        graph=WORK.path("calibration", "graph.h5"),
        families=WORK.path("calibration", "families.h5"),
        calibration=WORK.path("calibration", "calibration.h5"),
    output:
        **WORK.results("proteins"),
        suspects=WORK.path("proteins", "suspects.h5"),
        graph=WORK.path("proteins", "graph.h5"),
        abundances=WORK.path("proteins", "abundances.h5"),
        features=WORK.path("proteins", "features.h5"),
        convergence=WORK.path("proteins", "convergence.h5"),
        worst=WORK.path("proteins", "worst.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
    log:
        "logs/gather_proteins.log",
    priority: ANSWER_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1500, 25)),
        runtime=minutes(),
    params:
        job=WORK.job("proteins"),
    script:
        "../../scripts/quantify/gather_proteins.py"
