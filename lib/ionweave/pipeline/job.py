"""A job's log."""

import atexit
import gc
import os
import sys
from types import TracebackType

from ionweave.data.errors import InputError

BAD_INPUT = "Bad input: "


def log_to(path: str) -> None:
    """Send all that this process prints from now on to a file, tracebacks and C libraries included."""
    with open(path, "wb") as log:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(log.fileno(), stream.fileno())
    sys.excepthook = _report
    # Collecting Numba's objects at exit would cost a small job a sixth of its time.
    atexit.register(gc.freeze)


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Some faults of a large file show only in the job that reads it. They end the log with no traceback."""
    if isinstance(error, InputError):
        print(f"\n{BAD_INPUT}{error}", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, trace)
