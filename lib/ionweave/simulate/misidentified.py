"""Wrong identifications, planted in any table."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Booleans
from ionweave.data.ion_table import IonTable


def misidentify(table: IonTable, share: float, rng: Generator) -> tuple[IonTable, Booleans]:
    """A `share` of the unique peptides goes to a random protein, with all charges. Also returns its ions."""
    proteins = np.array(table.proteins, object)
    names = [peptide or ion for peptide, ion in zip(table.peptides, table.ions, strict=True)]
    peptide = np.unique(names, return_inverse=True)[1]
    own = np.array([bool(cell) and ";" not in cell for cell in table.proteins])
    unique, given = np.unique(peptide[own]), np.full(peptide.max() + 1, "", object)
    moved = rng.choice(unique, round(share * len(unique)), replace=False)
    given[moved] = rng.choice(np.unique(proteins[own]), len(moved))
    wrong = (given[peptide] != "") & (given[peptide] != proteins)
    return replace(table, proteins=np.where(wrong, given[peptide], proteins).tolist()), wrong
