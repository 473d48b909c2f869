"""Every stage, declared once: what it reads, what it makes, and what the report shows of it.

A job is given no setting, file or sheet column but those that its stage names here. The stage's folder under
work/ is named after their content, and after the folders of the stages before it. So a file there cannot be
out of date: it is either right or absent, and Snakemake makes what is absent.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ionweave.data.samples import SampleSheet
from ionweave.pipeline.plan import STOPS, Plan

Config = Mapping[str, Any]
Files = Mapping[str, str | tuple[str, str]]  # each alone, or with the field of Plan that must hold for it
SheetView = Callable[[SampleSheet, Config], SampleSheet]


def columns(*names: str) -> SheetView:
    """The runs and their roles are always there."""
    return lambda sheet, config: sheet.only(names)


def whole_sheet(sheet: SampleSheet, config: Config) -> SampleSheet:
    return sheet


@dataclass(frozen=True)
class Stage:
    name: str
    stop: str  # the value of --until that reaches it
    rules: str  # its file in workflow/rules
    steps: Mapping[str, str] = field(default_factory=dict)  # by rule: what the terminal says as it starts
    when: Callable[[Plan], object] = lambda plan: True
    after: Sequence[str] = ()  # the stages whose records it loads
    files: Sequence[str] = ()  # the config's keys that name its input files, or "mzml"
    settings: Sequence[str] = ()  # keys or sections of the config
    sheet: SheetView = field(default_factory=columns)
    results: Files = field(default_factory=dict)  # in the results folder, by the name of the rule's output
    shows: Files = field(default_factory=dict)  # its records, by the field of report.results.Results
    ready: Mapping[str, str] = field(
        default_factory=dict
    )  # by rule: what is said as it ends, of the folder {}

    def possible(self) -> list[str]:
        return [each if isinstance(each, str) else each[0] for each in self.results.values()]


def holding(files: Files, plan: Plan) -> dict[str, str]:
    return {
        name: each if isinstance(each, str) else each[0]
        for name, each in files.items()
        if isinstance(each, str) or getattr(plan, each[1])
    }


def _for_reading(sheet: SampleSheet, config: Config) -> SampleSheet:
    return sheet.only(["plex", "channel", "file", "fraction"] if "plex" in sheet.columns else [])


def _for_normalizing(sheet: SampleSheet, config: Config) -> SampleSheet:
    """Only drift correction sees the study runs' labels. The QCs' say which of them are alike."""
    if config["normalization"]["drift"] and any(sheet.column("order")):
        return sheet.only(["batch", "fraction", "order", "condition", "subject", "replicate_of"])
    return sheet.only(["batch", "fraction", "order"], of_qcs=["condition"])


def _for_metaproteins(sheet: SampleSheet, config: Config) -> SampleSheet:
    asked = config["metaproteins"]
    time = ["time"] * (asked["covariance"] == "time")
    return sheet.only(["batch", "fraction", "replicate_of", "subject", *time, *(asked["design"] or [])])


_BATCHES = columns("batch", "fraction")
_PROVENANCE = Stage(
    "provenance",
    "normalize",
    "provenance",
    after=["scan"],
    files=["ions", "samples", "fasta", "anchors", "gene_sets", "impurities", "proteome", "curves", "mzml"],
    settings=["*"],
    results={"record": "provenance.json", "settings": "resolved_config.yaml"},
)
_WARPS = {
    "posterior": "posterior/alignment.h5",
    "warps": "warps.tsv",
    "runs": "alignment.tsv",
    "trafoxml": "trafoXML",
}

STUDY: tuple[Stage, ...] = (
    Stage(
        "scan",
        "normalize",
        "raw",
        {
            "choose_preset": "Telling peptides from metabolites",
            "scan_run": "Reading the raw files and finding features",
        },
        when=lambda plan: plan.raw,
        # Each run's records are named after its own files, so a new file costs only its own scan.
        settings=[
            "features.preset",
            "features.mass_tolerance_ppm",
            "features.peak_width",
            "features.dia",
            "features.q_value",
            "input.decoy_tags",
        ],
    ),
    _PROVENANCE,
    Stage(
        "search",
        "normalize",
        "raw",
        {"search_run": "Searching the fragment scans"},
        when=lambda plan: plan.searched,
        files=["fasta"],
        settings=["search", "input.decoy_tags", "input.encoding"],
    ),
    Stage(
        "identify",
        "normalize",
        "raw",
        when=lambda plan: plan.searched,
        after=["scan", "search"],
        files=["mzml"],
        settings=["features.q_value"],
        results={"table": "psms.tsv"},
    ),
    Stage(
        "alignment",
        "normalize",
        "raw",
        {
            "sample_warps": "Aligning the runs",
            "link_features": "Linking features across runs",
            "extract_run": "Extracting every ion in every run",
        },
        when=lambda plan: plan.raw,
        after=["scan", "identify"],
        files=["mzml"],
        settings=["alignment", "seed"],
        sheet=columns("fraction"),
        results=_WARPS,
    ),
    Stage(
        "peaks",
        "normalize",
        "raw",
        {"prepare_peaks": "Finding where to fit peaks", "sample_peaks": "Fitting the peaks"},
        when=lambda plan: plan.peak_errors,
        after=["alignment"],
        settings=["peaks", "seed", "features.transfer_rate"],
        sheet=columns("batch", "order"),
        results={"posterior": ("posterior/peaks.h5", "peak_draws")},
    ),
    Stage(
        "read",
        "normalize",
        "read",
        {"read_study": "Reading the table"},
        after=["alignment", "peaks"],
        files=["ions", "fasta", "impurities"],
        settings=["input", "features.transfer_rate", "proteins.by"],
        sheet=_for_reading,
        results={
            "table": "ions_raw.tsv",
            "runs": ("raw_runs.tsv", "raw"),
            "transferred": ("transferred.tsv", "raw"),
            "errors": ("ion_errors.tsv", "peak_errors"),
        },
    ),
    Stage(
        "normalize",
        "normalize",
        "normalize",
        {"scale_runs": "Scaling the runs"},
        after=["read"],
        settings=["normalization", "proteins.batch_means"],
        sheet=_for_normalizing,
        results={"table": "ions.tsv", "measures": "normalization.tsv", "drift": ("drift.tsv", "drift")},
        shows={"scaled": "scaled.h5", "normalization": "normalization.h5"},
    ),
    Stage(
        "calibration",
        "proteins",
        "quantify",
        {"calibrate_proteins": "Learning the noise and the detection curve"},
        when=lambda plan: plan.peptides,
        after=["normalize"],
        settings=["seed", "proteins.batch_means"],
        sheet=_BATCHES,
        shows={"calibration": "calibration.h5", "families": "families.h5"},
    ),
    Stage(
        "proteins",
        "proteins",
        "quantify",
        {
            "sample_proteins": "Sampling the proteins",
            "gather_proteins": "Writing the abundances",
            "take_proteins": "Writing the abundances",
        },
        after=["normalize", "calibration"],
        settings=["seed", "proteins"],
        sheet=_BATCHES,
        results={
            "matrix": "proteins.tsv",
            "long": "proteins_long.tsv",
            "support": "protein_support.tsv",
            "posterior": ("posterior/proteins.h5", "peptides"),
            "suspect_table": ("suspect_peptides.tsv", "peptides"),
        },
        shows={
            "graph": "graph.h5",
            "abundances": "abundances.h5",
            "convergence": ("convergence.h5", "peptides"),
            "suspects": ("suspects.h5", "peptides"),
        },
    ),
    Stage(
        "exports",
        "proteins",
        "quantify",
        after=["proteins"],
        sheet=whole_sheet,
        results={
            "anndata": "proteins.h5ad",
            "msstats": "proteins_msstats.tsv",
            "samples": "proteins_by_sample.tsv",
        },
    ),
    Stage(
        "differential",
        "differential",
        "differential",
        {"test_differences": "Testing for differences"},
        when=lambda plan: plan.tested,
        after=["proteins"],
        settings=["differential", "normalization", "proteins.batch_means"],
        sheet=whole_sheet,
        results={"contrasts": ("differential.tsv", "paired"), "terms": "terms.tsv"},
        shows={"differences": "differences.h5"},
        ready={"test_differences": "The differences are ready in {}"},
    ),
    Stage(
        "proteome",
        "proteins",
        "proteome",
        {"quantify_proteome": "Quantifying the proteome"},
        when=lambda plan: plan.proteome,
        files=["ions", "proteome", "fasta", "impurities"],
        settings=["seed", "input", "normalization.scaling", "proteins"],
        sheet=columns("batch", "fraction", "plex", "channel", "file"),
        results={"matrix": "proteome.tsv"},
    ),
    Stage(
        "sites",
        "differential",
        "sites",
        {"test_sites": "Testing the sites"},
        when=lambda plan: plan.sites and plan.tested,
        after=["read", "proteins", "differential", "proteome"],
        settings=["differential", "normalization", "proteins.batch_means", "input.min_localisation"],
        sheet=whole_sheet,
        results={"table": "site_differential.tsv"},
        shows={"sites": "tests.h5"},
    ),
    Stage(
        "quality",
        "differential",
        "quality",
        {"judge_runs": "Looking for mislabelled, repeated, weak and noisy runs"},
        after=["read", "normalize", "calibration", "proteins", "differential"],
        settings=["differential", "normalization", "proteins.batch_means", "report.q_value"],
        sheet=whole_sheet,
        results={"table": "run_quality.tsv"},
        shows={"quality": "quality.h5"},
    ),
    Stage(
        "set_tests",
        "differential",
        "set_tests",
        {"test_gene_sets": "Testing the gene sets for changes"},
        when=lambda plan: plan.gene_sets and plan.tested,
        after=["proteins", "differential"],
        files=["gene_sets", "fasta"],
        settings=["differential", "proteins.batch_means", "input.encoding"],
        sheet=whole_sheet,
        results={"table": "gene_set_tests.tsv"},
        shows={"set_tests": "tests.h5"},
    ),
    Stage(
        "prediction",
        "prediction",
        "prediction",
        {"predict_outcome": "Cross-validating the predictor, and those of random outcomes"},
        when=lambda plan: plan.predicted,
        after=["read", "calibration"],
        settings=["seed", "prediction", "normalization", "proteins.batch_means"],
        sheet=whole_sheet,
        results={
            "probabilities": "prediction.tsv",
            "roc": "prediction_roc.tsv",
            "predictors": "predictors.tsv",
            "assay": "assay_peptides.tsv",
            "model": "model.h5",
        },
        shows={"prediction": "prediction.h5"},
    ),
    Stage(
        "scores",
        "scores",
        "scores",
        {"fit_scores": "Scoring proteins by their own and shared peptides"},
        when=lambda plan: plan.scores,
        after=["normalize", "calibration", "proteins"],
        settings=["scores.form", "scores.estimator", "proteins.batch_means"],
        sheet=_BATCHES,
        results={"table": "scores.tsv", "outliers": "peptide_outliers.tsv"},
        shows={"scores": "scores.h5", "score_graph": "graph.h5"},
    ),
    Stage(
        "score_differences",
        "scores",
        "scores",
        when=lambda plan: plan.scores and plan.compared,
        after=["proteins", "scores"],
        settings=["differential.contrasts"],
        sheet=columns("condition", "replicate_of"),
        results={"table": "score_differences.tsv"},
    ),
    Stage(
        "amounts",
        "scores",
        "scores",
        {"calibrate_amounts": "Calibrating absolute amounts"},
        when=lambda plan: plan.scores and plan.anchored,
        after=["normalize", "calibration", "proteins", "scores"],
        files=["anchors"],
        settings=["input"],
        sheet=columns("condition"),
        results={"table": "amounts.tsv"},
        shows={"amounts": "amounts.h5"},
    ),
    Stage(
        "metaproteins",
        "metaproteins",
        "metaproteins",
        {
            "sample_metaproteins": "Sampling the metaproteins",
            "gather_metaproteins": "Making the tree",
        },
        when=lambda plan: plan.metaproteins,
        after=["normalize", "calibration"],
        settings=["seed", "metaproteins", "proteins.batch_means"],
        sheet=_for_metaproteins,
        results={
            "matrix": "metaproteins.tsv",
            "assignments": "assignments.tsv",
            "support": "metaprotein_support.tsv",
            "measures": "metaprotein_measures.tsv",
            "posterior": "posterior/metaproteins.h5",
            "tree": ("tree.nwk", "tree"),
            "nodes": ("tree_nodes.tsv", "tree"),
            "node_profiles": ("tree_profiles.tsv", "tree"),
            "discordant": "discordant_peptides.tsv",
            "dominant": "dominant_metaproteins.tsv",
            "discordance_tests": "discordance_tests.tsv",
        },
        shows={
            "metaproteins": "found.h5",
            "metaprotein_convergence": "convergence.h5",
            "membership_convergence": "membership.h5",
            "discordance": "discordance.h5",
        },
    ),
    Stage(
        "markers",
        "markers",
        "markers",
        {"find_markers": "Looking for markers of the outcome"},
        when=lambda plan: plan.markers,
        after=["normalize", "proteins", "metaproteins"],
        settings=["seed", "prediction.outcome", "proteins.batch_means"],
        sheet=whole_sheet,
        results={
            "table": "markers.tsv",
            "methods": "marker_methods.tsv",
            "comparison": "marker_comparison.tsv",
        },
        shows={"markers": "markers.h5"},
    ),
    Stage(
        "clades",
        "markers",
        "responses",
        {"test_clades": "Testing the clades of the tree"},
        when=lambda plan: plan.metaproteins and plan.tree and plan.tested,
        after=["proteins", "metaproteins"],
        settings=["differential", "proteins.batch_means"],
        sheet=whole_sheet,
        results={"table": "clades.tsv"},
        shows={"clades": "clades.h5"},
    ),
    Stage(
        "proteoforms",
        "markers",
        "responses",
        {"find_proteoforms": "Looking for peptides that respond apart from their protein"},
        when=lambda plan: plan.peptides and plan.tested,
        after=["normalize", "calibration"],
        files=["fasta"],
        settings=["differential", "proteins.batch_means", "input.encoding"],
        sheet=whole_sheet,
        results={"table": "proteoforms.tsv"},
        shows={"proteoforms": "proteoforms.h5"},
    ),
    Stage(
        "gene_sets",
        "markers",
        "markers",
        {"find_gene_sets": "Testing the gene sets against their controls"},
        when=lambda plan: plan.gene_sets and plan.metaproteins,
        after=["read", "calibration", "metaproteins"],
        files=["gene_sets", "fasta"],
        settings=["seed", "input.encoding"],
        results={"table": "gene_sets.tsv", "controls": "gene_set_controls.tsv"},
        shows={"enrichment": "enrichment.h5"},
    ),
    Stage(
        "diagnostics",
        "proteins",
        "report",
        when=lambda plan: plan.peptides,
        after=["alignment", "peaks", "proteins", "metaproteins"],
        results={"table": "diagnostics.tsv"},
    ),
    Stage(
        "workbook",
        "report",
        "report",
        after=["proteins", "differential", "quality", "set_tests"],
        results={"workbook": "results.xlsx"},
    ),
)
STUDY += (
    Stage(
        "first_report",
        "report",
        "report",
        when=lambda plan: plan.metaproteins or plan.predicted,
        after=[stage.name for stage in STUDY if stage.shows and Plan("differential").reaches(stage.stop)]
        + ["read"],
        files=["samples"],
        settings=["*"],
        sheet=whole_sheet,
        ready={"write_first_report": "A first report is ready: {}/report.html. The rest will complete it."},
    ),
    Stage(
        "report",
        "report",
        "report",
        {"write_report": "Writing the report"},
        after=[stage.name for stage in STUDY if stage.shows] + ["read"],
        files=["samples"],
        settings=["*"],
        sheet=whole_sheet,
        results={"page": "report.html"},
    ),
)

# `ionweave align`
CURVES = (
    _PROVENANCE,
    Stage(
        "alignment",
        "normalize",
        "",
        {"sample_warps": "Aligning the runs"},
        files=["curves"],
        settings=["alignment", "seed", "input"],
        results=_WARPS,
    ),
    Stage(
        "report",
        "report",
        "",
        after=["alignment"],
        settings=["*"],
        results={
            "curves": "aligned_curves.tsv",
            "mean": "mean_curve.tsv",
            "diagnostics": "diagnostics.tsv",
            "page": "report.html",
        },
    ),
)


def wanted(plan: Plan, stages: Sequence[Stage] = STUDY) -> list[Stage]:
    return [stage for stage in stages if stage.when(plan) and plan.reaches(stage.stop)]


def stops(plan: Plan) -> list[str]:
    """The values of --until at which this run does something."""
    return [stop for stop in STOPS if any(stage.stop == stop for stage in wanted(plan))]


def possible_results(stages: Sequence[Stage] = STUDY) -> list[str]:
    """Every file that some run makes."""
    return [name for stage in stages for name in stage.possible()]
