"""Undoing label switching: two chains may hold the same set of ions under different names."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ionweave.data.arrays import Integers
from ionweave.latent.model import NOISE
from ionweave.mcmc.driver import Chain
from ionweave.metaproteins.problem import Problem

PARTS = 100  # shared ions are counted in whole hundredths: with fractions, SciPy's matching may never end


def membership(chain: Chain, proteins: int) -> csr_array:
    """Ions × metaproteins: the share of draws in which the ion follows it."""
    if "included" in chain.means:
        return csr_array(chain.means["included"])
    draws = chain.draws["protein"]
    draw, ion = np.nonzero(draws != NOISE)
    counts = coo_array((np.ones(len(ion)), (ion, draws[draw, ion])), (draws.shape[1], proteins))
    return counts.tocsr() / len(draws)


def match_chains(problem: Problem, chains: Sequence[Chain]) -> list[Chain]:
    """Rename each chain's metaproteins so that they share the most ions with the chains before it.

    The annotation stands before the first chain, which keeps a protein's name with the bulk of its ions.
    """
    if problem.home is not None:  # the prior ties each metaprotein to its name
        return list(chains)
    count, ion = len(problem.names), np.flatnonzero(problem.razor != NOISE)
    shape = len(problem.razor), count
    reference, matched = coo_array((np.full(len(ion), 0.5), (ion, problem.razor[ion])), shape).tocsr(), []
    for chain in chains:
        common = (PARTS * membership(chain, count).T @ reference).rint()
        common = (common + eye_array(count)).tocsr()  # a tie goes to the name that a metaprotein has
        common.eliminate_zeros()
        matched.append(rename(chain, min_weight_full_bipartite_matching(common, maximize=True)[1]))
        reference = reference + membership(matched[-1], count)
    return matched


def rename(chain: Chain, name: Integers) -> Chain:
    """Metaprotein k becomes name[k]."""
    draws, means, old = dict(chain.draws), dict(chain.means), np.argsort(name)
    draws["profile"] = draws["profile"][:, old]
    means["precision"], means["pull"] = means["precision"][old], means["pull"][old]
    if "protein" in draws:
        draws["protein"] = np.append(name, NOISE).astype(np.int32)[draws["protein"]]
    else:
        means["included"] = means["included"][:, old]
    if "children" in draws:
        draws["children"] = np.append(name, np.arange(len(name), 2 * len(name) - 1))[draws["children"]]
    return Chain(draws, means)
