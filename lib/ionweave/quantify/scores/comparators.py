"""Top1, Top3 and iBAQ, in log2. Each is proteins × runs, and NaN where it does not reach."""

from collections.abc import Mapping

import numpy as np

from ionweave.data.arrays import Floats
from ionweave.data.graph import ProteinGraph, razor_edges
from ionweave.data.ion_table import IonTable
from ionweave.data.sequences import bare_sequence


def top_peptides(table: IonTable, graph: ProteinGraph) -> dict[str, Floats]:
    """The brightest own peptide, and the mean of the brightest three. A peptide is the sum of its ions."""
    own, number = graph.is_own(), dict[tuple[int, str | int], int]()
    ions, proteins = graph.edge_ion[own], graph.edge_protein[own]
    keys = (
        (k, bare_sequence(table.peptides[i]) or i)
        for i, k in zip(ions.tolist(), proteins.tolist(), strict=True)
    )
    peptide = np.array([number.setdefault(key, len(number)) for key in keys], dtype=np.int64)
    protein = np.array([k for k, _ in number], dtype=np.int64)
    rank = np.arange(len(protein)) - np.searchsorted(ranked := np.sort(protein), ranked)
    brightest = np.zeros((3, len(graph.proteins), len(table.runs)))
    for run, intensity in enumerate(table.intensity.T):
        summed = np.bincount(peptide, np.nan_to_num(np.exp2(intensity[ions])))
        brightest[rank[rank < 3], ranked[rank < 3], run] = summed[np.lexsort((-summed, protein))][rank < 3]
    return {"top1": _log2(brightest[0]), "top3": _log2(brightest.mean(axis=0) * (brightest[2] > 0))}


def ibaq(table: IonTable, graph: ProteinGraph, observable: Mapping[str, int]) -> Floats:
    """Own and razor ions summed, over the tryptic peptides of the group's first protein in the FASTA file."""
    counts = [next(filter(None, map(observable.get, name.split(";"))), np.inf) for name in graph.proteins]
    linear = np.nan_to_num(np.exp2(table.intensity[graph.edge_ion])) * razor_edges(graph)[:, None]
    return _log2(graph.sum_edges(linear) / np.array(counts)[:, None])


def _log2(linear: Floats) -> Floats:
    return np.log2(np.where(linear > 0, linear, np.nan))
