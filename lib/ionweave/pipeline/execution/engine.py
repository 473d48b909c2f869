"""Snakemake's command, ending with all its jobs as soon as the process that started it is gone."""

import gc
import os

from ionweave.pipeline.execution.lifeline import end_with

if __name__ == "__main__":
    end_with(os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    gc.disable()  # collecting during the imports makes them a quarter slower
    from snakemake.cli import main

    gc.freeze()
    gc.enable()
    main()
