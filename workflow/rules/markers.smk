rule markers:
    input:
        scaled="work/scaled.h5",
        graph="work/graph.h5",
        proteins="posterior/proteins.h5" if PLAN.peptides else "work/abundances.h5",
        metaproteins=of_metaproteins("found"),
        discordance=of_metaproteins("discordance"),
        metaprotein_draws=metaprotein_draws,
    output:
        markers="work/markers.h5",
        table="markers.tsv",
        methods="marker_methods.tsv",
        comparison="marker_comparison.tsv",
    log:
        "logs/markers.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 3),
        runtime=minutes(1),
    params:
        seed=config["seed"],
        peptides=PLAN.peptides,
        outcome=setting("prediction", "outcome"),
        batch_means=config["proteins"]["batch_means"],
    script:
        "../../scripts/find_markers.py"


rule gene_sets:
    input:
        study="work/study.h5",
        graph="work/graph.h5",
        metaproteins="work/metaproteins/found.h5",
    output:
        enrichment="work/gene_sets.h5",
        table="gene_sets.tsv",
        controls="gene_set_controls.tsv",
    log:
        "logs/gene_sets.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2000, 5),
        runtime=minutes(1),
    params:
        seed=config["seed"],
        gene_sets=setting("gene_sets"),
        fasta=setting("fasta"),
        stamps=stamps("gene_sets", "fasta"),
        encoding=setting("input", "encoding"),
    script:
        "../../scripts/find_gene_sets.py"
