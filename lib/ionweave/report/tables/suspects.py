"""suspect_peptides.tsv."""

from pathlib import Path

from ionweave.data.results.annotation import Annotation
from ionweave.data.results.suspects import Suspects
from ionweave.report.tables.tsv import significant, write_tsv


def write_suspects(path: str | Path, found: Suspects, annotation: Annotation) -> None:
    write_tsv(
        path,
        [
            ("peptide", found.peptide),
            ("protein", found.protein),
            ("resembles", found.resembles),
            *(
                (name, significant(getattr(found, name)))
                for name in ("probability", "correlation", "at_stake")
            ),
            ("resembles_gene", [annotation.gene(name) for name in found.resembles]),
            *annotation.columns(found.protein),
        ],
    )
