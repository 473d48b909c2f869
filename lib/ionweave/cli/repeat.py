"""A study repeated from its provenance.json."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.pipeline.provenance import FORMAT_VERSION, provenance_record
from ionweave.pipeline.raw_input import raw_runs
from ionweave.storage import checksum


def read_record(path: Path | None) -> dict[str, Any] | None:
    """None if the file is something else, such as a config."""
    try:
        record = json.loads(path.read_bytes()) if path and path.suffix == ".json" else None
    except (OSError, ValueError):
        return None
    if not isinstance(record, dict) or not {"format_version", "config", "inputs"} <= record.keys():
        return None
    if record["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {record['format_version']}. Upgrade Ionweave to read it."
        )
    return record


def compare_with_record(record: Mapping[str, Any], path: Path, config: Mapping[str, Any]) -> list[str]:
    """Refuse input that is not the recorded one, wherever it is now, and warn of other versions."""
    now = provenance_record(config)
    known = {file["sha256"] for file in record.get("raw_files", [])}
    changed = [str(file) for run in raw_runs(config) for file in run.paths() if checksum(file) not in known]
    for key, file in now["inputs"].items():
        if key in record["inputs"] and file["sha256"] != record["inputs"][key]["sha256"]:
            changed.append(file["path"])
    if changed:
        raise InputError(
            f"{path}: the study ran on other content than is now in {listing(changed)}. Name the original "
            "files, or run resolved_config.yaml to use the same settings on these."
        )
    other = [
        f"{name} {version} (now {now['versions'].get(name, 'absent')})"
        for name, version in record["versions"].items()
        if now["versions"].get(name) != version
    ]
    return [f"The tables may differ, as the study ran with {', '.join(other)}."] if other else []
