# From mzML to each run's peaks. The user's files are params: Snakemake would take braces in them for wildcards.


include: "raw/runs.smk"
include: "raw/alignment.smk"
include: "raw/peaks.smk"


if PLAN.searched:

    include: "raw/search.smk"


wildcard_constraints:
    run="[A-Za-z0-9_-]+",


rule choose_preset:
    output:
        preset=WORK.path("scan", "preset.txt"),
    log:
        "logs/choose_preset.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500, 0),
        runtime=minutes(0.1, raw_mb),
    params:
        job=WORK.job("scan"),
        files=lambda wildcards: WORK.raw_stamps[WORK.typical_raw_run()],
    script:
        "../../scripts/raw/choose_preset.py"


rule scan_run:
    input:
        preset=CHOSEN_PRESET,
    output:
        run=WORK.path("scan", "runs/{run}.h5"),
        peaks=WORK.path("scan", "runs/{run}.peaks.h5"),
        files=WORK.path("scan", "runs/{run}.json"),
    log:
        "logs/scan_run/{run}.log",
    group:
        lambda wildcards: f"scan{BUNDLE[wildcards.run]}"
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500, 0),
        runtime=minutes(0.1, raw_mb),
    params:
        job=WORK.job("scan"),
        files=lambda wildcards: STAMPS[wildcards.run],
        preset=WORK.preset(),
        series=lambda wildcards: RUN[wildcards.run].series,
    script:
        "../../scripts/raw/scan_run.py"


rule link_features:
    input:
        runs=curve_sources,
        alignment=WORK.path("alignment", "{fraction}/alignment.h5"),
    output:
        targets=WORK.path("alignment", "{fraction,[0-9]+}/targets.h5"),
    log:
        "logs/link_features/{fraction}.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 6),
        runtime=minutes(),
    params:
        job=WORK.job("alignment"),
    script:
        "../../scripts/raw/link_features.py"


rule extract_run:
    input:
        run=lambda wildcards: identified([wildcards.run])[0],
        peaks=WORK.path("scan", "runs/{run}.peaks.h5"),
        alignment=lambda wildcards: of_fractions("alignment")[PLACE[wildcards.run][0]],
        targets=lambda wildcards: of_fractions("targets")[PLACE[wildcards.run][0]],
    output:
        chromatograms=WORK.path("alignment", "chromatograms/{run}.h5"),
        peaks=WORK.path("alignment", "peaks/{run}.h5"),
    log:
        "logs/extract_run/{run}.log",
    group:
        lambda wildcards: f"extract{BUNDLE[wildcards.run]}"
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2000, 0.5),
        runtime=minutes(),
    params:
        job=WORK.job("alignment"),
        place=lambda wildcards: PLACE[wildcards.run][1],
    script:
        "../../scripts/raw/extract_run.py"
