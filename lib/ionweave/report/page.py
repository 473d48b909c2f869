"""report.html: what each of its sections holds. The templates, which escape all text, lay them out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ionweave.chunks import joined
from ionweave.data.graph import needed_proteins
from ionweave.data.names import listing
from ionweave.data.outcome import read_outcome
from ionweave.differential.design.build import configured_design
from ionweave.differential.stage import configured_settings
from ionweave.markers.cohort import why_no_markers
from ionweave.mcmc.diagnostics import RHAT_LIMIT
from ionweave.metaproteins.options import Options, choose_options
from ionweave.metaproteins.summary import Metaproteins
from ionweave.normalize.background import scaling_warnings
from ionweave.normalize.drift.sequence import order_warnings
from ionweave.report.frame import render
from ionweave.report.results import RawResults, Results
from ionweave.report.sections.alignment import alignment_section
from ionweave.report.sections.differences import difference_section
from ionweave.report.sections.drift import drift_section
from ionweave.report.sections.explorer import explorer
from ionweave.report.sections.gene_sets import gene_set_section
from ionweave.report.sections.markers import marker_section
from ionweave.report.sections.metaproteins import metaprotein_section
from ionweave.report.sections.peaks import peak_section
from ionweave.report.sections.prediction import prediction_section
from ionweave.report.sections.responses import response_section
from ionweave.report.sections.runs import run_section
from ionweave.report.sections.scores import score_section
from ionweave.report.sections.set_tests import set_test_section
from ionweave.report.sections.sites import site_section
from ionweave.report.sections.suspects import suspect_section
from ionweave.report.wording import quality_warnings

__all__ = ["RawResults", "Results", "render_page"]

MOST_WIDTHS = 5_000_000  # of the intervals, whose median is given
LOPSIDED = 0.2  # up calls less down calls, as a share of the proteins tested


def render_page(results: Results, config: Mapping[str, Any], notices: Sequence[str] = ()) -> str:
    study, raw = results.scaled.study, results.raw
    threshold, groups = config["report"]["q_value"], results.groups()
    design, design_warnings = configured_design(study.sheet, config)
    batches = config["proteins"]["batch_means"] and len(set(study.sheet.column("batch"))) > 1
    drift = results.normalization and drift_section(results.normalization, study.sheet, groups)
    runs = run_section(results, bool(batches or (drift and drift["corrected"])))
    differences = results.differences and difference_section(
        results.differences, results.abundances.proteins, threshold
    )
    genes = results.genes()
    noun = "protein" if any(study.table.proteins) else "ion"
    warnings = quality_warnings(results.quality, study.sheet.runs) if results.quality else []
    warnings += study.warnings + design_warnings
    warnings += scaling_warnings(
        study, *(config["normalization"][key] for key in ("scaling", "reference_proteins"))
    )
    warnings += order_warnings(study.sheet, config["normalization"]["drift"])
    warnings += results.normalization.warnings if results.normalization else []
    if differences and configured_settings(config).recentre:
        warnings += _balance_warnings(differences["contrasts"])
    if (outcome := config["prediction"]["outcome"]) and not results.prediction:
        warnings += read_outcome(study.sheet, outcome)[1]
    for record in (
        results.amounts,
        results.prediction,
        results.markers,
        results.enrichment,
        results.set_tests,
    ):
        warnings += record.warnings if record else []
    places = results.membership_convergence
    clades, proteoforms = (
        each and response_section(each, threshold) for each in (results.clades, results.proteoforms)
    )

    return render(
        "page.html",
        config,
        results.samplers(),
        [*notices, *warnings],
        noun=noun,
        has_ions=study.level == "ion",
        genes=genes,
        study=study,
        design=design,
        proteins=_protein_counts(results),
        differences=differences,
        explorer=explorer(results, design, threshold, config["proteins"]["batch_means"]),
        prediction=results.prediction and prediction_section(results.prediction, genes),
        markers=results.markers
        and marker_section(results.markers, results.metaproteins, threshold, noun, genes),
        no_markers=why_no_markers(study.sheet, outcome),
        discordance=results.discordance,
        gene_sets=results.enrichment and gene_set_section(results.enrichment, threshold),
        set_tests=results.set_tests and set_test_section(results.set_tests, threshold),
        sites=results.sites and site_section(results.sites, results.abundances.proteins, threshold),
        runs=runs,
        raw=raw and raw.account,
        alignment=raw and alignment_section(raw.alignments, raw.curves, "s"),
        peaks=raw and raw.peaks and peak_section(raw.peaks),
        drift=drift,
        scores=results.scores
        and results.score_graph
        and score_section(results.scores, results.amounts, study.table, results.score_graph, threshold),
        meta=results.metaproteins and metaprotein_section(results.metaproteins, study.table, groups, genes),
        meta_options=results.metaproteins and _options_used(results.metaproteins, config),
        settled_ions=np.mean(places.rhat < RHAT_LIMIT) if places and len(places.rhat) else None,
        suspects=results.suspects and suspect_section(results.suspects),
        clades=clades if clades and clades["tested"] else None,
        proteoforms=proteoforms if proteoforms and proteoforms["tested"] else None,
    )


def _options_used(found: Metaproteins, config: Mapping[str, Any]) -> Options:
    options = choose_options(config["metaproteins"])
    return options if found.seeded == len(found.names) else options.with_seeds()


def _balance_warnings(contrasts: list[dict[str, Any]]) -> list[str]:
    lopsided = [c["name"] for c in contrasts if abs(c["up"] - c["down"]) > max(LOPSIDED * c["tested"], 10)]
    if not lopsided:
        return []
    return [
        f"Many proteins move one way in {listing(lopsided)}. Scaling takes the largest group of "
        "proteins as unchanged. If that is wrong here, as in a pull-down, name constant proteins in "
        "normalization.reference_proteins, or set normalization.scaling=none."
    ]


def _protein_counts(results: Results) -> dict[str, Any]:
    graph, abundances = results.graph, results.abundances
    supported, filled = joined(
        (part.supported.sum(axis=1), (part.supported & (part.ions_used < 0.5)).sum(axis=1))
        for part in abundances.parts()
    )
    some = abundances.select(np.s_[:: 1 + abundances.mean.size // MOST_WIDTHS])
    widths = joined((part.upper - part.lower)[part.supported] for part in some.parts())
    return {
        "rows": len(graph.proteins),
        "quantified": np.count_nonzero(supported),
        "groups": sum(";" in name for name in graph.proteins),
        "minor": len(results.families.leaders) if results.families else 0,
        "unneeded": int((~needed_proteins(graph)).sum()),
        "ions": len(np.unique(graph.edge_ion)),
        "shared_ions": int((np.bincount(graph.edge_ion) > 1).sum()),
        "filled_share": filled.sum() / max(supported.sum(), 1),
        "half_width": float(np.median(widths)) / 2 if widths.any() else None,
    }
