"""What the report says of the clades and the proteoforms that respond to the design."""

from dataclasses import fields
from typing import Any

import numpy as np

from ionweave.data.results.responses import CladeTests, Proteoforms

MOST_LISTED = 30


def response_section(found: CladeTests | Proteoforms, threshold: float) -> dict[str, Any]:
    """The calls, the surest first."""
    called = np.flatnonzero(found.q_value < threshold)
    columns = {each.name: getattr(found, each.name) for each in fields(found) if each.name != "tested"}
    surest = called[np.argsort(found.p_value[called], kind="stable")[:MOST_LISTED]]
    names = found.node if isinstance(found, CladeTests) else found.protein
    return {
        "tested": found.tested if isinstance(found, CladeTests) else len(set(names)),
        "called": len({names[row] for row in called}),
        "more": len(called) > MOST_LISTED,
        "rows": [{name: cells[row] for name, cells in columns.items()} for row in surest],
    }
