"""What every engine is told, in terms that none of them owns."""

from dataclasses import dataclass
from typing import NamedTuple

import pyopenms as oms

from ionweave.data.errors import InputError
from ionweave.data.names import suggestion

LENGTHS = 7, 40  # of a peptide
ISOTOPES = 2  # how far above the monoisotopic peak the instrument may have put a precursor
MOST_VARIABLE = 2  # modifications on one peptide
_TERM = oms.ResidueModification.TermSpecificity


class Enzyme(NamedTuple):
    openms: str
    residues: str
    not_before: str = ""
    after: bool = True  # whether it cuts after its residues


ENZYMES = {
    "trypsin": Enzyme("Trypsin", "KR", "P"),
    "trypsin/p": Enzyme("Trypsin/P", "KR"),
    "lys-c": Enzyme("Lys-C/P", "K"),
    "lys-n": Enzyme("Lys-N", "K", after=False),
    "arg-c": Enzyme("Arg-C", "R", "P"),
    "asp-n": Enzyme("Asp-N/B", "D", after=False),
    "glu-c": Enzyme("glutamyl endopeptidase", "DE"),
    "chymotrypsin": Enzyme("Chymotrypsin", "FWYL", "P"),
}


class Modification(NamedTuple):
    shift: float
    residue: str  # empty for any
    end: str  # "n", "c", or empty for anywhere
    of_protein: bool


class Tolerances(NamedTuple):
    precursor_ppm: float
    fragment: float
    fragment_unit: str  # ppm or Da


@dataclass(frozen=True)
class Settings:
    engine: str = "prose"
    program: str | None = None
    enzyme: str = "trypsin"
    missed_cleavages: int = 2
    fixed: tuple[str, ...] = ("Carbamidomethyl (C)",)
    variable: tuple[str, ...] = ("Oxidation (M)",)
    precursor_ppm: float | None = None
    fragment_ppm: float | None = None
    fragment_dalton: float | None = None


def modification(name: str) -> Modification:
    """From Unimod's name and site, as in "Oxidation (M)"."""
    database = oms.ModificationsDB()
    known = {
        entry.getFullId(): entry
        for entry in map(database.getModification, range(database.getNumberOfModifications()))
        if entry.getUniModRecordId() > 0
    }
    if name not in known:
        raise InputError(
            f'search: there is no modification "{name}".{suggestion(name, list(known))} Write Unimod\'s name '
            'and a site, as in "Phospho (S)" or "Acetyl (Protein N-term)".'
        )
    entry, place = known[name], known[name].getTermSpecificity()
    end = {_TERM.N_TERM: "n", _TERM.PROTEIN_N_TERM: "n", _TERM.C_TERM: "c", _TERM.PROTEIN_C_TERM: "c"}
    of_protein = place in (_TERM.PROTEIN_N_TERM, _TERM.PROTEIN_C_TERM)
    return Modification(entry.getDiffMonoMass(), entry.getOrigin().strip("X"), end.get(place, ""), of_protein)
