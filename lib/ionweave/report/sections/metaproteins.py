"""What the report says of the metaproteins."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ionweave.data.ion_table import IonTable
from ionweave.latent.model import NOISE
from ionweave.metaproteins.problem import NOISE_NAME
from ionweave.metaproteins.summary import Metaproteins
from ionweave.metaproteins.tree.summary import SUPPORTED
from ionweave.report.tree_figure import metaprotein_overview

MOST_LEAVERS = 50
MEASURES = {
    "identity": "Share of metaproteins whose commonest annotation is the protein that seeded them",
    "confusion": "Share of annotated ions that are in noise, or under another commonest annotation",
    "stability": "Share of ions that keep one place in at least 60% of the draws",
    "unique": "Distinct commonest annotations per metaprotein",
    "factors": "Systematic factors in use",
}


def metaprotein_section(
    found: Metaproteins, table: IonTable, groups: Sequence[str], genes: Mapping[str, str] | None = None
) -> dict[str, Any]:
    assigned, names = found.assignments, [*found.names, NOISE_NAME]
    stray, unidentified = assigned.metaprotein == NOISE, assigned.annotation == NOISE
    left = np.flatnonzero(assigned.left())
    seen = np.isfinite(table.intensity[assigned.row[left]]).sum(axis=1)
    surest = np.lexsort((-seen, -assigned.probability[left], stray[left]))[:MOST_LEAVERS]
    return {
        "count": len(found.held()),
        "emptied": len(found.names) - len(found.held()),
        "shown": len(found.largest()),
        "figure": metaprotein_overview(found, groups, genes),
        "tree": found.tree
        and {
            "supported": int((found.tree.support[:-1] >= SUPPORTED).sum()),
            "unplaced": int((~found.tree.placed).sum()),
        },
        "measures": [
            (name, found.measures[name], meaning)
            for name, meaning in MEASURES.items()
            if np.isfinite(found.measures[name])
        ],
        "annotated": len(np.unique(assigned.row[~unidentified])),
        "left": len(left),
        "left_for_noise": int(stray[left].sum()),
        "unidentified": len(np.unique(assigned.row[unidentified])),
        "joined": len(np.unique(assigned.row[unidentified & ~stray])),
        "leavers": [
            {
                "ion": table.ions[assigned.row[j]],
                "annotation": table.proteins[assigned.row[j]],
                "metaprotein": names[assigned.metaprotein[j]],
                "probability": assigned.probability[j],
                "runs": runs,
            }
            for j, runs in zip(left[surest], seen[surest], strict=True)
        ],
    }
