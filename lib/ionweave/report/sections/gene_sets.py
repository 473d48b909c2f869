"""What the report says of the gene sets."""

from typing import Any

import numpy as np

from ionweave.data.results.markers import Enrichment, GeneSetHit
from ionweave.report.figures import COLOURS, GREY, PALE, address, drawing, legend, short

MOST_DRAWN = 15
MOST_LISTED = 50


def gene_set_section(found: Enrichment, threshold: float) -> dict[str, Any] | None:
    """None if no set could be tested. Nested nodes repeat a set, so it stands only where it is strongest."""
    if not found.controls:
        return None
    best: dict[str, GeneSetHit] = {}
    for hit in sorted(found.hits, key=lambda hit: hit.familywise_p_value >= threshold):
        best.setdefault(hit.gene_set, hit)
    hits = list(best.values())
    return {
        "matching": found.matching,
        "hits": hits[:MOST_LISTED],
        "more": len(hits) > MOST_LISTED,
        "called": [hit.gene_set for hit in hits if hit.familywise_p_value < threshold],
        "figure": hits and _figure(hits[:MOST_DRAWN], threshold),
        "draws": len(next(iter(found.controls.values())).permuted),
        "controls": [
            {"kind": kind, "lists": len(lists.names), "score": lists.score.mean()}
            | {
                name: (np.median(draws), lists.p_value(draws))
                for name, draws in (("prior", lists.prior), ("permuted", lists.permuted))
            }
            for kind, lists in found.controls.items()
        ],
    }


def _figure(hits: list[GeneSetHit], threshold: float) -> str:
    with drawing(8, 1.1 + 0.2 * len(hits)) as figure:
        axes, rows = figure.subplots(), range(len(hits))
        shades = [COLOURS[0] if hit.familywise_p_value < threshold else GREY for hit in hits]
        axes.hlines(rows, 0, [hit.permuted_upper for hit in hits], PALE, lw=7)
        axes.scatter([hit.log_bayes_factor for hit in hits], rows, 30, shades, lw=0, zorder=3)
        axes.set_yticks(rows, [short(hit.gene_set, 44) for hit in hits], fontsize=8)
        axes.set(xlabel="Log Bayes factor", ylim=(len(hits) - 0.4, -0.6))
        axes.set_xlim(left=0)
        styles = {f"p < {threshold:g}": (COLOURS[0], "o"), "Not clear": (GREY, "o")}
        legend(figure, styles | {"Permuted genes": (PALE, "s")}, above=True)
        return address(figure)
