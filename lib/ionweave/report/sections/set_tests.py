"""What the report says of the gene sets that change."""

from typing import Any

import numpy as np

from ionweave.data.results.responses import SetTest, SetTests
from ionweave.report.figures import COLOURS, address, drawing, legend, short

MOST_ROWS, MOST_DRAWN, FEWEST_ROWS = 100, 20, 10


def set_test_section(found: SetTests, threshold: float) -> dict[str, Any]:
    tests = sorted(found.tests, key=lambda each: (each.q_value, each.p_value))
    called = [each for each in tests if each.q_value < threshold]
    return {
        "matching": found.matching,
        "tested": len({each.gene_set for each in tests}),
        "called": list(dict.fromkeys(each.gene_set for each in called)),
        "rows": tests[: min(max(len(called), FEWEST_ROWS), MOST_ROWS)],
        "more": len(called) > MOST_ROWS,
        "figure": called and _figure(called[:MOST_DRAWN], len({each.question for each in tests}) > 1),
    }


def _figure(tests: list[SetTest], several: bool) -> str:
    with drawing(9, 0.9 + 0.22 * len(tests)) as figure:
        axes, rows = figure.subplots(), range(len(tests))
        heights = [-np.log10(max(each.q_value, 1e-300)) for each in tests]
        axes.barh(rows, heights, 0.6, color=[COLOURS[int(each.t > 0)] for each in tests])
        names = [short(each.gene_set, 48) + f" ({short(each.question)})" * several for each in tests]
        axes.set_yticks(rows, names, fontsize=8)
        axes.set(xlabel="−log10 q-value", ylim=(len(tests) - 0.4, -0.6))
        legend(figure, {"Down": (COLOURS[0], "s"), "Up": (COLOURS[1], "s")})
        return address(figure)
