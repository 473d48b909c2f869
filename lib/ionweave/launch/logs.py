"""A job's log."""

import os
import sys


def log_to(path: str) -> None:
    """Send all that this process prints from now on to a file, tracebacks and C libraries included."""
    with open(path, "wb") as log:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(log.fileno(), stream.fileno())
