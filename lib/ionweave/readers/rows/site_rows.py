"""A study whose ions belong to modified sites, so that a site takes the place of a protein in every model."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ionweave.data.ion_table import select_ions
from ionweave.data.names import counted
from ionweave.data.sites import Sites, site_name
from ionweave.data.study import Study

DOUBTFUL_ION = "doubtful localisation, beside a sure one"


def by_site(study: Study, sites: Mapping[str, Sites], sequences: Mapping[str, str], least: float) -> Study:
    """`sites` are by ion. Ions localised with less than `least` count only for a site that has no better."""
    table, best = study.table, defaultdict[str, float](lambda: np.nan)
    names = [
        {
            _name(accession, sites[ion], peptide, sequences): accession
            for accession in cell.split(";")
            if accession
        }
        for ion, peptide, cell in zip(table.ions, table.peptides, table.proteins, strict=True)
    ]
    probability = [sites[ion].probability for ion in table.ions]
    for of_ion, each in zip(names, probability, strict=True):
        best.update({name: float(np.fmax(best[name], each)) for name in of_ion})
    kept = np.flatnonzero(
        [
            not (each < least and any(best[name] >= least for name in of_ion))
            for of_ion, each in zip(names, probability, strict=True)
        ]
    )
    protein_of = {name: accession for of_ion in names for name, accession in of_ion.items()}

    def carried(known: Mapping[str, str] | None) -> dict[str, str]:
        return {
            name: known[accession] for name, accession in protein_of.items() if known and accession in known
        }

    unplaced = sum(":" in name.rpartition("_")[2] for name in protein_of)
    notice = (
        f"The place in the protein is not known for {counted(unplaced, 'site')}. They are named after their "
        "peptides, and missed cleavages stay apart. Add the search's FASTA file with --fasta."
    )
    return replace(
        study,
        table=select_ions(replace(table, proteins=[";".join(sorted(each)) for each in names]), kept),
        dropped=study.dropped | {DOUBTFUL_ION: len(names) - len(kept)},
        warnings=study.warnings + [notice] * bool(unplaced),
        observable={},
        genes=carried(study.genes),
        descriptions=carried(study.descriptions),
        reviewed={},
        localisation=dict(best),
    )


def _name(accession: str, sites: Sites, peptide: str, sequences: Mapping[str, str]) -> str:
    if not sites.in_peptide:
        return site_name(accession, sites.residues)
    if (start := sequences.get(accession, "").replace("I", "L").find(peptide.replace("I", "L"))) < 0:
        return site_name(accession, sites.residues, peptide)
    return site_name(accession, tuple((letter, start + at) for letter, at in sites.residues))
