# A checkpoint, like `calibrate_proteins`: the number of packs follows from the data.
checkpoint fit_scores:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        families=WORK.path("calibration", "families.h5"),
    output:
        packs=directory(WORK.path("scores", "packs")),
        graph=WORK.path("scores", "graph.h5"),
        fit=WORK.path("scores", "fit.h5"),
    log:
        "logs/fit_scores.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1000, 4)),
        runtime=minutes(),
    params:
        job=WORK.job("scores"),
    script:
        "../../scripts/quantify/fit_scores.py"


rule score_pack:
    input:
        pack=WORK.path("scores", "packs/{pack}.h5"),
        fit=WORK.path("scores", "fit.h5"),
    output:
        scores=temp(WORK.path("scores", "scored.{pack,[0-9]+}.h5")),
    log:
        "logs/score_pack/{pack}.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 8),
        runtime=minutes(1),
    params:
        job=WORK.job("scores"),
    script:
        "../../scripts/quantify/score_pack.py"


rule gather_scores:
    input:
        packs=lambda wildcards: expand(
            WORK.path("scores", "scored.{pack}.h5"), pack=packs(checkpoints.fit_scores)
        ),
        scaled=WORK.path("normalize", "scaled.h5"),
        graph=WORK.path("scores", "graph.h5"),
        fit=WORK.path("scores", "fit.h5"),
        families=WORK.path("calibration", "families.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
        rows=WORK.path("proteins", "graph.h5"),
        abundances=WORK.path("proteins", "abundances.h5"),
    output:
        **WORK.results("scores"),
        scores=WORK.path("scores", "scores.h5"),
    log:
        "logs/gather_scores.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1000, 6)),
        runtime=minutes(),
    params:
        job=WORK.job("scores"),
    script:
        "../../scripts/quantify/gather_scores.py"


rule compare_scores:
    input:
        scores=WORK.path("scores", "scores.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
    output:
        **WORK.results("score_differences"),
    log:
        "logs/compare_scores.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(700, 4)),
        runtime=minutes(),
    params:
        job=WORK.job("score_differences"),
    script:
        "../../scripts/quantify/compare_scores.py"


rule calibrate_amounts:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        graph=WORK.path("scores", "graph.h5"),
        scores=WORK.path("scores", "scores.h5"),
        families=WORK.path("calibration", "families.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
    output:
        **WORK.results("amounts"),
        amounts=WORK.path("amounts", "amounts.h5"),
    log:
        "logs/calibrate_amounts.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(700, 4),
        runtime=minutes(),
    params:
        job=WORK.job("amounts"),
    script:
        "../../scripts/quantify/calibrate_amounts.py"
