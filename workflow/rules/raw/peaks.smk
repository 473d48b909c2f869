# From chromatograms to areas with standard errors. raw.smk includes this file.

PEAK_CHAINS = range(config["peaks"]["chains"] * PLAN.peak_draws)
PEAK_AREAS = expand(WORK.path("peaks", "{fraction}/areas.h5"), fraction=range(FRACTIONS * PLAN.peak_errors))


rule prepare_peaks:
    input:
        chromatograms=of_members("chromatograms"),
        peaks=of_members("peaks"),
        targets=WORK.path("alignment", "{fraction}/targets.h5"),
        alignment=WORK.path("alignment", "{fraction}/alignment.h5"),
    output:
        prepared=WORK.path("peaks", "{fraction,[0-9]+}/prepared.h5"),
        packs=directory(WORK.path("peaks", "{fraction,[0-9]+}/packs")),
    log:
        "logs/prepare_peaks/{fraction}.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2500, 0.3),
        runtime=minutes(0.5),
    params:
        job=WORK.job("peaks"),
        fractions=FRACTIONS,
        samples=lambda wildcards: [RUN[run].sample for run in members(wildcards)],
    script:
        "../../../scripts/raw/prepare_peaks.py"


rule sample_peaks:
    input:
        prepared=WORK.path("peaks", "{fraction}/prepared.h5"),
        packs=WORK.path("peaks", "{fraction}/packs"),
    output:
        chains=directory(WORK.path("peaks", "{fraction,[0-9]+}/chain.{chain,[0-9]+}")),
    log:
        "logs/sample_peaks/{fraction}.{chain}.log",
    conda:
        "../../../envs/ionweave.yaml"
    threads: config["mpi"]["ranks"]
    resources:
        **on_ranks(memory(1700, 0)),
        runtime=sampling_minutes(config["peaks"], 4),
    params:
        job=WORK.job("peaks"),
    script:
        "../../../scripts/raw/sample_peaks.py"


rule gather_peaks:
    input:
        prepared=expand(WORK.path("peaks", "{fraction}/prepared.h5"), fraction=range(FRACTIONS)),
        packs=expand(WORK.path("peaks", "{fraction}/packs"), fraction=range(FRACTIONS)),
        chains=expand(
            WORK.path("peaks", "{fraction}/chain.{chain}"), fraction=range(FRACTIONS), chain=PEAK_CHAINS
        ),
    output:
        **WORK.results("peaks"),
        areas=PEAK_AREAS,
        fits=WORK.path("peaks", "fits.h5"),
        convergence=WORK.path("peaks", "convergence.h5"),
    log:
        "logs/gather_peaks.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2000, 0),
        runtime=minutes(),
    params:
        job=WORK.job("peaks"),
        chains=len(PEAK_CHAINS),
    script:
        "../../../scripts/raw/gather_peaks.py"
