"""The commands that fit nothing, `check` and `init`, and the reading that `run` shares with them."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ionweave.cli.account import describe_plan, describe_sheet, describe_table
from ionweave.cli.estimate import describe_cost, raw_cost, table_cost
from ionweave.cli.repeat import compare_with_record, read_record
from ionweave.cli.template import write_template
from ionweave.data.errors import InputError
from ionweave.data.settings.config import PATH_KEYS, resolve_config, resolve_recorded_config
from ionweave.data.study import Study
from ionweave.markers.cohort import why_no_markers
from ionweave.metaproteins.options import check_size, choose_options
from ionweave.normalize.background import scaling_warnings
from ionweave.normalize.standards import standard_rows
from ionweave.pipeline.execution.cluster import load_modules
from ionweave.pipeline.gene_sets import check_gene_sets
from ionweave.pipeline.inputs import Stamp
from ionweave.pipeline.ownership import find_outdated, write_receipt
from ionweave.pipeline.plan import Plan
from ionweave.pipeline.raw_input import check_raw_runs, describe_raw_runs, raw_runs, search_warnings
from ionweave.pipeline.stages import stops
from ionweave.pipeline.validation import (
    check_anchors,
    check_paths,
    read_plan,
    stamp_inputs,
)
from ionweave.pipeline.workspace import Workspace, make_workspace
from ionweave.quantify.genes import grouped_by
from ionweave.readers.impurities import without_impurities
from ionweave.readers.load import read_table, study_sheet, with_sheet
from ionweave.readers.proteome import read_proteome
from ionweave.readers.sheets.selection import Given
from ionweave.report.tables.proteins import write_ions
from ionweave.storage import replacing

NO_SHEET = (
    "No sample sheet is given, so every run is taken and no differences are tested. To get a sheet with the "
    "run names in it: ionweave init DIR --ions FILE"
)


class Intake(NamedTuple):
    """Input that has passed the checks. Raw files give no study yet."""

    config: dict[str, Any]
    stamps: dict[str, Stamp]
    given: Given
    plan: Plan
    study: Study | None

    def workspace(self) -> Workspace:
        return make_workspace(self.config, self.stamps, self.plan, self.given, raw_runs(self.config))


def check(options: argparse.Namespace) -> None:
    intake = read_input(options)
    if options.out and not intake.study:
        print("Raw files give ions_raw.tsv only once they are aligned. Use `run --until normalize` for it.")
    elif options.out and intake.study:
        print(f"Wrote {_write_ions(intake.workspace(), intake.study)}")


def _write_ions(workspace: Workspace, study: Study) -> Path:
    """A run's results stay as they are, and so must agree with these ions."""
    out, name = workspace.out, workspace.results("read")["table"]
    is_outdated = name in find_outdated(workspace, [name])
    if (out / "provenance.json").exists() and (is_outdated or not (out / name).exists()):
        raise InputError(f"{out / name}: belongs to a run on other input. Name another folder with --out.")
    if is_outdated or not (out / name).exists():
        with replacing(out / name) as fresh:
            write_ions(fresh, study.table)
            write_receipt(out, workspace["read"], {name: fresh}, None)
    return out / name


def init(options: argparse.Namespace) -> None:
    config, sheet = write_template(options.folder, options.ions, options.set)
    if options.ions:
        print(
            f"The runs of {options.ions} are in {sheet}. Fill in their conditions, and remove unwanted rows."
        )
    else:
        print(f"Name your runs in {sheet}, and your table (null for mzML) in {config}.")
    print(f"Then: ionweave run {shlex.quote(str(config))}")


def read_input(options: argparse.Namespace) -> Intake:
    """Check everything and say what was read."""
    record, paths = read_record(options.config), {key: getattr(options, key, None) for key in PATH_KEYS}
    if record and "curves" in record["config"]:
        raise InputError(f"{options.config}: is from `ionweave align`. Repeat that with the settings in it.")
    if record:
        config = resolve_recorded_config(record["config"], options.config, options.set, **paths)
    else:
        config = resolve_config(options.config, options.set, **paths)
    check_paths(config)
    if record:
        warn(compare_with_record(record, options.config, config))
    load_modules(config["cluster"]["modules"])
    study, reading, stamps = None, config["input"], stamp_inputs(config)
    given = study_sheet(config) if config["samples"] else None
    if config["ions"]:
        study = read_table(Path(config["ions"]), given, reading, config["fasta"])
        sheet, _, sheet_warnings = given = given or (study.sheet, {}, [])
        study = without_impurities(study, config["impurities"], config["input"])
        study = with_sheet(grouped_by(study, config["proteins"]["by"]), sheet, sheet_warnings)
        open_plan, design, warnings = read_plan(config, sheet)
        if not config["samples"] and not sheet.condition_order:
            warnings = [NO_SHEET, *(text for text in warnings if "no differences are tested" not in text)]
        warnings = study.warnings + warnings + check_anchors(config, study)
        if config["proteome"]:
            warnings += read_proteome(config, sheet, given[1]).warnings
        warnings += scaling_warnings(
            study, *(config["normalization"][key] for key in ("scaling", "reference_proteins"))
        )
        standard_rows(study.table, config["normalization"]["standards"])
        lines, plan = describe_table(study), open_plan.for_table(any(study.table.proteins))
        cost = table_cost(len(study.table.ions), len(study.table.runs), plan, config)
        if "metaproteins" in stops(plan):
            check_size(choose_options(config["metaproteins"]), study.table)
    elif reading["level"] == "protein":
        raise InputError("input.level=protein needs a table of proteins. Name one with --ions FILE.")
    else:
        assert given, "a config with no table has a sheet"
        sheet, _, sheet_warnings = given
        open_plan, design, warnings = read_plan(config, sheet)
        check_raw_runs(config, runs := raw_runs(config))
        lines, plan = describe_raw_runs(runs), open_plan.for_table(any(run.is_identified() for run in runs))
        warnings, cost = (
            sheet_warnings + warnings + search_warnings(config, runs),
            raw_cost(runs, plan, config),
        )
    identified = bool(study) or any(run.is_identified() for run in runs)
    matching, unmatched = check_gene_sets(config, study, identified)
    no_markers = plan.last in ("markers", "report") and why_no_markers(sheet, config["prediction"]["outcome"])
    print(
        *lines,
        *matching,
        *describe_sheet(sheet),
        *describe_plan(design, plan),
        *([no_markers] if no_markers else []),
        describe_cost(cost),
        sep="\n",
        flush=True,
    )
    warn(warnings + unmatched)
    return Intake(config, stamps, given, open_plan, study)


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
