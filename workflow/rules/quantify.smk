include: "protein_model.smk" if PLAN.peptides else "protein_table.smk"


rule export_proteins:
    input:
        graph=WORK.path("proteins", "graph.h5"),
        abundances=WORK.path("proteins", "abundances.h5"),
        worst=[WORK.path("proteins", "worst.h5")] if PLAN.peptides else [],
        annotation=WORK.path("proteins", "annotation.h5"),
    output:
        **WORK.results("exports"),
    log:
        "logs/export_proteins.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1000, 4)),
        runtime=minutes(),
    params:
        job=WORK.job("exports"),
    script:
        "../../scripts/quantify/export_proteins.py"
