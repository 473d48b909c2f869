# The user's files are params, not inputs: Snakemake would take braces in their paths for wildcards.
rule read:
    output:
        study="work/study.h5",
        table="ions_raw.tsv",
    log:
        "logs/read.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(500, 17, held_mb),
        runtime=minutes(0.1, table_mb),
    params:
        ions=setting("ions"),
        samples=setting("samples"),
        options=setting("input"),
        fasta=setting("fasta"),
        stamps=stamps("ions", "samples", "fasta"),
        version=__version__,
    script:
        "../../scripts/read_study.py"
