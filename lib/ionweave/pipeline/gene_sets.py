"""What can be said of a GMT file before anything is fitted."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ionweave.data.errors import InputError
from ionweave.data.study import Study
from ionweave.readers.gmt import read_gene_sets, read_gmt


def require_a_use(config: Mapping[str, Any], usable: bool) -> None:
    if config["gene_sets"] and not usable:
        raise InputError(
            f"{config['gene_sets']}: gene sets are tested against the differences or the metaproteins, and "
            "this study has neither. Give the sheet conditions, set metaproteins.enabled=true, or leave this "
            "file out."
        )


def check_gene_sets(
    config: Mapping[str, Any], study: Study | None, identified: bool = True
) -> tuple[list[str], list[str]]:
    """Lines for the account, and warnings. Raw files give no study yet, but may be `identified`."""
    if not config["gene_sets"]:
        return [], []
    path, fasta, encoding = Path(config["gene_sets"]), config["fasta"], config["input"]["encoding"]
    if not identified:
        raise InputError(
            f"{path}: no run has identifications. Name them in the sheet, or drop the gene sets."
        )
    if not study and not fasta:
        return [f"{path.name} will be matched to the proteins once they are known."], read_gmt(
            path, encoding
        )[1]
    proteins, genes = (study.table.proteins, study.genes) if study else (None, None)
    gene_sets, warnings = read_gene_sets(path, proteins, fasta, encoding, genes)
    return [gene_sets.matching], warnings
