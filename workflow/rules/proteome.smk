# One job. Its resources go by the table of sites, of which a proteome is usually some times the size.
rule quantify_proteome:
    output:
        **WORK.results("proteome"),
        features=WORK.path("proteome", "features.h5"),
    log:
        "logs/quantify_proteome.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(4000, 100, held_mb),
        runtime=minutes(10, table_mb),
    params:
        job=WORK.job("proteome"),
    script:
        "../../scripts/quantify/quantify_proteome.py"
