"""Peptide-protein graphs with much sharing, and one run's intensities on them."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ionweave.data.arrays import Floats
from ionweave.data.graph import ProteinGraph, connect
from ionweave.data.ion_table import IonTable


@dataclass(frozen=True)
class GraphSize:
    peptides: int
    proteins: int
    shared: int  # peptides
    with_own: int  # proteins that have a peptide of their own
    alone: int  # of those, the ones that share none
    largest: int  # proteins in the largest component

    def times(self, factor: float) -> "GraphSize":
        return GraphSize(*(round(factor * count) for count in vars(self).values()))


# The counts on the poster of Gerster et al. (2012). It does not give the largest component.
POSTER = GraphSize(peptides=22_040, proteins=13_315, shared=16_728, with_own=1_297, alone=572, largest=2_500)
FAMILY = 5  # proteins, on average
FAR_LINKS = 0.02  # of the largest component's shared peptides, which join proteins anywhere in it


def simulate_graph(size: GraphSize, rng: Generator) -> ProteinGraph:
    """Families of isoforms that share peptides, some of them chained into one large component."""
    related = size.proteins - size.alone
    ends = size.largest + np.cumsum(1 + rng.geometric(1 / (FAMILY - 1), related))
    ends = np.array([size.largest, *ends[ends < related - 1], related])
    starts = np.append(0, ends[:-1])

    # A first peptide between each two neighbours keeps a family connected.
    first = np.setdiff1d(np.arange(related), ends - 1)
    members = [{j, j + 1} for j in first.tolist()]
    for j in rng.integers(related, size=size.shared - len(first)).tolist():
        family = np.searchsorted(ends, j, "right")
        reach = size.largest if rng.random() < FAR_LINKS else 2 * FAMILY
        near = np.arange(max(starts[family], j - reach), min(ends[family], j + reach))
        near = near[near != j]
        members.append({j, *rng.choice(near, min(rng.geometric(1 / 3), len(near)), replace=False).tolist()})

    owners = np.append(
        rng.choice(related, size.with_own - size.alone, False), np.arange(related, size.proteins)
    )
    richness = rng.gamma(0.5, size=len(owners))
    more = rng.choice(owners, size.peptides - size.shared - len(owners), p=richness / richness.sum())
    members += [{j} for j in (*owners.tolist(), *more.tolist())]
    edge_ion = np.repeat(np.arange(len(members)), [len(each) for each in members])
    edge_protein = np.array([j for each in members for j in sorted(each)])
    return connect([f"SIM{j + 1:06}" for j in range(size.proteins)], edge_ion, edge_protein)


def table_on(graph: ProteinGraph, intensity: Floats) -> IonTable:
    """`intensity` is ions × runs."""
    count, runs = intensity.shape
    names = np.split(
        np.array(graph.proteins)[graph.edge_protein], np.flatnonzero(np.diff(graph.edge_ion)) + 1
    )
    return IonTable(
        ions=[f"ion{i + 1:07}" for i in range(count)],
        runs=[f"run{n + 1}" for n in range(runs)],
        intensity=intensity,
        peptides=[""] * count,
        proteins=[";".join(sorted(each)) for each in names],
        **{name: np.full(count, np.nan) for name in ("score", "mz", "rt", "charge")},
    )


def added_logs(graph: ProteinGraph, amount: Floats) -> Floats:
    """Per ion, as the poster has it."""
    return np.bincount(graph.edge_ion, amount[graph.edge_protein]).astype(float)


def log_of_sums(graph: ProteinGraph, amount: Floats) -> Floats:
    """Per ion, as an instrument has it."""
    return np.log2(added_logs(graph, np.exp2(amount)))


def discovery_run(proteins: int, rng: Generator) -> tuple[ProteinGraph, Floats, Floats]:
    """Unrelated proteins of many sizes, most of whose peptides go undetected: graph, intensities, amounts."""
    amount = rng.normal(20, 3, proteins)
    protein = np.repeat(np.arange(proteins), 1 + rng.negative_binomial(3, 3 / 23, proteins))
    intensity = rng.normal(amount[protein], 2)
    seen = intensity > rng.normal(22, 0.5, len(protein))
    found, protein = np.unique(protein[seen], return_inverse=True)
    graph = connect([f"SIM{j + 1:06}" for j in found], np.arange(len(protein)), protein)
    return graph, intensity[seen], amount[found]
