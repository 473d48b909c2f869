"""clades.tsv, proteoforms.tsv and gene_set_tests.tsv."""

from pathlib import Path

import numpy as np

from ionweave.data.results.annotation import Annotation
from ionweave.data.results.responses import CladeTests, Proteoforms, SetTests
from ionweave.report.tables.tsv import Column, Columns, significant, write_tsv


def write_clades(path: str | Path, found: CladeTests, annotation: Annotation) -> None:
    write_tsv(
        path,
        [
            ("node", found.node),
            ("term", found.question),
            *_numbers(found, "estimate", "se", "p_value", "q_value", "support"),
            ("size", np.array([len(names) for names in found.members], np.int64)),
            ("genes", [", ".join(filter(None, map(annotation.gene, names))) for names in found.members]),
            ("members", [", ".join(names) for names in found.members]),
        ],
    )


def write_proteoforms(path: str | Path, found: Proteoforms, annotation: Annotation) -> None:
    write_tsv(
        path,
        [
            ("protein", found.protein),
            ("term", found.question),
            *_numbers(found, "estimate", "p_value", "q_value", "tested_peptides"),
            ("peptides", [";".join(names) for names in found.peptides]),
            ("positions", [";".join(places) if any(places) else "" for places in found.places]),
            *annotation.columns(found.protein),
        ],
    )


def set_test_columns(found: SetTests, annotation: Annotation) -> Columns:
    tests = found.tests
    return [
        ("gene_set", [each.gene_set for each in tests]),
        ("term", [each.question for each in tests]),
        ("size", np.array([each.size for each in tests], np.int64)),
        ("direction", ["up" if each.t > 0 else "down" for each in tests]),
        *(
            (name, significant(np.array([getattr(each, name) for each in tests], float)))
            for name in ("estimate", "correlation", "p_value", "q_value")
        ),
        (
            "leading_genes",
            [", ".join(annotation.gene(name) or name for name in each.leaders) for each in tests],
        ),
    ]


def _numbers(found: CladeTests | Proteoforms, *names: str) -> list[tuple[str, Column]]:
    return [(name, significant(getattr(found, name))) for name in names]
