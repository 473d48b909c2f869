# A checkpoint, because the number of packs follows from the data (and never from the number of cores).
checkpoint calibrate:
    input:
        scaled="work/scaled.h5",
    output:
        packs=directory("work/packs"),
        graph="work/graph.h5",
        calibration="work/calibration.h5",
        annotated="work/annotated.json",
    log:
        "logs/calibrate.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 4),
        runtime=minutes(0.3),
    params:
        seed=config["seed"],
        batch_means=config["proteins"]["batch_means"],
    script:
        "../../scripts/calibrate_proteins.py"


rule sample:
    input:
        pack="work/packs/{pack}.h5",
        calibration="work/calibration.h5",
    output:
        chain=temp("work/chains/{pack,[0-9]+}.{chain,[0-9]+}.h5"),
    log:
        "logs/sample/{pack}.{chain}.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(600, 10 + SCHEDULE["draws"] / 3),
        runtime=sampling_minutes(SCHEDULE),
    params:
        seed=config["seed"],
        schedule=SCHEDULE,
        # Not an output: Snakemake would delete it when the job is killed.
        checkpoint="work/checkpoints/{pack}.{chain}.h5",
    script:
        "../../scripts/sample_proteins.py"


# It repeats the chains' params, as Snakemake does not look at those of a file that it has removed. So does `gather`.
rule pool:
    input:
        pack="work/packs/{pack}.h5",
        chains=expand("work/chains/{{pack}}.{chain}.h5", chain=range(config["proteins"]["chains"])),
        graph="work/graph.h5",
        calibration="work/calibration.h5",
    output:
        pooled=temp("work/pooled/{pack,[0-9]+}.h5"),
    log:
        "logs/pool/{pack}.log",
    priority: POOL_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(700, 5),
        runtime=minutes(0.3),
    params:
        seed=config["seed"],
        schedule=SCHEDULE,
        checkpoints="work/checkpoints/laggards.{pack}",
        stored_gb=config["proteins"]["stored_gb"],
    script:
        "../../scripts/pool_proteins.py"


rule gather:
    input:
        pooled=pooled_files,
        scaled="work/scaled.h5",
        graph="work/graph.h5",
    output:
        posterior="posterior/proteins.h5",
        abundances="work/abundances.h5",
        features="work/features.h5",
        convergence="work/convergence.h5",
        matrix="proteins.tsv",
        long="proteins_long.tsv",
        support="protein_support.tsv",
        anndata="proteins.h5ad",
        msstats="proteins_msstats.tsv",
    log:
        "logs/gather.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 1.5),
        runtime=minutes(),
    params:
        settings=setting("proteins"),
    script:
        "../../scripts/gather_proteins.py"
