rule tabulate_diagnostics:
    input:
        alignment=if_made("alignment", WORK.path("alignment", "convergence.h5")),
        peaks=if_made("peaks", WORK.path("peaks", "convergence.h5")),
        proteins=[WORK.path("proteins", "convergence.h5")],
        metaproteins=if_made("metaproteins", WORK.path("metaproteins", "convergence.h5")),
        memberships=if_made("metaproteins", WORK.path("metaproteins", "membership.h5")),
        tree=if_made("metaproteins", WORK.path("metaproteins", "clade.h5")),
    output:
        **WORK.results("diagnostics"),
    log:
        "logs/tabulate_diagnostics.log",
    localrule: True
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(500, 4),
        runtime=minutes(),
    params:
        job=WORK.job("diagnostics"),
    script:
        "../../scripts/tabulate_diagnostics.py"


RAW_RECORDS = dict(
    account=[WORK.path("read", "raw_account.h5")] * PLAN.raw,
    alignments=of_fractions("alignment") if PLAN.raw else [],
    registered=of_fractions("registered") if PLAN.raw else [],
    alignment_convergence=[WORK.path("alignment", "convergence.h5")] * PLAN.raw,
    peak_fits=[WORK.path("peaks", "fits.h5")] * PLAN.peak_errors,
    peak_convergence=[WORK.path("peaks", "convergence.h5")] * PLAN.peak_errors,
)


rule write_first_report:
    input:
        **WORK.shown(replace(PLAN, last="differential")),
        **RAW_RECORDS,
    output:
        written=WORK.path("first_report", "written"),
    log:
        "logs/write_first_report.log",
    priority: ANSWER_PRIORITY
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1000, 3)),
        runtime=minutes(),
    params:
        job=WORK.job("first_report"),
        page=WORK.results("report")["page"],
    script:
        "../../scripts/write_first_report.py"


rule write_report:
    input:
        unpack(lambda wildcards: WORK.shown(settled_plan())),
        **RAW_RECORDS,
        first=first_report,
    output:
        **WORK.results("report"),
    log:
        "logs/write_report.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1000, 3)),
        runtime=minutes(),
    params:
        job=WORK.job("report"),
    script:
        "../../scripts/write_report.py"


rule write_workbook:
    input:
        abundances=WORK.path("proteins", "abundances.h5"),
        annotation=WORK.path("proteins", "annotation.h5"),
        quality=WORK.path("quality", "quality.h5"),
        differences=if_made("differential", WORK.path("differential", "differences.h5")),
        set_tests=if_made("set_tests", WORK.path("set_tests", "tests.h5")),
    output:
        **WORK.results("workbook"),
    log:
        "logs/write_workbook.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=in_chunks(memory(1000, 3)),
        runtime=minutes(),
    params:
        job=WORK.job("workbook"),
    script:
        "../../scripts/write_workbook.py"
