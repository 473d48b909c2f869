rule read:
    input:
        ions=setting("ions"),
        samples=setting("samples"),
    output:
        study="work/study.h5",
        table="ions_raw.tsv",
    log:
        "logs/read.log",
    resources:
        mem_mb=memory(500, 15),
        runtime=30,
    params:
        options=setting("input"),
        stamps=input_stamps,
        version=__version__,
    script:
        "../../scripts/read_study.py"


rule provenance:
    input:
        ions=setting("ions"),
        samples=setting("samples"),
    output:
        record="provenance.json",
    log:
        "logs/provenance.log",
    resources:
        mem_mb=300,
        runtime=10,
    params:
        config=setting(),
        stamps=input_stamps,
        version=__version__,
    script:
        "../../scripts/record_provenance.py"
