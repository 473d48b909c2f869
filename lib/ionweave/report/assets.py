"""The page's style and scripts, to be written into it."""

import base64
import hashlib
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

STATIC = Path(__file__).parent / "static"
STYLES = ("page.css", "explorer.css", "print.css")
FRAME_SCRIPTS = ("saving.js", "sorting.js")
# The table stands before plotly, so that it works while the browser still reads that.
EXPLORER_SCRIPTS = (
    "study.js",
    "cells.js",
    "search.js",
    "table.js",
    "card.js",
    "address.js",
    "plotly",
    "plots.js",
    "labels.js",
    "volcano.js",
    "effect.js",
    "sites.js",
    "ions.js",
    "profile.js",
    "heatmap.js",
    "components.js",
    "tree.js",
)


class Assets(NamedTuple):
    style: str
    scripts: list[str]
    policy: str  # lets the browser run these scripts and no others, and fetch nothing


def assets(interactive: bool) -> Assets:
    scripts = [_read(name) for name in FRAME_SCRIPTS + (EXPLORER_SCRIPTS if interactive else ())]
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in hashes)
    policy = f"default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; script-src {allowed}"
    return Assets("\n".join(map(_read, STYLES)), scripts, policy)


def _read(name: str) -> str:
    return (_plotly() if name == "plotly" else STATIC / name).read_text(encoding="utf-8")


def _plotly() -> Path:
    """Found without importing the package, whose Python side is not needed."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The report needs the package plotly. Install Ionweave again.")
    return Path(package.origin).parent / "package_data" / "plotly.min.js"
