"""Telling whether an input file is still the one that a run began with."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.storage import checksum

Stamp = dict[str, Any]


def stamp(path: Path) -> Stamp:
    """An edit can keep a file's size and its time of modification, but not the time of its inode's change."""
    status = path.stat()
    return {
        "path": str(path),
        "bytes": status.st_size,
        "modified_ns": status.st_mtime_ns,
        "changed_ns": status.st_ctime_ns,
    }


def has_changed(before: Mapping[str, Any]) -> bool:
    """Where the stamp has a checksum, a file that was merely touched or saved again has not."""
    path = Path(before["path"])
    if not path.is_file():
        return True
    return not stamp(path).items() <= before.items() and (
        "sha256" not in before or checksum(path) != before["sha256"]
    )


def require_unchanged(stamps: Iterable[Mapping[str, Any]]) -> None:
    if changed := [each["path"] for each in stamps if has_changed(each)]:
        raise InputError(
            f"{', '.join(changed)}: changed while Ionweave was running. Run the same command again."
        )
