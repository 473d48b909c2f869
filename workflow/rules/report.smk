ALIGNMENT_CONVERGENCE = ["work/alignment/convergence.h5"] if RAW else []
PEAK_CONVERGENCE = ["work/shapes/convergence.h5"] if PLAN.peak_errors else []


rule diagnostics:
    input:
        alignment=ALIGNMENT_CONVERGENCE,
        peaks=PEAK_CONVERGENCE,
        proteins=["work/convergence.h5"],
        metaproteins=of_metaproteins("convergence"),
    output:
        table="diagnostics.tsv",
    log:
        "logs/diagnostics.log",
    localrule: True
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(500, 4),
        runtime=minutes(),
    script:
        "../../scripts/tabulate_diagnostics.py"


rule report:
    input:
        account=["work/raw_account.h5"] if RAW else [],
        alignments=of_fractions("alignment") if RAW else [],
        registered=of_fractions("registered") if RAW else [],
        alignment_convergence=ALIGNMENT_CONVERGENCE,
        peak_fits=["work/shapes/fits.h5"] if PLAN.peak_errors else [],
        peak_convergence=PEAK_CONVERGENCE,
        scaled="work/scaled.h5",
        normalization="work/normalization.h5",
        graph="work/graph.h5",
        calibration=["work/calibration.h5"] if PLAN.peptides else [],
        abundances="work/abundances.h5",
        convergence=["work/convergence.h5"] if PLAN.peptides else [],
        differences=["work/differences.h5"] if PLAN.tested else [],
        scores=of_scores("scores"),
        amounts=of_scores("amounts") if PLAN.anchored else [],
        metaproteins=of_metaproteins("found"),
        metaprotein_convergence=of_metaproteins("convergence"),
        discordance=of_metaproteins("discordance"),
        prediction=["work/prediction.h5"] if PLAN.predicted else [],
        markers=["work/markers.h5"] if PLAN.markers else [],
        enrichment=["work/gene_sets.h5"] if PLAN.gene_sets else [],
    output:
        page="report.html",
    log:
        "logs/report.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 3),
        runtime=minutes(),
    params:
        config=setting(),
    script:
        "../../scripts/write_report.py"
