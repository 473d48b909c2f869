# A checkpoint, like `calibrate_proteins`: the number of packs follows from the data.
checkpoint seed_metaproteins:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        calibration=WORK.path("calibration", "calibration.h5"),
        families=WORK.path("calibration", "families.h5"),
    output:
        packs=directory(WORK.path("metaproteins", "packs")),
        problem=WORK.path("metaproteins", "problem.h5"),
    log:
        "logs/seed_metaproteins.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 20),
        runtime=minutes(),
    params:
        job=WORK.job("metaproteins"),
    script:
        "../../scripts/metaproteins/seed_metaproteins.py"


rule sample_metaproteins:
    input:
        pack=WORK.path("metaproteins", "packs/{pack}.h5"),
    output:
        chain=temp(WORK.path("metaproteins", "chains/{pack,[0-9]+}.{chain,[0-9]+}.h5")),
    log:
        "logs/sample_metaproteins/{pack}.{chain}.log",
    conda:
        "../../envs/ionweave.yaml"
    threads: ranks(PLAN.sampled_tree)
    resources:
        **on_ranks(memory(1000, 10 + config["metaproteins"]["draws"] / 10), PLAN.sampled_tree),
        runtime=sampling_minutes(config["metaproteins"]),
    params:
        job=WORK.job("metaproteins"),
    script:
        "../../scripts/metaproteins/sample_metaproteins.py"


rule pool_metaproteins:
    input:
        pack=WORK.path("metaproteins", "packs/{pack}.h5"),
        chains=expand(
            WORK.path("metaproteins", "chains/{{pack}}.{chain}.h5"),
            chain=range(config["metaproteins"]["chains"]),
        ),
    output:
        pooled=temp(WORK.path("metaproteins", "pooled/{pack,[0-9]+}.h5")),
    log:
        "logs/pool_metaproteins/{pack}.log",
    priority: POOL_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 5),
        runtime=minutes(0.5),
    params:
        job=WORK.job("metaproteins"),
    script:
        "../../scripts/metaproteins/pool_metaproteins.py"


rule gather_metaproteins:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        problem=WORK.path("metaproteins", "problem.h5"),
        pooled=lambda wildcards: expand(
            WORK.path("metaproteins", "pooled/{pack}.h5"), pack=packs(checkpoints.seed_metaproteins)
        ),
    output:
        **WORK.results("metaproteins"),
        found=WORK.path("metaproteins", "found.h5"),
        convergence=WORK.path("metaproteins", "convergence.h5"),
        membership=WORK.path("metaproteins", "membership.h5"),
        clade=WORK.path("metaproteins", "clade.h5"),
        discordance=WORK.path("metaproteins", "discordance.h5"),
    log:
        "logs/gather_metaproteins.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 5),
        runtime=minutes(),
    params:
        job=WORK.job("metaproteins"),
    script:
        "../../scripts/metaproteins/gather_metaproteins.py"
