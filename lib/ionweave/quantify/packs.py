"""What the protein model sees of a study, and how it is split into jobs."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ionweave.chunks import take
from ionweave.data.arrays import Integers
from ionweave.data.graph import ProteinGraph
from ionweave.data.ion_table import IonTable, seen_by_run
from ionweave.data.samples import codes
from ionweave.data.study import Study
from ionweave.quantify.peptides import Peptides

CELLS_PER_PACK = 350_000  # some seconds of work, beside which a job's start is noise
MOST_PACKS = 200


class Pack(NamedTuple):
    """Whole components, with their peptides alone."""

    number: int
    peptides: Peptides
    batch: Integers
    graph: ProteinGraph


def cut_packs(peptides: Peptides, batch: Integers, graph: ProteinGraph) -> Iterator[Pack]:
    """`graph` is of the peptides."""
    for number, part in enumerate(split_graph(graph, len(batch))):
        rows, row = np.unique(part.edge_ion, return_inverse=True)
        own = Peptides._make(None if each is None else take(each, rows) for each in peptides)
        yield Pack(number, own, batch, replace(part, edge_ion=row, edge_first=None))


def modelled_data(study: Study, batch_means: bool) -> tuple[IonTable, Integers]:
    """The intensities and a batch per run: no condition gets past this function.

    Blanks are emptied. They and runs with no value form a batch of their own, which no ion reaches. A run
    alone in its batch joins the largest, as its own batch mean would be all that it measured.
    """
    sheet, table = study.sheet, study.without_blanks()
    labels = sheet.column("batch") if batch_means else [""] * len(sheet.runs)
    size = Counter(labels)
    labels = [label if size[label] > 1 else size.most_common(1)[0][0] for label in labels]
    batch = codes(list(zip(labels, sheet.column("fraction"), strict=True)))
    batch = np.unique(np.where(seen_by_run(table.intensity) == 0, -1, batch), return_inverse=True)[1]
    return table, batch


def split_graph(graph: ProteinGraph, runs: int) -> Iterator[ProteinGraph]:
    """Consecutive whole components, in packs with about equal numbers of ions."""
    ions = graph.component_ions()
    packs = min(math.ceil(ions.sum() * runs / CELLS_PER_PACK), MOST_PACKS)
    pack = (packs * (np.cumsum(ions) - ions / 2) / ions.sum()).astype(np.int64)[graph.component]
    return (graph.select(pack == number) for number in np.unique(pack))
