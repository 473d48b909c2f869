"""protein_support.tsv: what each row rests on, and the row of every other entry of the table."""

from pathlib import Path

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.families import Families
from ionweave.data.graph import ProteinGraph, explained_by, holding_rows, rests_on
from ionweave.data.results.annotation import Annotation
from ionweave.report.tables.tsv import write_tsv


def write_support(
    path: str | Path,
    rows: ProteinGraph,
    entries: ProteinGraph,
    families: Families,
    rhat_max: Floats,
    annotation: Annotation,
) -> None:
    """The rows of the matrix come first, in its order."""
    known, homes = set(rows.proteins), families.homes(entries, rows)
    others = [k for k, name in enumerate(entries.proteins) if name not in known]
    names = rows.proteins + [entries.proteins[k] for k in others]
    row = [*range(len(rows.proteins)), *(homes[k] for k in others)]
    ions = np.append(rows.count_ions(), entries.count_ions()[others])
    own = np.append(rows.count_ions(rows.is_own()), entries.count_ions(entries.is_own())[others])
    holders, takers = holding_rows(rows), explained_by(rows)
    explained = [
        takers[k] or [rows.proteins[k]] * (name.partition(";")[0] in families.leaders)
        for name, k in zip(names, row, strict=True)
    ]
    write_tsv(
        path,
        [
            ("protein", names),
            ("ions", ions),
            ("own_ions", own),
            ("explained_by", [", ".join(each) for each in explained]),
            ("rhat_max", rhat_max[row].round(3)),
            ("rests_on", rests_on(names, own)),
            ("group", [holders[k] for k in row]),
            *annotation.columns(names),
        ],
    )
