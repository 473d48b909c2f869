# From fragment scans to identifications. raw.smk includes this file.


rule search_run:
    output:
        matches=WORK.path("search", "runs/{run}.h5"),
    log:
        "logs/search_run/{run}.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(3500, 0),
        runtime=minutes(0.2, raw_mb),
    params:
        job=WORK.job("search"),
        files=lambda wildcards: STAMPS[wildcards.run],
        series=lambda wildcards: RUN[wildcards.run].series,
    script:
        "../../../scripts/raw/search_run.py"


rule identify_runs:
    input:
        runs=scans("h5", SEARCHED),
        matches=expand(WORK.path("search", "runs/{run}.h5"), run=SEARCHED),
    output:
        **WORK.results("identify"),
        runs=identified(SEARCHED),
    log:
        "logs/identify_runs.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2000, 0),
        runtime=minutes(),
    params:
        job=WORK.job("identify"),
        samples=[RUN[run].sample for run in SEARCHED],
    script:
        "../../../scripts/raw/identify_runs.py"
