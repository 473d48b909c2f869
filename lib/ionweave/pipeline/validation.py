"""Every check that can be made before a model runs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.graph import build_graph
from ionweave.data.outcome import read_outcome
from ionweave.data.samples import SampleSheet
from ionweave.data.settings.config import input_files
from ionweave.data.study import Study
from ionweave.differential.design.build import Design, configured_design
from ionweave.differential.design.terms import BATCH
from ionweave.markers.cohort import marker_outcome
from ionweave.metaproteins.options import choose_options, is_enabled
from ionweave.normalize.drift.sequence import order_warnings
from ionweave.pipeline.execution.mpi import launcher_words
from ionweave.pipeline.gene_sets import require_a_use
from ionweave.pipeline.inputs import Stamp, stamp
from ionweave.pipeline.plan import Plan
from ionweave.pipeline.raw_input import raw_runs
from ionweave.pipeline.stages import CURVES, STUDY, possible_results, stops
from ionweave.pipeline.workspace import Workspace, make_workspace
from ionweave.raw.peaks.options import SAMPLED
from ionweave.readers.anchors import read_anchors
from ionweave.readers.load import study_sheet, table_level


def check_folder(out: Path) -> None:
    existing = next(folder for folder in (out, *out.parents) if folder.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        problem = "cannot be written to" if existing.is_dir() else "is a file, not a folder"
        raise InputError(f"{existing}: {problem}. Name another place for the results with --out.")


def check_inputs(config: Mapping[str, Any]) -> list[Path]:
    for path in (paths := list(input_files(config).values())):
        if not path.is_file():
            problem = "is not a file" if path.exists() else "no such file"
            raise InputError(f"{path}: {problem}. Check the path.")
    return paths


def check_paths(config: Mapping[str, Any]) -> None:
    """Refuse a results folder that cannot be written, or whose results would replace an input."""
    check_folder(out := Path(config["out"]))
    paths = check_inputs(config)
    results = possible_results(CURVES if "curves" in config else STUDY)
    for path in paths + [path for run in raw_runs(config) for path in run.paths()]:
        if any(path.is_relative_to(out / name) for name in (*results, "work", "logs")):
            raise InputError(f"{path}: the results would overwrite this input. Move it, or change --out.")


def read_plan(config: Mapping[str, Any], sheet: SampleSheet) -> tuple[Plan, Design | None, list[str]]:
    """What will be made, the design and its warnings, from the sample sheet alone."""
    asked = config["differential"]
    design, warnings = configured_design(sheet, config)
    if "plex" in sheet.columns and not (config["ions"] and config["proteins"]["batch_means"]):
        raise InputError(
            "The sample sheet has plexes, whose levels differ for every ion. They need a table of reporters "
            "(--ions), and proteins.batch_means=true."
        )
    if design and asked["formula"] and config["proteins"]["batch_means"] and not sheet.is_bridged():
        batches = {sheet.column("batch")[run] for run in design.runs}
        if len(batches) > 1 and BATCH not in design.formula.fixed:
            raise InputError(
                "differential.formula leaves batch out, but batch means are taken out of the abundances, "
                "which would bias the fold changes. Add batch to the formula, or set "
                "proteins.batch_means=false."
            )
    section = config["metaproteins"]
    peptides, sites = (level := table_level(config)) != "protein", level == "site"
    if config["proteome"] and not sites:
        raise InputError(
            f"{config['proteome']}: a proteome goes with a table of sites, and this study has none. For a "
            "table of modified peptides, name the modification, as in --set input.modification=Phospho."
        )
    if sites and (config["anchors"] or config["proteins"]["by"] == "gene"):
        raise InputError("The rows of this study are sites, which take neither anchors nor proteins.by=gene.")
    if not peptides and config["anchors"]:
        raise InputError(
            f"{config['anchors']}: anchors needs the intensities of peptides, and this is a table of "
            "proteins. Give the search engine's table of peptides, or leave this file out."
        )
    metaproteins = peptides and is_enabled(section, sheet) and section["enabled"]
    metaproteins = metaproteins is True if sites else metaproteins
    require_a_use(config, bool(metaproteins or design))
    column = config["prediction"]["outcome"]
    outcome, unlearned = read_outcome(sheet, column) if column else (None, [])
    plan = Plan(
        last=config["until"],
        peptides=peptides,
        tested=design is not None,
        paired=bool(design and design.contrasts),
        metaproteins=metaproteins,
        tree=choose_options(section).has_tree(),
        sampled_tree=choose_options(section).profiles == "tree",
        markers=marker_outcome(sheet, column) is not None,
        gene_sets=bool(config["gene_sets"]),
        sites=sites,
        proteome=bool(config["proteome"]),
        scores=peptides and not sites and config["scores"]["enabled"] and "auto",
        compared=len(sheet.condition_order) > 1,
        anchored=bool(config["anchors"]),
        raw=not config["ions"],
        searched=bool(config["fasta"]) and any(run.searched for run in raw_runs(config)),
        peak_errors=not config["ions"] and config["peaks"]["method"] != "integrate",
        peak_draws=not config["ions"] and config["peaks"]["method"] in SAMPLED,
        drift=bool(config["normalization"]["drift"]) and any(sheet.column("order")),
        predicted=outcome is not None,
    )
    warnings += unlearned
    if outcome and "prediction" in stops(plan):
        from ionweave.prediction.caveats import outcome_caveats  # Numba is slow to import

        warnings += outcome_caveats(sheet, outcome, config["proteins"]["batch_means"])
    elif outcome:
        warnings.append(f"The run stops after {plan.last}, so nothing is predicted. Use --until prediction.")
    elif plan.last == "prediction" and not column:
        warnings.append("Nothing is predicted, as prediction.outcome names no column of the sample sheet.")
    warnings += order_warnings(sheet, config["normalization"]["drift"])
    if plan.anchored and len(set(sheet.column("fraction"))) > 1:
        warnings.append(
            "Amounts are given for each run, so fractions are not added up. Sum them in the table."
        )
    sampled_tree = plan.sampled_tree and "metaproteins" in stops(plan)
    if config["mpi"]["ranks"] > 1 and not (plan.peak_draws or plan.drift or sampled_tree):
        warnings.append(
            "Only fitted peaks, drift correction and a sampled tree use MPI. This run has none of them, so "
            "--ranks gains nothing."
        )
    if not peptides and (section["enabled"] is True or plan.last in ("scores", "metaproteins")):
        warnings.append("Scores and metaproteins need peptides, so a table of proteins has none.")
    elif plan.last == "metaproteins" and not metaproteins:
        warnings.append("This run has no metaproteins. To get them, set metaproteins.enabled=true.")
    launcher_words(config["mpi"])
    return plan, design, warnings


def check_anchors(config: Mapping[str, Any], study: Study) -> list[str]:
    """Warnings about the anchors, if there are any."""
    if not config["anchors"]:
        return []
    if not any(study.table.proteins):
        raise InputError(f"{config['anchors']}: the table names no proteins. Add them, or name a FASTA file.")
    return read_anchors(Path(config["anchors"]), study, build_graph(study.without_blanks()), config["input"])[
        1
    ]


def stamp_inputs(config: Mapping[str, Any]) -> dict[str, Stamp]:
    return {key: stamp(path) for key, path in input_files(config).items()}


def study_workspace(config: Mapping[str, Any]) -> Workspace:
    """For plain Snakemake. The `ionweave` command makes its own, as it reads and checks the table."""
    check_paths(config)
    stamps, given = stamp_inputs(config), study_sheet(config)
    return make_workspace(config, stamps, read_plan(config, given[0])[0], given, raw_runs(config))
