"""Numba's decorator, with a cache that serves a read-only install too.

Numba passes over a cache that it cannot write to, and would compile everything anew for each user.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba import njit
from numba.core.caching import UserWideCacheLocator

from ionweave.storage import replacing

__all__ = ["njit"]


class CopyOfInstalled(UserWideCacheLocator):
    """The user's cache starts as a copy of the install's. Kernels for another processor are added to it."""

    def get_cache_path(self) -> str:
        installed = Path(self._py_file).with_name("__pycache__")
        if not (indices := list(installed.glob("*.nbi"))):
            return str(super().get_cache_path())
        own = f"{super().get_cache_path()}-{max(index.stat().st_mtime_ns for index in indices)}"
        if not os.path.exists(own):
            with suppress(OSError), replacing(own) as fresh:  # another job may be first
                fresh.mkdir()
                for file in installed.glob("*.nb[ic]"):
                    shutil.copyfile(file, fresh / file.name)
        return own


_config: Any = numba.config  # its names are made at run time
if not _config.CACHE_LOCATOR_CLASSES and not os.access(Path(__file__).parent, os.W_OK):
    _config.CACHE_LOCATOR_CLASSES = ",".join(
        [
            "UserProvidedCacheLocator",
            "InTreeCacheLocator",
            f"{__name__}.CopyOfInstalled",
            "IPythonCacheLocator",
        ]
    )
