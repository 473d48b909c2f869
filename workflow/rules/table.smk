# The user's files are no inputs: Snakemake would take braces in their paths for wildcards.
rule read_study:
    output:
        **WORK.results("read"),
        study=WORK.path("read", "study.h5"),
    log:
        "logs/read_study.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(500, 17, held_mb), "plex" in WORK.sheet.columns),
        runtime=minutes(0.1, table_mb),
    params:
        job=WORK.job("read"),
    script:
        "../../scripts/read_study.py"
