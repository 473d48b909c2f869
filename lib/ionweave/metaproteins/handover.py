"""The metaproteins in the forms that the marker analyses take."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from ionweave.data.arrays import Floats
from ionweave.data.results.grouping import Grouping, Profiles
from ionweave.metaproteins.posterior import Posterior
from ionweave.metaproteins.problem import Problem
from ionweave.metaproteins.summary import Metaproteins
from ionweave.metaproteins.tree.coalescent import pass_down, pass_up


def grouping(found: Metaproteins) -> Grouping:
    ions, tree = found.assignments, found.tree
    return Grouping(
        names=found.names,
        runs=found.runs,
        profile=found.profile,
        row=ions.row,
        protein=ions.annotation,
        place=ions.metaprotein,
        probability=ions.probability,
        leaves=tree.leaves if tree else np.empty(0, np.int64),
        children=tree.tree.children if tree else np.empty((0, 2), np.int64),
        support=tree.support if tree else np.empty(0),
    )


def memberships(problem: Problem, posterior: Posterior, rows: int) -> tuple[csr_array, csr_array]:
    """Rows of the ion table × metaproteins: the share of the draws there, and the annotation."""
    count = len(problem.names)
    shares = coo_array((posterior.share, (posterior.row, posterior.place)), (rows, count))
    edges = problem.rows[problem.edge_ion], problem.edge_protein
    annotated = coo_array((np.ones(len(problem.edge_ion)), edges), (rows, count))
    return shares.tocsr(), annotated.tocsr()


def leaf_profiles(found: Metaproteins, runs: int) -> Floats:
    """The tree's leaves × the sheet's runs, for tests. Overlapping membership has no profiles apart."""
    assert found.tree
    leaves, profile = found.tree.leaves, np.full((len(found.tree.leaves), runs), np.nan)
    profile[:, found.runs] = (found.apart if found.apart.any() else found.profile)[leaves]
    return profile


def latent_profiles(found: Metaproteins, stored: np.ndarray) -> dict[str, Profiles]:
    """By kind. `stored` is chains × draws × metaproteins × runs, as in the posterior file."""
    profile, held, runs = stored.reshape(-1, *stored.shape[2:]), found.held(), np.sort(found.runs)
    names = [found.names[k] for k in held]
    kinds = {"metaprotein": Profiles(names, runs, [profile[:, held]], found.count_ions()[held] > 0)}
    if nodes := grouping(found).node_names():
        kinds["node"] = Profiles(nodes, runs, [_node_draws(found, profile)], np.ones(len(nodes), bool))
    return kinds


def _node_draws(found: Metaproteins, profile: np.ndarray) -> np.ndarray:
    """For each draw of all profiles, the nodes' means given its leaves. Each node has a scale of its own."""
    assert found.tree
    leaves, tree = found.tree.leaves, found.tree.tree
    size = np.sqrt((found.profile[leaves] ** 2).mean(axis=1, keepdims=True)) + 1e-9
    nodes = np.empty((len(profile), len(tree.children), profile.shape[2]), np.float32)
    for number, draw in enumerate(profile):
        messages = pass_up(tree, draw[leaves] / size)
        nodes[number] = pass_down(tree, messages, np.zeros_like(messages.mean))[len(leaves) :]
    return nodes
