"""The `ionweave` command."""

from ionweave.cli.command import main

__all__ = ["main"]
