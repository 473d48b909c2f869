"""Ending a process together with all that it started."""

import os
import threading
from contextlib import suppress

import psutil


def kill_tree(pid: int) -> None:
    """This is safe: outputs appear whole or not at all, and chains resume from their checkpoints."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        others = parent.children(recursive=True)
        for each in [*others, parent] if pid == os.getpid() else [parent, *others]:
            with suppress(psutil.NoSuchProcess):
                each.kill()


def end_with(pipe: int) -> None:
    """End this process once the holder of the pipe's other end, who never writes to it, is gone."""

    def watch() -> None:
        os.read(pipe, 1)
        kill_tree(os.getpid())

    threading.Thread(target=watch, daemon=True).start()
