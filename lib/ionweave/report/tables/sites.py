"""site_differential.tsv."""

from collections.abc import Mapping

import numpy as np

from ionweave.data.results.annotation import Annotation
from ionweave.data.results.differences import Differences
from ionweave.data.results.responses import SiteTests
from ionweave.data.sites import DOUBTFUL, split_site
from ionweave.report.tables.differences import difference_columns, term_columns
from ionweave.report.tables.tsv import Columns

UNADJUSTED = "protein_not_measured"


def site_columns(
    plain: Differences,
    adjusted: SiteTests | None,
    names: list[str],
    annotation: Annotation,
    localisation: Mapping[str, float],
    least: float,
) -> Columns:
    """Of the pairs of conditions, or with none of the terms."""
    columns_of, size = (difference_columns, "log2fc") if plain.pairs else (term_columns, "estimate")
    columns, count = dict(columns_of(plain, names, annotation)), len(plain.pairs or plain.term_names)
    proteins, sites = map(list, zip(*map(split_site, names), strict=True))
    best = np.array([localisation.get(name.partition(";")[0], np.nan) for name in names])
    marks = [[DOUBTFUL] * bool(each < least) for each in best]
    columns = {"protein": proteins * count, "sites": sites * count} | {
        name: cells for name, cells in columns.items() if name != "protein"
    }
    columns["localisation"] = np.tile(best.round(4), count)
    if adjusted:
        marks = [some + [UNADJUSTED] * (not by) for some, by in zip(marks, adjusted.proteins, strict=True)]
        found = dict(columns_of(adjusted.differences, names, annotation))
        columns |= {
            f"adjusted_{name}": found[name] for name in (size, "lower", "upper", "q_value", "p_value")
        }
        columns["adjusted_by"] = adjusted.proteins * count
    flags = zip(marks * count, columns["flag"], strict=True)
    columns["flag"] = [";".join([*some, flag] if flag else some) for some, flag in flags]
    return list(columns.items())
