"""Top1, Top3 and iBAQ, in log2. Each is proteins × runs, and NaN where it does not reach."""

from collections.abc import Mapping

import numpy as np

from ionweave.chunks import by_rows, joined
from ionweave.data.arrays import Floats
from ionweave.data.graph import ProteinGraph, razor_graph
from ionweave.data.ion_table import IonTable
from ionweave.data.sequences import bare_sequence


def top_peptides(table: IonTable, graph: ProteinGraph) -> dict[str, Floats]:
    """The brightest own peptide, and the mean of the brightest three. A peptide is the sum of its ions."""
    parts = graph.with_edges(graph.is_own()).parts(len(table.runs))
    return joined(_top_peptides(table, part) for _, part in parts)


def _top_peptides(table: IonTable, graph: ProteinGraph) -> dict[str, Floats]:
    ions, proteins, number = graph.edge_ion, graph.edge_protein, dict[tuple[int, str | int], int]()
    keys = (
        (k, bare_sequence(table.peptides[i]) or i)
        for i, k in zip(ions.tolist(), proteins.tolist(), strict=True)
    )
    peptide = np.array([number.setdefault(key, len(number)) for key in keys], dtype=np.int64)
    protein = np.array([k for k, _ in number], dtype=np.int64)
    summed = np.zeros((len(protein), len(table.runs)))
    np.add.at(summed, peptide, np.nan_to_num(np.exp2(table.intensity[ions])))
    brightest = np.zeros((3, len(graph.proteins), len(table.runs)))
    by_protein = np.split(np.argsort(protein, kind="stable"), np.cumsum(np.bincount(protein))[:-1])
    for k, peptides in enumerate(by_protein if len(protein) else []):
        brightest[: len(peptides), k] = np.sort(summed[peptides], axis=0)[:-4:-1]
    return {"top1": _log2(brightest[0]), "top3": _log2(brightest.mean(axis=0) * (brightest[2] > 0))}


def ibaq(table: IonTable, graph: ProteinGraph, observable: Mapping[str, int]) -> Floats:
    """Own and razor ions summed, over the tryptic peptides of the group's first protein in the FASTA file."""
    counts = [next(filter(None, map(observable.get, name.split(";"))), np.inf) for name in graph.proteins]
    total = razor_graph(graph).sum_ions(table.intensity, lambda rows: np.nan_to_num(np.exp2(rows)))
    return by_rows(lambda chunk, count: _log2(chunk / count[:, None]), total, np.array(counts))


def _log2(linear: Floats) -> Floats:
    return np.log2(np.where(linear > 0, linear, np.nan))
