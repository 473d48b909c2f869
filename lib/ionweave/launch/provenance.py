"""provenance.json: the versions, settings and inputs behind a set of results."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

from ionweave import __version__
from ionweave.storage import checksum, replacing
from ionweave.study.config import input_files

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
    return {
        "format_version": FORMAT_VERSION,
        "versions": {"ionweave": __version__, "python": platform.python_version()}
        | {name: version(name) for name in LIBRARIES},
        "seed": config["seed"],
        "inputs": {
            key: {"path": str(path), "sha256": checksum(path)} for key, path in input_files(config).items()
        },
        "config": config,
    }


def write_provenance(path: str, config: Mapping[str, Any]) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(provenance_record(config), indent=2) + "\n", encoding="utf-8")
