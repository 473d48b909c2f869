"""Snakemake's command, ending with all its jobs as soon as the process that started it is gone."""

import gc
import os
import sys
import threading

from ionweave.pipeline.execution.forking import start_server
from ionweave.pipeline.execution.lifeline import end_with

if __name__ == "__main__":
    end_with(os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    if sys.argv[-2:] == ["--executor", "ionweave"]:
        start_server()
    gc.disable()  # collecting during the imports makes them a quarter slower
    from snakemake.cli import main

    gc.freeze()
    gc.enable()
    try:
        main()
    finally:
        # The scheduler leaves timers that would wake it again, and Python would wait a second for them.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()
