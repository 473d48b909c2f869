rule take_proteins:
    input:
        scaled="work/scaled.h5",
    output:
        graph="work/graph.h5",
        abundances="work/abundances.h5",
        features="work/features.h5",
        matrix="proteins.tsv",
        long="proteins_long.tsv",
        support="protein_support.tsv",
        anndata="proteins.h5ad",
        msstats="proteins_msstats.tsv",
    log:
        "logs/take_proteins.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 20),
        runtime=minutes(),
    params:
        batch_means=config["proteins"]["batch_means"],
    script:
        "../../scripts/take_proteins.py"
