"""Made-up isoforms in a real table. No intensity changes, so each isoform does what its protein does."""

from collections import defaultdict
from dataclasses import replace

from numpy.random import Generator

from ionweave.data.ion_table import IonTable


def isoform_name(accession: str) -> str:
    """P02768-2 for P02768, and sp|P02768-2|ALBU_HUMAN for its long form."""
    fields = accession.split("|")
    fields[len(fields) > 2] += "-2"
    return "|".join(fields)


def add_isoforms(table: IonTable, share: float, own: float, rng: Generator) -> IonTable:
    """Give an isoform to a `share` of the proteins that have three or more unique peptides.

    A fifth of such a protein's peptides stay its own, the part `own` becomes the isoform's, and they share
    the rest. Neither part is rounded down to no peptide.
    """
    ions_of: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for ion, name in enumerate(table.proteins):
        if name and ";" not in name:
            ions_of[name][table.peptides[ion] or table.ions[ion]].append(ion)
    proteins = list(table.proteins)
    for name, peptides in ions_of.items():
        if len(peptides) < 3 or rng.random() >= share:
            continue
        isoform = isoform_name(name)
        cells = [name] * max(len(peptides) // 5, 1) + [isoform] * max(int(len(peptides) * own), own > 0)
        cells += [";".join(sorted([name, isoform]))] * (len(peptides) - len(cells))
        for ions, place in zip(peptides.values(), rng.permutation(len(cells)), strict=True):
            for ion in ions:
                proteins[ion] = cells[place]
    return replace(table, proteins=proteins)
