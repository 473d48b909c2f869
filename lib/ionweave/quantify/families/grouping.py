"""From the table's entries to the rows of the results.

1. In canonical order, each entry joins the family of a related entry, or else leads one.
2. A member that parsimony does not need is minor, and only points to its leader.
3. Any other member shares its leader's row, unless their peptides behave differently.
4. A member that gets a row shares the common peptides with its leader only if it is the leader's *peer*. An
   unreviewed entry or a fragment is rarely another molecule, and its own peptides are often a variant's.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

import numpy as np

from ionweave.data.arrays import Booleans, Integers
from ionweave.data.families import Families
from ionweave.data.graph import ProteinGraph, needed_proteins
from ionweave.data.study import Study
from ionweave.quantify.families.entries import Entry, Status, describe_entries, same_gene

# Given pairs of sets of peptides, says of each pair whether its two sets differ.
Judge = Callable[[Sequence[tuple[Integers, Integers]]], Booleans]


def group_entries(study: Study, graph: ProteinGraph, differ: Judge) -> Families:
    """`graph` is that of the study's table."""
    if not any(study.table.proteins):
        return Families()
    entries, graph = describe_entries(graph.proteins, study), graph.of_peptides()
    peptides, needed = [set(rows.tolist()) for rows in graph.ions_by_protein()], needed_proteins(graph)
    order = sorted(range(len(entries)), key=lambda k: (entries[k].rank, -len(peptides[k]), k))
    leader = _find_leaders(order, entries, peptides, needed)
    named = [k for k in order if needed[k] or leader[k] == k]
    # A leader with no peptide of its own has nothing but the common ones.
    peers = {k for k in named if needed[leader[k]] and entries[k].rank[:2] == entries[leader[k]].rank[:2]}
    apart = _differing_members(named, leader, peers, peptides, differ)
    return _relabel(study.table.proteins, entries, named, leader, apart, peers)


def _find_leaders(
    order: list[int], entries: list[Entry], peptides: list[set[int]], needed: Booleans
) -> list[int]:
    """Relatives share a peptide and a gene. An unreviewed entry of unknown gene must share most peptides."""
    leader, families_of = list(range(len(entries))), defaultdict[int, set[int]](set)
    place = {k: place for place, k in enumerate(order)}
    for k in order:
        shared = Counter(family for peptide in peptides[k] for family in families_of[peptide])
        may_guess = entries[k].rank.status == Status.UNREVIEWED
        relatives = []
        for family, count in shared.items():
            known = same_gene(entries[k], entries[family])
            if known or (known is None and may_guess and 2 * count > len(peptides[k])):
                relatives.append((not known, -count, place[family]))
        if relatives:
            leader[k] = order[min(relatives)[-1]]
        for peptide in peptides[k] if needed[k] or not relatives else ():
            families_of[peptide].add(leader[k])
    return leader


def _differing_members(
    named: list[int], leader: list[int], peers: set[int], peptides: list[set[int]], differ: Judge
) -> set[int]:
    """A member's own peptides must differ from its leader's. With a peer, the common ones are a third side.

    Peptides that another family has too are left out, as they can differ for its sake. A member that is
    left with none of its own stays.
    """
    families_of = defaultdict(set)
    for k in named:
        for peptide in peptides[k]:
            families_of[peptide].add(leader[k])
    members, pairs = [], []
    for k in named:
        ours, theirs = ({each for each in peptides[j] if len(families_of[each]) == 1} for j in (k, leader[k]))
        sides = (ours - theirs, ours & theirs, theirs - ours) if k in peers else (ours - theirs, theirs)
        parts = [np.array(sorted(side)) for side in sides if side]
        for one, other in combinations(parts, 2) if ours - theirs else ():
            members.append(k)
            pairs.append((one, other))
    return {k for k, differs in zip(members, differ(pairs), strict=True) if differs}


def _relabel(
    cells: list[str],
    entries: list[Entry],
    named: list[int],
    leader: list[int],
    apart: set[int],
    peers: set[int],
) -> Families:
    entry_of = {accession: k for k in named for accession in entries[k].accessions}
    row = {k: k if k in apart else leader[k] for k in named}
    members = defaultdict(list)
    for k in named:
        members[row[k]].append(k)

    def spelled(chosen: Iterable[int]) -> str:
        return ";".join(accession for k in chosen for accession in entries[k].accessions)

    by_row, by_entry = {}, {}
    for cell in sorted(set(cells)):
        found = sorted({entry_of[each] for each in cell.split(";") if each in entry_of})
        rows = {row[k] for k in found}
        rows -= {k for k in (rows & apart) - peers if leader[k] in rows}
        by_row[cell] = spelled(k for each in sorted(rows) for k in members[each])
        by_entry[cell] = spelled(found)
    leaders = {
        accession: entries[leader[k]].accessions[0]
        for k, entry in enumerate(entries)
        if k not in row
        for accession in entry.accessions
    }
    return Families(by_row, by_entry, leaders)
