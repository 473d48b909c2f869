"""differential.tsv and terms.tsv."""

from collections.abc import Sequence

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.results.annotation import Annotation
from ionweave.data.results.differences import FLAGS, Differences, Effects
from ionweave.report.tables.proteins import DECIMALS, each_repeated
from ionweave.report.tables.tsv import Columns, significant


def difference_columns(differences: Differences, proteins: list[str], annotation: Annotation) -> Columns:
    found, count = differences.contrasts, len(proteins)
    conditions, references = zip(*differences.pairs, strict=True)
    return [
        ("protein", proteins * len(conditions)),
        ("condition", each_repeated(conditions, count)),
        ("reference", each_repeated(references, count)),
        ("log2fc", found.estimate.round(DECIMALS).ravel()),
        *((name, bound.ravel()) for name, bound in _bounds(found)),
        *_significant(found, ["q_value", "error_probability"]),
        ("plain_log2fc", found.plain_estimate.round(DECIMALS).ravel()),
        ("plain_se", found.plain_se.round(DECIMALS).ravel()),
        ("flag", [FLAGS[code] for code in found.flag.ravel()]),
        *_significant(found, ["p_value"]),
        *_about_proteins(differences, proteins, annotation, len(conditions)),
        ("samples_condition", differences.samples_observed[:, 0].ravel()),
        ("samples_reference", differences.samples_observed[:, 1].ravel()),
    ]


def term_columns(differences: Differences, proteins: list[str], annotation: Annotation) -> Columns:
    """A slope may be tiny in the sheet's units, so these numbers keep their digits and not their decimals."""
    found, names, count = differences.terms, differences.term_names, len(proteins)
    numbers = ["estimate", "lower", "upper", "plain_estimate", "plain_se", "p_value", "q_value"]
    return [
        ("protein", proteins * len(names)),
        ("term", each_repeated(names, count)),
        *_significant(found, [*numbers, "error_probability"]),
        ("flag", [FLAGS[code] for code in found.flag.ravel()]),
        *_about_proteins(differences, proteins, annotation, len(names)),
        ("meaning", each_repeated(differences.meanings, count)),
    ]


def _bounds(found: Effects) -> list[tuple[str, Floats]]:
    """Rounding must not put a bound on zero that was clear of it."""
    bounds = []
    for name in ("lower", "upper"):
        bound = getattr(found, name)
        bounds.append((name, np.sign(bound) * np.maximum(np.abs(bound), 10.0**-DECIMALS).round(DECIMALS)))
    return bounds


def _significant(found: Effects, names: Sequence[str]) -> Columns:
    return [(name, significant(getattr(found, name).ravel())) for name in names]


def _about_proteins(
    differences: Differences, proteins: list[str], annotation: Annotation, times: int
) -> Columns:
    return [
        *annotation.columns(proteins * times),
        ("peptides", np.tile(differences.peptides, times)),
    ]
