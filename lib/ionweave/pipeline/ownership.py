"""Which files of a results folder are Ionweave's, and which of those follow from the run at hand.

Before a result appears, a receipt with its checksum is left in its stage's folder under work/, whose name
stands for all that the result came from. A copy of the receipt in .ionweave/ outlives work/. A file with no
receipt is someone else's, whatever it is called, and is never removed or overwritten.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.pipeline.stages import CURVES, STUDY, possible_results
from ionweave.pipeline.workspace import KEY_LENGTH, RECEIPT_FILE, Workspace, write_json
from ionweave.project import SCRIPTS
from ionweave.storage import checksum, remove

RECEIPTS = ".ionweave"
_STAGE_NAMES = "|".join(stage.name for stage in STUDY)
_IN_WORK = re.compile(
    rf"(?:{_STAGE_NAMES})-[0-9a-f]{{{KEY_LENGTH}}}|workspace-[0-9a-f]{{{KEY_LENGTH}}}\.json"
)
# Versions up to 0.3.0 left no receipts. Their provenance.json vouches for what they could have written.
_EARLY_VERSION = re.compile(r"0\.[123]\.")
_LATER_RESULTS = {"terms.tsv", "proteins_by_sample.tsv", "clades.tsv", "proteoforms.tsv"}
_EARLY_WORK = (
    "study.h5 scaled.h5 normalization.h5 graph.h5 calibration.h5 annotated.json abundances.h5 evidence.h5 "
    "convergence.h5 differences.h5 prediction.h5 markers.h5 gene_sets.h5 raw_account.h5 implied_sheet.h5 "
    "preset.txt config.json packs chains pooled scores metaproteins scans alignment targets chromatograms "
    "peaks shapes checkpoints"
)


def content(path: Path) -> str:
    """A file's checksum, or that of a folder's visible files."""
    if not path.is_dir():
        return checksum(path)
    files = [[each.name, content(each)] for each in sorted(path.iterdir()) if not each.name.startswith(".")]
    return hashlib.sha256(json.dumps(files).encode()).hexdigest()


def write_receipt(out: Path, folder: str, results: Mapping[str, Path], in_work: Path | None) -> None:
    """`results` has, by each result's name, the file that is about to take it."""
    receipt = {name: content(path) for name, path in results.items()}
    for path in (out / RECEIPTS / f"{Path(folder).name}.json", in_work):
        if path:
            write_json(path, receipt)


def find_outdated(workspace: Workspace, names: Sequence[str] = ()) -> list[str]:
    """Ionweave's results that do not follow from this run. Anything else in a result's place is an error."""
    out, receipts, early = workspace.out, dict(_receipts(workspace.out)), _early_results(workspace.out)
    current = {Path(workspace[stage.name]).name for stage in workspace.stages if stage.when(workspace.plan)}
    outdated, foreign = [], [] if names else _foreign_logs(out)
    for name in names or dict.fromkeys([*possible_results(STUDY), *possible_results(CURVES)]):
        if (path := out / name).is_symlink() and not path.exists():
            foreign.append(name)
        elif path.exists():
            found = content(path)
            origins = {folder for (folder, _), results in receipts.items() if results.get(name) == found}
            if not origins and name not in early:
                foreign.append(name)
            elif not origins & current:
                outdated.append(name)
    _refuse(out, foreign)
    return outdated


@contextmanager
def writing(out: Path, command: str, names: Sequence[str], record: str) -> Iterator[None]:
    """For a command with no stages: refuse what is in its results' place, and leave one receipt at its end.

    Where there is no receipt, as up to 0.3.0, the command's `record` of its settings vouches for the files.
    """

    def present() -> dict[str, str]:
        return {name: content(out / name) for name in names if (out / name).exists()}

    receipt, found = out / RECEIPTS / f"{command}.json", present()
    known = _read_json(receipt) or (found if {"versions", "out"} & _read_json(out / record).keys() else {})
    _refuse(out, [name for name in found if known.get(name) != found[name]])
    try:
        yield
    finally:
        if written := present():
            write_json(receipt, known | written)


def _refuse(out: Path, foreign: list[str]) -> None:
    if foreign:
        raise InputError(
            f"{out}: Ionweave did not write these, or they have been changed since: {', '.join(foreign)}. "
            "They would be overwritten, or taken for results. Move them, or name another folder with --out."
        )


def _read_json(path: Path) -> dict[str, Any]:
    """Empty if the file is absent or holds anything but a mapping."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def remove_outdated(workspace: Workspace, outdated: list[str]) -> None:
    """The results go first and their receipts after, so that a run may be killed at any point."""
    out, was_early = workspace.out, bool(_early_results(workspace.out))
    for name in _EARLY_WORK.split() * was_early:
        remove(out / "work" / name)
    for name in reversed(outdated):  # provenance.json, which vouches for the early versions' files, is first
        remove(out / name)
    kept = {Path(workspace[stage.name]).name for stage in workspace.stages}
    for path in [*out.glob("work/*"), *out.glob(f"{RECEIPTS}/*.json")]:
        name = path.stem if path.parent.name == RECEIPTS else path.name
        if _IN_WORK.fullmatch(name) and name not in kept and not workspace.is_saved_as(path):
            remove(path)
    runs = set(workspace.raw_keys.values())
    for path in (
        path for stage in ("scan", "search") if runs for path in out.glob(f"{workspace[stage]}/runs/*")
    ):
        if path.name.partition(".")[0] not in runs:
            remove(path)


def _receipts(out: Path) -> Iterator[tuple[tuple[str, Path], dict[str, str]]]:
    for path in [*out.glob(f"work/*/{RECEIPT_FILE}"), *out.glob(f"{RECEIPTS}/*.json")]:
        folder = path.stem if path.parent.name == RECEIPTS else path.parent.name
        if _IN_WORK.fullmatch(folder):
            yield (folder, path), _read_json(path)


def _recorded_version(out: Path) -> str:
    try:
        return str(_read_json(out / "provenance.json")["versions"]["ionweave"])
    except (KeyError, TypeError):
        return ""


def _early_results(out: Path) -> set[str]:
    """A stage wrote its files together, so one that stands without the stage's first is not from there."""
    if not _EARLY_VERSION.match(_recorded_version(out)):
        return set()
    stages = [stage.possible() for stage in (*STUDY, *CURVES) if stage.results]
    return {name for names in stages if (out / names[0]).exists() for name in names} - _LATER_RESULTS


def _foreign_logs(out: Path) -> list[str]:
    """In a folder that Ionweave has never run in, the files that its logs would replace."""
    ours = [path for path in out.glob("work/*") if _IN_WORK.fullmatch(path.name)]
    if ours or (out / RECEIPTS).is_dir() or _recorded_version(out):
        return []
    rules = [path.stem for path in SCRIPTS.rglob("*.py")]
    logs = [name for rule in ["snakemake", *rules] for name in (f"logs/{rule}.log", f"logs/{rule}")]
    return [name for name in logs if (out / name).exists()]
