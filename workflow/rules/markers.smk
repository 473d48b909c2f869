rule find_markers:
    input:
        scaled=WORK.path("normalize", "scaled.h5"),
        graph=WORK.path("proteins", "graph.h5"),
        proteins="posterior/proteins.h5" if PLAN.peptides else WORK.path("proteins", "abundances.h5"),
        metaproteins=if_made("metaproteins", WORK.path("metaproteins", "found.h5")),
        discordance=if_made("metaproteins", WORK.path("metaproteins", "discordance.h5")),
        metaprotein_draws=if_made("metaproteins", "posterior/metaproteins.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
    output:
        **WORK.results("markers"),
        markers=WORK.path("markers", "markers.h5"),
    log:
        "logs/find_markers.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1000, 3), PLAN.metaproteins),
        runtime=minutes(1),
    params:
        job=WORK.job("markers"),
        peptides=PLAN.peptides,
    script:
        "../../scripts/find_markers.py"


rule find_gene_sets:
    input:
        study=WORK.path("read", "study.h5"),
        graph=WORK.path("calibration", "graph.h5"),
        metaproteins=WORK.path("metaproteins", "found.h5"),
    output:
        **WORK.results("gene_sets"),
        enrichment=WORK.path("gene_sets", "enrichment.h5"),
    log:
        "logs/find_gene_sets.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2000, 5),
        runtime=minutes(1),
    params:
        job=WORK.job("gene_sets"),
    script:
        "../../scripts/find_gene_sets.py"
