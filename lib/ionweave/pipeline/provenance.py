"""provenance.json: the versions, settings and inputs behind a set of results."""

import json
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import yaml

from ionweave import __version__
from ionweave.data.settings.config import input_files
from ionweave.storage import checksum, replacing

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


def provenance_record(config: Mapping[str, Any]) -> dict[str, Any]:
    libraries = (*LIBRARIES, "pyopenms") if config["samples"] and not config["ions"] else LIBRARIES
    return {
        "format_version": FORMAT_VERSION,
        "versions": {"ionweave": __version__, "python": platform.python_version()}
        | {name: version(name) for name in libraries},
        "seed": config["seed"],
        "inputs": {
            key: {"path": str(path), "sha256": checksum(path)} for key, path in input_files(config).items()
        },
        "config": config,
    }


def write_provenance(path: str, config: Mapping[str, Any], raw_files: Sequence[dict[str, Any]] = ()) -> None:
    """Raw files are large, so the jobs that read them bring their checksums."""
    record = provenance_record(config) | ({"raw_files": raw_files} if raw_files else {})
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def write_settings(path: str, config: Mapping[str, Any]) -> None:
    """Every setting, as a config file."""
    with replacing(path) as temporary:
        temporary.write_text(
            yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True), encoding="utf-8"
        )
