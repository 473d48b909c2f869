"""Why a workflow stopped, in words that name the remedy."""

import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.pipeline.job import BAD_INPUT

FEWEST_FREE_BYTES = 100_000
_NO_SPACE = re.compile(r"No space left on device|Disk quota exceeded")
_NO_MEMORY = re.compile(r"MemoryError|OUT_OF_MEMORY|oom-kill|ended with status -9|SIGKILL")
_REFUSED = re.compile(r"sbatch: error: Batch job submission failed: ([^'\n\\]*)")
_GO_ON = "Finished steps are kept, and the same command goes on from them."


class WorkflowFailure(Exception):
    """A job failed on input that had passed the checks."""


def full_disk(out: Path) -> WorkflowFailure:
    return WorkflowFailure(
        f"{out}: the disk is full, or your quota is. Free some space, or move the folder to a larger disk. "
        + _GO_ON
    )


def explain_failure(out: Path, errors: Sequence[Mapping[str, Any]], log: Path) -> Exception:
    """`errors` are Snakemake's events of that level, and `log` is all that it printed."""
    chatter = "\n".join(map(str, errors)) if errors else _text(log)
    logs = [out / name for error in errors for name in error.get("log", [])]
    failed = next((path for path in reversed(logs) if _text(path)), log)
    text = _text(failed)
    if BAD_INPUT in text:
        return InputError(text.partition(BAD_INPUT)[2].splitlines()[0])
    if _NO_SPACE.search(text + chatter) or shutil.disk_usage(out).free < FEWEST_FREE_BYTES:
        return full_disk(out)
    if refused := _REFUSED.search(chatter):
        return WorkflowFailure(
            f"SLURM refused a job: {refused[1].strip()}. Check cluster.account, cluster.partition, "
            f"cluster.nodes and --ranks; {log} has the call. {_GO_ON}"
        )
    ending = "\n".join(text.splitlines()[-8:])
    hint = "A job was killed, most often for lack of memory: try fewer --cores. "
    return WorkflowFailure(
        f"The workflow stopped. {failed} ends with:\n{ending}\n"
        f"{hint if _NO_MEMORY.search(text + chatter) else ''}{_GO_ON}"
    )


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip() if path.is_file() else ""
