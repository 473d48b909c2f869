"""The tree's messages against dense covariances, and its summary."""

import numpy as np
import pytest
from scipy import stats

import tree_twin as twin
from ionweave.metaproteins.tree import coalescent, regraft
from ionweave.metaproteins.tree.coalescent import Tree
from ionweave.metaproteins.tree.summary import TreeDraws, summarise_trees
from ionweave.report.tables.newick import newick

LEAVES, RUNS = 6, 3


@pytest.fixture(params=[0.0, 1.0], ids=["exact leaves", "blurred leaves"])
def case(request):
    rng = np.random.default_rng(2)
    blur = request.param * rng.exponential(size=(LEAVES, RUNS))
    return twin.draw_tree(LEAVES, rng), rng.standard_normal((LEAVES, RUNS)), blur


def dense_likelihood(tree, leaves, blur):
    return sum(
        stats.multivariate_normal.logpdf(run, cov=twin.leaf_covariance(tree) + np.diag(variance))
        for run, variance in zip(leaves.T, blur.T, strict=True)
    )


def test_pruning_gives_the_dense_likelihood_and_prior(case):
    tree = case[0]
    assert coalescent.log_likelihood(coalescent.pass_up(*case)) == pytest.approx(dense_likelihood(*case))
    assert coalescent.log_prior(tree) == pytest.approx(twin.log_tree_prior(tree))
    np.testing.assert_allclose(
        coalescent.ROOT_VARIANCE + coalescent.shared_lengths(tree), twin.leaf_covariance(tree)
    )


def test_nodes_are_drawn_from_their_dense_conditional(case):
    (tree, leaves, blur), nodes = case, 2 * LEAVES - 1
    prior, messages = twin.node_covariance(tree), coalescent.pass_up(*case)
    gain = np.linalg.solve(prior[:LEAVES, :LEAVES] + np.diag(blur[:, 0]), prior[:LEAVES]).T
    mean = coalescent.pass_down(tree, messages, np.zeros((nodes, RUNS)))[:, 0]
    np.testing.assert_allclose(mean, gain @ leaves[:, 0])
    root = [
        coalescent.pass_down(tree, messages, np.outer(unit, np.ones(RUNS)))[:, 0] for unit in np.eye(nodes)
    ]
    root = np.array(root) - mean
    np.testing.assert_allclose(root.T @ root, prior - gain @ prior[:LEAVES], atol=1e-12)


def test_a_graft_is_scored_as_the_whole_tree_is(case):
    """The last leaf goes onto each branch of a tree of the others."""
    _, leaves, blur = case
    rest = twin.draw_tree(LEAVES - 1, np.random.default_rng(3))
    inner = rest.children + (rest.children >= LEAVES - 1)
    cut, joint, gaps = LEAVES - 1, 2 * LEAVES - 2, []
    messages = coalescent.pass_up(rest, leaves[:-1], blur[:-1])
    mean, variance = (np.insert(rows, cut, own[-1], 0) for rows, own in zip(messages, case[1:], strict=False))
    children, time = np.vstack([np.full((LEAVES, 2), -1), inner]), np.insert(rest.node_times(), cut, 0)
    parent = np.full(joint, -1)
    parent[inner] = np.arange(LEAVES, joint)[:, None]
    for branch in set(range(joint)) - {cut}:
        at = (time[branch] + (time[parent[branch]] if parent[branch] >= 0 else 2 * time[branch])) / 2
        whole = coalescent.sorted_tree(
            np.vstack([np.where(inner == branch, joint, inner), [cut, branch]]),
            np.append(rest.merge_time, at),
        )
        scratch = np.empty(joint, np.int64), np.empty((2, RUNS))
        fit = regraft.graft_fit(
            parent, children, time, mean, variance, coalescent.ROOT_VARIANCE, cut, branch, at, *scratch
        )
        gaps.append(fit - dense_likelihood(whole, leaves, blur))
    assert np.ptp(gaps) < 1e-9


# ((0,1),(2,3)) twice, the first of which fits best, and (((0,2),1),3) once.
DRAWS = TreeDraws(
    np.array([[[0, 1], [2, 3], [4, 5]], [[3, 2], [1, 0], [4, 5]], [[0, 2], [4, 1], [5, 3]]]),
    np.array([[1.0, 2, 4]] * 3),
    np.array([0.0, -1, -2]),
)
PROFILE = np.array([[1.0, -1], [1, -1], [-2, 2], [-2, 2]])


def test_the_summary_is_the_best_tree_with_each_clades_share_of_the_draws():
    summary = summarise_trees(DRAWS, np.arange(4), PROFILE, np.arange(4))
    text = newick(summary, ["A", "it's", "P1;P2", "D"])
    assert text == "((A:0.25,'it''s':0.25)0.667:0.75,('P1;P2':0.5,D:0.5)0.667:0.5)1;\n"
    assert summary.node_profile[0, 0] > 0 > summary.node_profile[1, 0]


def test_support_counts_only_the_leaves_that_are_kept():
    summary = summarise_trees(DRAWS, np.arange(4), PROFILE, np.array([0, 1, 3]))
    assert newick(summary, "ABCD") == "((A:0.25,B:0.25)1:0.75,D:1)1;\n"


def test_clades_that_most_draws_lack_dissolve_into_a_node_of_many_children():
    summary = summarise_trees(DRAWS._replace(fit=-DRAWS.fit), np.arange(4), PROFILE, np.arange(4))
    assert newick(summary, "ABCD") == "(A:1,C:1,B:1,D:1)1;\n" and len(summary.node_profile) == 3


def test_leaves_that_the_draws_lack_hang_from_the_root():
    summary = summarise_trees(DRAWS, np.array([0, 1, 3, 4]), PROFILE[[0, 1, 1, 2, 3, 3]], np.arange(6))
    *_, root = summary.consensus().values()
    assert len(root) == 4 and {2, 5} < set(root) and summary.drawn_merges == 3


def test_a_deep_tree_is_written():
    count = 3000
    children = np.column_stack([np.append(0, np.arange(count, 2 * count - 2)), np.arange(1, count)])
    tree = Tree(children, np.arange(1.0, count))
    draws = TreeDraws(tree.children[None], tree.merge_time[None], np.zeros(1))
    summary = summarise_trees(draws, np.arange(count), np.ones((count, 2)), np.arange(count))
    assert newick(summary, ["P"] * count).startswith("(" * (count - 1) + "P:")
