"""What the report says of the peptides that may be another protein's."""

from typing import Any

import numpy as np

from ionweave.data.results.suspects import Suspects

MOST_LISTED = 20


def suspect_section(found: Suspects) -> dict[str, Any] | None:
    """Those that add the most to their protein's error come first."""
    order = np.argsort(-found.probability * found.at_stake**2, kind="stable")[:MOST_LISTED]
    rows = [{name: cells[row] for name, cells in vars(found).items()} for row in order]
    return {"listed": len(found.peptide), "rows": rows} if rows else None
