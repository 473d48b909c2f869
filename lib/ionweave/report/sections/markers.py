"""What the report says of single markers, and of the ways to quantify them."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ionweave.data.results.markers import Comparison, Discriminants, Markers
from ionweave.metaproteins.summary import Metaproteins
from ionweave.report.figures import GREY, PALE, address, drawing, group_colours, legend, protein_label
from ionweave.report.tables.markers import CALLED, comparison_summary
from ionweave.report.wording import class_names

MOST_DRAWN = 12
MOST_LISTED = 30
MOST_LEAVES = 3
KINDS = {"protein": "Proteins", "metaprotein": "Metaproteins", "node": "Tree nodes"}
METHODS = {
    "protein": "Ionweave's protein",
    "metaprotein": "Its dominant metaprotein",
    "sum": "Summed peptides",
    "top3": "Top3",
}


def marker_section(
    markers: Markers, metaproteins: Metaproteins | None, threshold: float, noun: str, genes: Mapping[str, str]
) -> dict[str, Any] | None:
    """None if nothing could be judged. `noun` is what a protein is in this study."""
    markers = replace(markers, classes=class_names(markers.column, markers.classes))
    titles = KINDS | {"protein": f"{noun.capitalize()}s"}
    kinds: dict[str, dict[str, Any]] = {
        kind: {
            "title": titles[kind],
            "judged": int(np.isfinite(found.auc).sum()),
            "called": int((found.q_value < threshold).sum()),
            "top": _best(found),
        }
        for kind, found in markers.kinds.items()
        if np.isfinite(found.auc).any()
    }
    if "protein" not in kinds:
        return None
    for row in kinds["node"]["top"] if "node" in kinds else []:
        row |= _node(metaproteins, row["place"])
    return {
        "of": markers,
        "kinds": kinds,
        "figure": _figure(list(kinds.values()), markers.classes, genes),
        "comparison": _comparison(markers.comparison) if markers.comparison and noun == "protein" else None,
    }


def _best(found: Discriminants) -> list[dict[str, Any]]:
    order = np.argsort(-found.auc, kind="stable")[: min(MOST_LISTED, np.isfinite(found.auc).sum())]
    return [{"place": k} | {each.name: getattr(found, each.name)[k] for each in fields(found)} for k in order]


def _node(found: Metaproteins | None, merge: int) -> dict[str, Any]:
    """Its support, its size, and those of its leaves that have the most ions."""
    assert found and found.tree, "nodes come from a tree"
    leaves, children = found.tree.leaves, found.tree.tree.children
    below = [len(leaves) + merge]
    for node in below:  # it grows as it is read
        below.extend(children[node - len(leaves)] if node >= len(leaves) else ())
    members = leaves[[node for node in below if node < len(leaves)]]
    largest = members[np.argsort(-found.count_ions()[members], kind="stable")[:MOST_LEAVES]]
    return {
        "support": found.tree.support[merge],
        "size": len(members),
        "leaves": [found.names[k] for k in largest],
    }


def _comparison(found: Comparison) -> dict[str, Any]:
    summary = comparison_summary(found)
    rows = [
        {"name": METHODS[method]} | {name: values[place] for name, values in summary.items()}
        for place, method in enumerate(found.methods)
    ]
    return {"rows": rows, "common": int(found.common.sum()), "threshold": CALLED}


def _figure(kinds: list[dict[str, Any]], classes: list[str], genes: Mapping[str, str]) -> str:
    colours = group_colours(classes)
    with drawing(3.8 + 1.95 * len(kinds), 3.5) as figure:
        for axes, kind in zip(figure.subplots(1, len(kinds), squeeze=False)[0], kinds, strict=True):
            top = {name: [row[name] for row in kind["top"][:MOST_DRAWN]] for name in kind["top"][0]}
            rows = range(len(top["auc"]))
            shades = [[*map(colours.get, classes), GREY][label] for label in top["higher_in"]]
            axes.hlines(rows, top["permuted_lower"], top["permuted_upper"], PALE, lw=6)
            axes.hlines(rows, top["lower"], top["upper"], shades, lw=1.4)
            axes.scatter(top["auc"], rows, 18, shades, lw=0, zorder=3)
            axes.set_yticks(rows, [protein_label(name, genes, 18) for name in top["names"]], fontsize=7)
            axes.set(
                title=kind["title"],
                xlabel="AUC",
                xlim=(0, 1.03),
                xticks=[0, 0.5, 1],
                ylim=(len(rows) - 0.4, -0.6),
            )
        styles = {f"Higher in {name}": (colours[name], "o") for name in classes}
        legend(figure, styles | {"Permuted labels": (PALE, "s")}, above=True)
        return address(figure)
