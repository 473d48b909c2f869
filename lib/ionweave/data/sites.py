"""Modified sites, and the names of their rows: P12345_S19+T22."""

from typing import NamedTuple

DOUBTFUL = "doubtful_site"


class Sites(NamedTuple):
    """The modified residues of one ion."""

    residues: tuple[tuple[str, int], ...]  # each letter with its position, from 1
    in_peptide: bool  # the positions count along the peptide, and not along the protein
    probability: float  # that the least sure of them is rightly placed; NaN if the table does not say


def site_name(accession: str, residues: tuple[tuple[str, int], ...], peptide: str = "") -> str:
    """A site whose place in the protein is not known is named after its `peptide`."""
    return f"{accession}_{peptide + ':' if peptide else ''}{'+'.join(f'{a}{at}' for a, at in residues)}"


def split_site(name: str) -> tuple[str, str]:
    """A row's proteins, and the sites in the first of them, each joined by ";"."""
    parts = [each.rpartition("_") for each in name.split(";")]
    return ";".join(dict.fromkeys(each[0] for each in parts)), parts[0][2].replace("+", ";")
