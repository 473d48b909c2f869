rule test_differences:
    input:
        scaled="work/scaled.h5",
        graph="work/graph.h5",
        features="work/features.h5",
    output:
        differences="work/differences.h5",
        terms="terms.tsv",
        contrasts=["differential.tsv"] if PLAN.paired else [],
    log:
        "logs/test_differences.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1500, 6),
        runtime=minutes(),
    params:
        differential=setting("differential"),
        normalization=setting("normalization"),
        proteins=setting("proteins"),
    script:
        "../../scripts/test_differences.py"
