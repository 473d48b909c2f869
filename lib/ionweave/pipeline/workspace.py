"""One run's inputs, fixed as it starts, and from them each stage's folder under work/."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ionweave.data.samples import SampleSheet
from ionweave.pipeline.inputs import Stamp, require_unchanged, stamp
from ionweave.pipeline.plan import Plan
from ionweave.pipeline.provenance import library_versions, provenance_record
from ionweave.pipeline.stages import CURVES, STUDY, Stage, holding, wanted
from ionweave.readers.sheets.raw_files import RawRun
from ionweave.storage import checksum, replacing

KEY_LENGTH = 16
JOB_FILE, RECEIPT_FILE = "job.json", "results.json"


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:KEY_LENGTH]


@dataclass(frozen=True)
class Workspace:
    config: dict[str, Any]
    plan: Plan
    sheet: SampleSheet
    places: dict[str, str]  # each sample's line in the sheet's file; empty if the table implies the sheet
    other_names: list[dict[str, str]]  # by sample: what else the table may call it
    sheet_warnings: list[str]
    inputs: dict[str, Stamp]  # by the config's key, with checksums
    raw: list[RawRun]
    raw_stamps: list[list[Stamp]]  # per raw run. These files are too large to read at every start.
    versions: dict[str, str]

    @property
    def out(self) -> Path:
        return Path(self.config["out"])

    @property
    def stages(self) -> Sequence[Stage]:
        return CURVES if "curves" in self.config else STUDY

    def stage(self, name: str) -> Stage:
        return next(stage for stage in self.stages if stage.name == name)

    def __getitem__(self, name: str) -> str:
        """A stage's folder, relative to the results folder."""
        return self._folders[name]

    def path(self, name: str, record: str) -> str:
        return f"{self[name]}/{record}"

    def job(self, name: str) -> str:
        """The file that tells a stage's jobs what they may read."""
        return self.path(name, JOB_FILE)

    def results(self, name: str) -> dict[str, str]:
        """A rule's named outputs. The receipt comes last, so that Snakemake removes it last."""
        return holding(self.stage(name).results, self.plan) | {"receipt": self.path(name, RECEIPT_FILE)}

    def targets(self, plan: Plan) -> list[str]:
        """A receipt is absent if its results came from anything else, whatever their times say."""
        stages = [stage for stage in wanted(plan, self.stages) if stage.results]
        return [path for stage in stages for path in self.results(stage.name).values()]

    def shown(self, plan: Plan) -> dict[str, str]:
        """The report's records, by their fields."""
        return {
            field: self.path(stage.name, record)
            for stage in wanted(plan, self.stages)
            for field, record in holding(stage.shows, plan).items()
        }

    @cached_property
    def raw_keys(self) -> dict[str, str]:
        """By run: a name for its records that changes with its files."""
        return {
            run.name: f"{run.key}-{digest(files)}"
            for run, files in zip(self.raw, self.raw_stamps, strict=True)
        }

    def typical_raw_run(self) -> int:
        """The run that chooses the preset for all, where nothing else does."""
        return sorted(range(len(self.raw)), key=lambda run: self.raw_stamps[run][0]["bytes"])[
            len(self.raw) // 2
        ]

    def preset(self) -> str:
        asked = self.config["features"]["preset"]
        return "peptides" if asked == "auto" and any(run.is_identified() for run in self.raw) else asked

    @cached_property
    def _folders(self) -> dict[str, str]:
        folders: dict[str, str] = {}
        for stage in self.stages:
            # Diagnostics cover a later stage only if the run goes that far.
            earlier = [
                folders[each.name]
                for each in self.stages
                if each.name in stage.after
                and each.when(self.plan)
                and (self.plan.reaches(each.stop) or Plan(stage.stop).reaches(each.stop))
            ]
            folders[stage.name] = (
                f"work/{stage.name}-{digest([self.versions, earlier, self._identity(stage)])}"
            )
        return folders

    def _identity(self, stage: Stage) -> list[Any]:
        """A file is known by its name and content, so a study can be moved without being run again."""
        files = {
            key: [Path(each["path"]).name, each["sha256"]]
            for key, each in self.inputs.items()
            if key in stage.files
        }
        raw: object = [self.raw_keys, [run.searched for run in self.raw]] if "mzml" in stage.files else None
        if stage.name == "scan" and self.raw:
            raw = self.raw_stamps[self.typical_raw_run()] if self.preset() == "auto" else self.preset()
        names = self.other_names * ("ions" in stage.files)
        return [self._settings(stage), asdict(stage.sheet(self.sheet, self.config)), files, raw, names]

    def _settings(self, stage: Stage) -> dict[str, Any]:
        if "*" in stage.settings:
            # Only provenance.json records how far the run went, and on what machines.
            ignored = () if stage.name == "provenance" else ("until", "mpi", "cluster")
            return {key: value for key, value in self.config.items() if key not in ignored}
        settings: dict[str, Any] = {}
        for section, _, key in (name.partition(".") for name in stage.settings):
            settings[section] = (
                settings.get(section, {}) | {key: self.config[section][key]} if key else self.config[section]
            )
        return settings

    def save(self) -> None:
        """Leave a copy for the Snakemake processes that this one starts, and a part for each stage's jobs."""
        record = json.loads(json.dumps(asdict(self), default=str))
        path = self.out / "work" / f"workspace-{digest(record)}.json"
        write_json(path, record)
        os.environ[_variable(self.config)] = str(path)
        for stage in self.stages:
            job = {
                "config": self._settings(stage) | {key: self.config.get(key) for key in stage.files},
                "sheet": asdict(stage.sheet(self.sheet, self.config)),
                "places": self.places,
                "other_names": self.other_names,
                "sheet_warnings": self.sheet_warnings,
                # The sheet was read as the run began, and is not opened again.
                "inputs": [
                    self.inputs[key] for key in stage.files if key in self.inputs and key != "samples"
                ],
                "mpi": self.config.get("mpi"),  # it changes no result
                "provenance": self.provenance() if stage.name == "provenance" else None,
            }
            write_json(self.out / self.job(stage.name), job)

    def provenance(self) -> dict[str, Any]:
        return provenance_record(self.config, {key: each["sha256"] for key, each in self.inputs.items()})

    def is_saved_as(self, path: Path) -> bool:
        return os.environ.get(_variable(self.config)) == str(path)

    def forget(self) -> None:
        os.environ.pop(_variable(self.config), None)


def make_workspace(
    config: Mapping[str, Any],
    stamps: Mapping[str, Stamp],
    plan: Plan = Plan(),  # noqa: B008
    given: tuple[SampleSheet, Mapping[str, str], list[str]] = (SampleSheet([], {}, [], []), {}, []),
    raw: Sequence[RawRun] = (),
) -> Workspace:
    """`stamps` were taken before the inputs were read, so the checksums are of what was read."""
    inputs = {key: each | {"sha256": checksum(each["path"])} for key, each in stamps.items()}
    require_unchanged(stamps.values())
    raw_stamps = [[stamp(path) for path in run.paths()] for run in raw]
    sheet, places, warnings = given
    return Workspace(
        dict(config),
        plan,
        sheet,
        dict(places),
        getattr(places, "other_names", []),
        warnings,
        inputs,
        list(raw),
        raw_stamps,
        library_versions(config),
    )


def inherited_workspace(config: Mapping[str, Any]) -> Workspace | None:
    """That of the process which started this one, so that no cluster job reads the sheet anew."""
    if not (path := os.environ.get(_variable(config))):
        return None
    record = json.loads(Path(path).read_bytes())
    raw = [
        RawRun(**run | {key: run[key] and Path(run[key]) for key in ("mzml", "identifications")})
        for run in record["raw"]
    ]
    return Workspace(
        **record | {"plan": Plan(**record["plan"]), "sheet": SampleSheet(**record["sheet"]), "raw": raw}
    )


def _variable(config: Mapping[str, Any]) -> str:
    return f"IONWEAVE_WORKSPACE_{digest(config['out'])}"


def write_json(path: Path, value: object) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(value), encoding="utf-8")
