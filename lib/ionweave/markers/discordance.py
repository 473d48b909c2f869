"""Dominant metaproteins and the peptides outside them, after Lucas et al. (2012).

A metaprotein is dominant for a protein that supplies more than half of its identified ions. If a protein has
several, the one with the most of its ions counts. An ion is discordant in a draw if it is in the dominant
metaprotein of none of its proteins.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array

from ionweave.data.arrays import Floats, Integers
from ionweave.data.ion_table import IonTable, row_means
from ionweave.data.results.grouping import Grouping
from ionweave.data.results.markers import Discordance
from ionweave.data.sequences import bare_sequence
from ionweave.data.significance import q_values
from ionweave.markers.motifs import Peptides, discordance_tests, kruskal_wallis
from ionweave.markers.scatter import relative_scatter

DISCORDANT = 0.5  # the probability above which an ion or a peptide counts as such


def find_discordance(
    table: IonTable, groups: Grouping, share: csr_array, annotated: csr_array, batch: Integers
) -> Discordance:
    """`share` and `annotated` are rows of the table × metaproteins. `batch` is per run of `groups`."""
    count = len(groups.names)
    dominant, dominant_share = _dominant(groups, annotated)
    ruled = np.flatnonzero(dominant >= 0)
    homes = annotated @ coo_array((np.ones(len(ruled)), (ruled, dominant[ruled])), (count, count)).tocsr() > 0
    outside = np.maximum(1 - share.multiply(homes).sum(axis=1), 0)

    order = np.lexsort((-groups.probability, groups.row))
    ions = order[np.unique(groups.row[order], return_index=True)[1]]
    ions = ions[groups.protein[ions] >= 0]
    judged = ions[dominant[groups.protein[ions]] >= 0]
    row, protein, place = groups.row[judged], groups.protein[judged], groups.place[judged]

    values = table.intensity[np.ix_(row, groups.runs)]
    scatter = relative_scatter(values, groups.profile[dominant[protein]], batch, protein)
    peptides = _peptides(table, row, protein, place, outside[row])
    p_value = kruskal_wallis(peptides, count)
    return Discordance(
        names=groups.names,
        dominant=dominant,
        dominant_share=dominant_share,
        ions=np.bincount(groups.protein[ions], minlength=count),
        discordant_ions=np.bincount(protein[outside[row] > DISCORDANT], minlength=count),
        intensity_p_value=p_value,
        intensity_q_value=q_values(p_value),
        row=row,
        protein=protein,
        place=place,
        probability=outside[row],
        scatter=scatter,
        peptides=len(peptides.sequences),
        discordant_peptides=int((peptides.probability > DISCORDANT).sum()),
        tests=discordance_tests(peptides, peptides.probability > DISCORDANT),
    )


def _dominant(groups: Grouping, annotated: csr_array) -> tuple[Integers, Floats]:
    """Per protein: its dominant metaprotein or -1, and its share of that one's identified ions."""
    placed, count = (groups.place >= 0) & (groups.protein >= 0), len(groups.names)
    members = coo_array(
        (np.ones(placed.sum()), (groups.place[placed], groups.row[placed])), annotated.shape[::-1]
    )
    votes = (members.tocsr() @ annotated).tocoo()
    share = votes.data / np.bincount(groups.place[placed], minlength=count)[votes.row]
    # Razor ions decide first: a protein's shared ions may be the bulk of another's metaprotein.
    razor = coo_array((np.ones(placed.sum()), (groups.place[placed], groups.protein[placed])), votes.shape)
    own = razor.tocsr()[votes.row, votes.col] if votes.nnz else votes.data
    order = np.lexsort((votes.row != votes.col, -votes.data, -own))
    order = order[share[order] > 0.5]
    best = order[np.unique(votes.col[order], return_index=True)[1]]
    dominant, dominant_share = np.full(count, -1), np.full(count, np.nan)
    dominant[votes.col[best]], dominant_share[votes.col[best]] = votes.row[best], share[best]
    return dominant, dominant_share


def _peptides(
    table: IonTable, row: Integers, protein: Integers, place: Integers, outside: Floats
) -> Peptides:
    """The charge states and modified forms of a sequence are not independent, so they count once."""
    sequences, number = [bare_sequence(table.peptides[i]) for i in row], dict[tuple[int, str | int], int]()
    keys = (
        (k, sequence or i) for k, sequence, i in zip(protein.tolist(), sequences, row.tolist(), strict=True)
    )
    peptide = np.array([number.setdefault(key, len(number)) for key in keys], np.int64)
    intensity = row_means(table.intensity[row])
    order = np.argsort(-intensity, kind="stable")
    brightest = order[np.unique(peptide[order], return_index=True)[1]]
    return Peptides(
        sequences=[sequences[j] for j in brightest],
        protein=protein[brightest],
        place=place[brightest],
        intensity=intensity[brightest],
        seen=np.isfinite(table.intensity[row[brightest]]).mean(axis=1),
        probability=np.bincount(peptide, outside) / np.bincount(peptide),
    )
