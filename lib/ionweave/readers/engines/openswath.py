"""OpenSWATH's peak groups, as PyProphet exports them or as TRIC aligns them."""

from dataclasses import replace

from ionweave.readers.layout import Exclusion, Format, Head, holds

COLUMNS = {
    "run": ("filename",),
    "sequence": ("FullUniModPeptideName", "FullPeptideName"),
    "peptide": ("Sequence",),
    "charge": ("Charge",),
    "proteins": ("ProteinName",),
    "intensity": ("Intensity",),
    "decoy": ("decoy",),
    "score": ("d_score",),
    "mz": ("m/z", "mz"),
    "rt": ("RT",),
}
Q_VALUES = ("m_score", "m_score_peptide_global", "m_score_protein_global")
RANKED = Exclusion(("peak_group_rank",), ("1", "1.0"), "a better peak group in the run", unless=True)


def _adapt(layout: Format, table: Head) -> Format:
    """TRIC picks a peak group by its time, whatever its rank, and puts those that it picked in cluster 1."""
    if holds(table, "align_clusterid", "align_origfilename"):
        return replace(layout, exclusions=(replace(RANKED, names=("align_clusterid",)),))
    return layout


FORMAT = Format(
    "OpenSWATH peak groups",
    COLUMNS,
    ("run", "ion", "charge", "proteins", "intensity"),
    key="openswath",
    q_values=Q_VALUES,
    exclusions=(RANKED,),
    adapt=_adapt,
)
