"""Making a results folder ready for a run, and running the workflow in it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ionweave.pipeline.execution.progress import Progress
from ionweave.pipeline.execution.snakemake_process import only_run_in, run_workflow
from ionweave.pipeline.inputs import has_changed
from ionweave.pipeline.ownership import find_outdated, remove_outdated, write_receipt
from ionweave.pipeline.provenance import write_provenance
from ionweave.pipeline.workspace import Workspace
from ionweave.storage import replacing

_PACKED_IN = {"sample_proteins": "calibration", "sample_metaproteins": "metaproteins"}  # by rule: the stage


def run_in_folder(workspace: Workspace, snakefile: Path, cores: int, flags: Sequence[str] = ()) -> None:
    out = workspace.out
    if not (out / "work" / "lock").exists():
        find_outdated(workspace)  # a folder that is refused is left as it was
    with only_run_in(out) as lock:
        outdated = find_outdated(workspace)
        try:
            workspace.save()
            clear(workspace, outdated)
            steps = {rule: step for stage in workspace.stages for rule, step in stage.steps.items()}
            ready = {rule: words for stage in workspace.stages for rule, words in stage.ready.items()}
            progress = Progress(out, steps, partial(_chains_left, workspace), ready)
            # Folders are named after what they came from, so nothing else need be compared.
            flags = [*flags, "--rerun-triggers", "mtime"]
            run_workflow(
                workspace.config, out / workspace["provenance"], cores, lock, snakefile, progress, flags
            )
        finally:
            workspace.forget()
    if changed := [each["path"] for each in workspace.inputs.values() if has_changed(each)]:
        print(
            f"Warning: {', '.join(changed)} changed during the run. The results are for the content at its "
            "start, which provenance.json records. Run the same command again to bring them up to date."
        )


def clear(workspace: Workspace, outdated: list[str]) -> None:
    """Remove the outdated results, and record the inputs that all the others follow from."""
    remove_outdated(workspace, outdated)
    wanted = workspace.targets(workspace.plan.for_table(True))
    if lost := [name for name in outdated if name not in wanted]:
        print(f"Removed, as they came from other input or settings: {', '.join(lost)}.")
    names, out = workspace.results("provenance"), workspace.out
    if not workspace.raw and not all((out / name).exists() for name in names.values()):
        with replacing(out / names["record"]) as record, replacing(out / names["settings"]) as settings:
            write_provenance(record, settings, workspace.provenance())
            files = {names["record"]: record, names["settings"]: settings}
            write_receipt(out, workspace["provenance"], files, out / names["receipt"])


def _chains_left(workspace: Workspace, rule: str) -> int:
    def count(stage: str, pattern: str) -> int:
        return len(list(workspace.out.glob(f"{workspace[stage]}/{pattern}")))

    if rule not in _PACKED_IN:
        return 1
    stage = rule.removeprefix("sample_")
    packs = count(_PACKED_IN[rule], "packs/[0-9]*.h5") - count(stage, "pooled/[0-9]*.h5")
    return packs * workspace.config[stage]["chains"] - count(stage, "chains/[0-9]*.h5")
