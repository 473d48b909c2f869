"""What the report says of sites that change beside their proteins."""

from typing import Any

import numpy as np

from ionweave.data.results.responses import SiteTests

MOST_ROWS = 100


def site_section(found: SiteTests, names: list[str], threshold: float) -> dict[str, Any]:
    tests, measured = found.differences, np.array(found.proteins) != ""
    effects = tests.contrasts if tests.pairs else tests.terms
    questions = [" vs ".join(pair) for pair in tests.pairs] or tests.term_names
    called = np.argwhere((effects.q_value < threshold) & measured)
    best = called[np.argsort(effects.q_value[tuple(called.T)], kind="stable")[:MOST_ROWS]]
    fields = ("estimate", "lower", "upper", "q_value")
    return {
        "measured": int(measured.sum()),
        "unmeasured": int((~measured).sum()),
        "called": len(set(called[:, 1])),
        "rows": [
            {"site": names[site], "question": questions[row]}
            | {name: getattr(effects, name)[row, site] for name in fields}
            for row, site in best
        ],
    }
