"""Gene-set Bayes factors for metaproteins and tree nodes, after section 7.2 of Henao et al. (2013).

Of N genes, a list has n and a set has m. By chance their overlap k is hypergeometric. If the list is
enriched, k is equally likely to be any of the r values that are above n·m/N and at least 2. So

    Bayes factor = 1 / (r × hypergeometric(k)),

whose mean under chance is 1. The controls are draws from the prior (RND) and permuted gene labels (RNP).
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array
from scipy.special import gammaln

from ionweave.data.arrays import Floats, Integers
from ionweave.data.results.grouping import GeneSets, Grouping
from ionweave.data.results.markers import Enrichment, GeneSetControls, GeneSetHit
from ionweave.data.significance import centred_ranks
from ionweave.markers.gene_lists import LONGEST_LIST, Genes, found_lists, prior_lists, study_genes
from ionweave.mcmc.streams import stream

CONTROL_DRAWS = 500
SETS_PER_LIST = 10
GENES_PER_STRATUM = 10


class Overlaps(NamedTuple):
    """The pairs of a list and a set whose Bayes factor is above 1."""

    of_list: Integers
    of_set: Integers
    log_bayes_factor: Floats

    def best(self, lists: int) -> Floats:
        best = np.zeros(lists)
        np.maximum.at(best, self.of_list, self.log_bayes_factor)
        return best


def find_enrichment(
    groups: Grouping, gene_sets: GeneSets, seed: int, draws: int = CONTROL_DRAWS
) -> Enrichment:
    genes = study_genes(groups, gene_sets)
    lists = found_lists(groups, genes) if (np.bincount(genes.in_set.indices) > 1).any() else {}
    tested = {kind: rows for kind, members in lists.items() if len(rows := _testable(members))}
    if not tested:
        warning = (
            "No gene set could be tested: that takes a set with two of the study's proteins, and a "
            "metaprotein or node that has several proteins but not all."
        )
        return Enrichment(gene_sets.matching, [], {}, [warning])
    lists = {kind: lists[kind][rows] for kind, rows in tested.items()}

    permuted = {kind: np.empty((draws, len(rows))) for kind, rows in tested.items()}
    prior_best, prior_score = ({kind: np.zeros(draws) for kind in tested} for _ in range(2))
    rng, stratum = stream(seed, "gene sets"), _strata(genes)
    for draw in range(draws):
        relabelled, drawn = genes.in_set[_shuffled(stratum, rng)], prior_lists(groups, genes, rng)
        for kind, members in lists.items():
            permuted[kind][draw] = overlaps(members, relabelled).best(members.shape[0])
            if len(rows := _testable(drawn[kind])):
                best = overlaps(drawn[kind][rows], genes.in_set).best(len(rows))
                prior_best[kind][draw] = best.max()
                prior_score[kind][draw] = np.mean(best / _sizes(drawn[kind])[rows])

    hits, controls, sets, of_set = [], {}, list(gene_sets.sets), genes.in_set.T.tocsr()
    for kind, members in lists.items():
        names = groups.node_names() if kind == "node" else groups.names
        names, size, found = (
            [names[k] for k in tested[kind]],
            _sizes(members),
            overlaps(members, genes.in_set),
        )
        chance = permuted[kind] / size
        quantiles = np.quantile(chance, (0.05, 0.5, 0.95), axis=0).T
        score, overall = found.best(len(names)) / size, permuted[kind].max(axis=1)
        controls[kind] = GeneSetControls(names, score, quantiles, chance.mean(axis=1), prior_score[kind])
        for j, s, log_factor in _strongest(found, quantiles[:, 2] * size):
            in_set = _row(of_set, s)
            hit = GeneSetHit(
                kind=kind,
                name=names[j],
                gene_set=sets[s],
                log_bayes_factor=log_factor,
                list_size=int(size[j]),
                set_size=len(in_set),
                genes=sorted(genes.names[g] for g in np.intersect1d(_row(members, j), in_set, True)),
                support=float(groups.support[tested[kind][j]]) if kind == "node" else np.nan,
                permuted_upper=float(quantiles[j, 2] * size[j]),
                p_value=_p_value(permuted[kind][:, j], log_factor),
                familywise_p_value=_p_value(overall, log_factor),
                prior_p_value=_p_value(prior_best[kind], log_factor),
            )
            hits.append(hit)
    hits.sort(key=lambda hit: -hit.log_bayes_factor)
    return Enrichment(gene_sets.matching, [vars(hit) for hit in hits], controls, [])


def overlaps(members: csr_array, in_set: csr_array) -> Overlaps:
    """`members` is lists × genes, and `in_set` genes × sets."""
    total, counts = members.shape[1], members @ in_set
    pairs = np.flatnonzero(counts.data > 1)
    of_list, of_set = np.repeat(np.arange(counts.shape[0]), _sizes(counts))[pairs], counts.indices[pairs]
    k, n, m = counts.data[pairs], _sizes(members)[of_list], np.bincount(in_set.indices)[of_set]
    above = np.flatnonzero(k.astype(np.int64) * total > n * m)
    k, n, m = k[above], n[above], m[above]

    factorial = gammaln(np.arange(total + 1) + 1)  # its log
    margin = factorial + factorial[::-1]
    cells = factorial[k] + factorial[n - k] + factorial[m - k] + factorial[total - n - m + k]
    choices = np.minimum(n, m) - np.maximum(n * m // total, 1)
    log_factor = cells + factorial[total] - margin[n] - margin[m] - np.log(choices)
    kept = log_factor > 1e-9
    return Overlaps(of_list[above[kept]], of_set[above[kept]], log_factor[kept])


def _sizes(matrix: csr_array) -> Integers:
    return np.diff(matrix.indptr).astype(np.int64)


def _row(matrix: csr_array, row: int) -> Integers:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]


def _testable(members: csr_array) -> Integers:
    size = _sizes(members)
    return np.flatnonzero((size > 1) & (size <= LONGEST_LIST) & (size < members.shape[1]))


def _strata(genes: Genes) -> Integers:
    """By their ions: a gene with many is on more lists, so a set of such genes would seem enriched."""
    count = len(genes.names)
    strata = max(count // GENES_PER_STRATUM, 1)
    return ((centred_ranks(np.bincount(genes.gene)) / count + 0.5) * strata).astype(np.int64)


def _shuffled(stratum: Integers, rng: Generator) -> Integers:
    label = np.empty_like(stratum)
    label[np.argsort(stratum, kind="stable")] = np.argsort(stratum + rng.random(len(stratum)))
    return label


def _strongest(found: Overlaps, by_chance: Floats) -> list[tuple[int, int, float]]:
    """Each list's best few sets, if they are above what it reaches `by_chance`, and each set's best list."""
    order = np.lexsort((found.of_set, -found.log_bayes_factor, found.of_list))
    rank = np.arange(len(order)) - np.searchsorted(found.of_list[order], found.of_list[order])
    falling = np.argsort(-found.log_bayes_factor, kind="stable")
    of_sets = falling[np.unique(found.of_set[falling], return_index=True)[1]]
    of_lists = order[rank < SETS_PER_LIST]
    clear = found.log_bayes_factor[of_lists] > by_chance[found.of_list[of_lists]] + 1e-9
    kept = np.union1d(of_lists[clear], of_sets)
    return list(zip(*(column[kept].tolist() for column in found), strict=True))


def _p_value(control: Floats, observed: float) -> float:
    return float((1 + (control >= observed - 1e-9).sum()) / (1 + len(control)))
