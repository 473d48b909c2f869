# The including file gives FRACTIONS, their count, and a fraction's `curve_sources` and `curve_source`.


rule prepare_alignment:
    input:
        runs=curve_sources,
    output:
        prepared=WORK.path("alignment", "{fraction,[0-9]+}/prepared.h5"),
    log:
        "logs/prepare_alignment/{fraction}.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 8),
        runtime=minutes(0.5),
    params:
        job=WORK.job("alignment"),
        source=curve_source,
    script:
        "../../../scripts/raw/prepare_alignment.py"


rule sample_warps:
    input:
        prepared=WORK.path("alignment", "{fraction}/prepared.h5"),
    output:
        chain=WORK.path("alignment", "{fraction,[0-9]+}/chain.{chain,[0-9]+}.h5"),
    log:
        "logs/sample_warps/{fraction}.{chain}.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(600, 2),
        runtime=sampling_minutes(config["alignment"]),
    params:
        job=WORK.job("alignment"),
    script:
        "../../../scripts/raw/sample_warps.py"


rule gather_warps:
    input:
        prepared=of_fractions("prepared"),
        chains=expand(
            WORK.path("alignment", "{fraction}/chain.{chain}.h5"),
            fraction=range(FRACTIONS),
            chain=range(config["alignment"]["chains"]),
        ),
    output:
        **with_directories(WORK.results("alignment"), "trafoxml"),
        alignments=of_fractions("alignment"),
        registered=of_fractions("registered"),
        convergence=WORK.path("alignment", "convergence.h5"),
    log:
        "logs/gather_warps.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 2),
        runtime=minutes(),
    params:
        job=WORK.job("alignment"),
    script:
        "../../../scripts/raw/gather_warps.py"
