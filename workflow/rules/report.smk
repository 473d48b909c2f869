rule report:
    input:
        scaled="work/scaled.h5",
        graph="work/graph.h5",
        calibration="work/calibration.h5",
        abundances="work/abundances.h5",
        convergence="work/convergence.h5",
        differences=["work/differences.h5"] if TESTED else [],
    output:
        page="report.html",
    log:
        "logs/report.log",
    resources:
        mem_mb=memory(1000, 3),
        runtime=30,
    params:
        config=setting(),
    script:
        "../../scripts/write_report.py"
