rule gather_ions:
    input:
        preset=CHOSEN_PRESET,
        runs=identified(),
        peaks=expand(WORK.path("alignment", "peaks/{run}.h5"), run=list(RUN)),
        targets=of_fractions("targets"),
        alignments=of_fractions("alignment"),
        areas=PEAK_AREAS,
    output:
        **WORK.results("read"),
        study=WORK.path("read", "study.h5"),
        account=WORK.path("read", "raw_account.h5"),
    log:
        "logs/gather_ions.log",
    conda:
        "../../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 3),
        runtime=minutes(),
    params:
        job=WORK.job("read"),
        preset=WORK.preset(),
        runs=[(run.name, run.sample, run.series_label) for run in WORK.raw],
        searched=PLAN.searched,
        samples=setting("samples"),
    script:
        "../../../scripts/raw/gather_ions.py"
