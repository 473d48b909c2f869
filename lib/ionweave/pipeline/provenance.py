"""provenance.json: the versions, settings and inputs behind a set of results."""

import json
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import yaml

from ionweave import __version__
from ionweave.data.settings.config import input_files
from ionweave.storage import checksum

FORMAT_VERSION = 1
LIBRARIES = (
    "snakemake",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "h5py",
    "pyarrow",
    "formulaic",
    "matplotlib",
    "mpi4py",
    "pyahocorasick",
)


def library_versions(config: Mapping[str, Any]) -> dict[str, str]:
    libraries = (*LIBRARIES, "pyopenms") if config["samples"] and not config["ions"] else LIBRARIES
    return {"ionweave": __version__, "python": platform.python_version()} | {
        name: _version(name) for name in libraries
    }


def _version(name: str) -> str:
    """A study from a table runs with no mpi4py."""
    try:
        return version(name)
    except PackageNotFoundError:
        return "absent"


def write_provenance(
    record_path: Path,
    settings_path: Path,
    record: Mapping[str, Any],
    raw_files: Sequence[dict[str, Any]] = (),
) -> None:
    """The record, and every setting as a config file. The jobs that read raw files bring their checksums."""
    whole = dict(record) | ({"raw_files": raw_files} if raw_files else {})
    record_path.write_text(json.dumps(whole, indent=2) + "\n", encoding="utf-8")
    settings = yaml.safe_dump(record["config"], sort_keys=False, allow_unicode=True)
    settings_path.write_text(settings, encoding="utf-8")


def provenance_record(
    config: Mapping[str, Any], checksums: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """`checksums` are by the config's keys. Without them the files are read now."""
    inputs = {
        key: {"path": str(path), "sha256": checksums[key] if checksums else checksum(path)}
        for key, path in input_files(config).items()
    }
    versions = library_versions(config)
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions,
        "seed": config["seed"],
        "inputs": inputs,
        "config": config,
    }
