"""What most jobs import. Only `forking` loads this module, so nothing here may start a thread of Python's."""

import gc
from importlib import import_module

MODULES = (
    "formulaic",
    "pandas",
    "pyarrow.compute",
    "scipy.linalg",
    "scipy.optimize",
    "scipy.sparse.csgraph",
    "scipy.special",
    "ionweave.pipeline.job",
    "ionweave.storage",
)

gc.disable()
for name in MODULES:
    import_module(name)
import_module("numba.core.registry").cpu_target.target_context.refresh()
gc.freeze()
gc.enable()
