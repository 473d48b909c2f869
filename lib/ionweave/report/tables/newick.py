"""A tree as Newick text."""

import re
from collections.abc import Sequence

from ionweave.metaproteins.tree.summary import TreeSummary

_PLAIN = re.compile(r"[\w.|/+-]+", re.ASCII)


def newick(summary: TreeSummary, names: Sequence[str]) -> str:
    """The supported clades, labelled with their support. There is no recursion, as a tree may be deep."""
    time, text = summary.tree.node_times(), {node: _quoted(names[k]) for node, k in enumerate(summary.leaves)}
    for node, children in summary.consensus().items():
        branches = ",".join(f"{text.pop(child)}:{time[node] - time[child]:.6g}" for child in children)
        text[node] = f"({branches}){summary.support[node - len(summary.leaves)]:.3g}"
    return text.popitem()[1] + ";\n"


def _quoted(name: str) -> str:
    return name if _PLAIN.fullmatch(name) else "'" + re.sub(r"[\r\n]", " ", name).replace("'", "''") + "'"
