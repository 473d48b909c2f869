"""The boundary with pyopenms: its parameters, threads, file names and errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyopenms as oms

from ionweave.data.errors import InputError


def configured(algorithm: Any, **values: object) -> Any:
    parameters = algorithm.getDefaults()
    for name, value in values.items():
        # A parameter keeps the type of its default, and a name that it lacks is an error.
        parameters[name] = type(parameters[name])(value)
    algorithm.setParameters(parameters)
    algorithm.setLogType(oms.LogType.NONE)
    return algorithm


def use_one_thread() -> None:
    """With more, the order of its results, and so the choice among tied patterns, varies."""
    oms.OpenMSBuildInfo.setOpenMPNumThreads(1)


@contextmanager
def naming(path: Path, remedy: str) -> Iterator[None]:
    """Turn a failure inside pyopenms into an error about this file."""
    try:
        yield
    except (RuntimeError, ValueError, IndexError) as error:
        raise InputError(
            f"{path}: pyopenms failed on it ({' '.join(str(error).split())}). {remedy}"
        ) from error


@contextmanager
def ascii_name(path: Path) -> Iterator[str]:
    """A name for the file that pyopenms can open in any locale."""
    if (name := str(Path(path).absolute())).isascii():
        yield name
        return
    with TemporaryDirectory() as folder:
        (link := Path(folder) / "run.mzML").symlink_to(name)
        yield str(link)
