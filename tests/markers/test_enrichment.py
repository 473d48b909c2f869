"""Gene-set Bayes factors and their two controls."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.stats import binom, hypergeom

from ionweave.data.results.grouping import GeneSets, Grouping
from ionweave.data.results.markers import Enrichment
from ionweave.markers.enrichment import find_enrichment, overlaps
from ionweave.markers.gene_lists import found_lists, prior_lists, study_genes
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.tree.coalescent import linkage_tree
from ionweave.report.tables.markers import write_gene_set_controls, write_gene_sets
from ionweave.storage import load, save


def groups_of(profile):
    """Three ions to a protein, each at home."""
    count, protein = len(profile), np.arange(len(profile)).repeat(3)
    ions = np.arange(3 * count), protein, protein.copy(), np.ones(3 * count)
    tree = np.arange(count), linkage_tree(profile, stream(0)).children, np.ones(count - 1)
    return Grouping([f"P{k}" for k in range(count)], np.arange(profile.shape[1]), profile, *ions, *tree)


def sets_of(sets):
    genes = {f"P{k}": [f"G{k}"] for some in sets.values() for k in some}
    return GeneSets({name: [f"G{k}" for k in some] for name, some in sets.items()}, genes, "")


def random_sets(count, rng):
    return {f"random {number}": rng.choice(count, 6, False) for number in range(10)}


def test_the_bayes_factor_is_an_even_chance_over_the_hypergeometric_one():
    members = np.array(
        [np.roll(np.arange(40) < 10, 8 - k) for k in range(9)], np.int32
    )  # list k overlaps by k
    found = overlaps(csr_array(members), csr_array((np.arange(40) < 8)[:, None].astype(np.int32)))
    expected = -np.log(
        6 * hypergeom.pmf(np.arange(4, 9), 40, 8, 10)
    )  # k may be 3 to 8; at 3 the factor is under 1
    assert list(found.of_list) == [4, 5, 6, 7, 8]
    np.testing.assert_allclose(found.log_bayes_factor, expected)


def test_a_planted_set_is_found_in_a_node_and_in_a_metaprotein(tmp_path):
    rng = stream(1)
    profile = rng.normal(size=(60, 20))
    profile[5:11] += 2 * rng.normal(size=20)
    groups = groups_of(profile)
    groups.place[3 * np.arange(30, 35)] = 29
    sets = sets_of(random_sets(60, rng) | {"=1+1": range(5, 11), "joined": range(29, 35)})
    save(tmp_path / "found.h5", find_enrichment(groups, sets, 1, 99))
    write_gene_sets(tmp_path / "sets.tsv", found := load(tmp_path / "found.h5", Enrichment))
    table = pd.read_csv(tmp_path / "sets.tsv", sep="\t")
    called = table[table["familywise_p_value"] <= 0.02]
    assert set(called["gene_set"]) == {"'=1+1", "joined"} and (called["prior_p_value"] <= 0.05).all()
    best = called.drop_duplicates(["kind", "gene_set"]).set_index(["kind", "gene_set"])
    assert best.loc[("node", "'=1+1"), "genes"] == "G10;G5;G6;G7;G8;G9"
    assert best.loc[("metaprotein", "joined"), ["name", "overlap"]].tolist() == ["P29", 6]
    write_gene_set_controls(tmp_path / "controls.tsv", found)
    controls = pd.read_csv(tmp_path / "controls.tsv", sep="\t")
    assert list(controls["control"]) == ["RND", "RNP"] * 2 and (controls["score"] > controls["upper"]).all()


def test_random_sets_are_seldom_called():
    rng, least = stream(2), []
    groups = groups_of(rng.normal(size=(30, 10)))
    for seed in range(25):
        hits = find_enrichment(groups, sets_of(random_sets(30, rng)), seed, 9).hits
        least.append(min(hit.familywise_p_value for hit in hits))
    assert sum(p <= 0.2 for p in least) <= binom.isf(1e-3, 25, 0.2) and np.mean(least) > 0.35


def test_a_node_lists_the_genes_below_it_and_isoforms_count_once():
    groups = replace(
        groups_of(np.eye(4)), leaves=np.array([3, 0, 1, 2]), children=np.array([[0, 2], [3, 1], [5, 4]])
    )
    genes = study_genes(groups, GeneSets({"s": ["A", "B"]}, {"P0": ["A"], "P1": ["B"], "P2": ["A"]}, ""))
    nodes = found_lists(groups, genes)["node"].toarray()
    assert [set(np.array(genes.names)[row > 0]) for row in nodes] == [{"P3", "B"}, {"A"}, {"A", "B", "P3"}]


def test_a_third_of_the_priors_trees_on_four_leaves_are_balanced():
    groups, rng = groups_of(np.eye(4)), stream(3)
    genes = study_genes(groups, sets_of({"s": [0, 1]}))
    balanced = sum(prior_lists(groups, genes, rng)["node"].nnz == 8 for _ in range(300))
    assert binom.ppf(1e-4, 300, 1 / 3) <= balanced <= binom.isf(1e-4, 300, 1 / 3)


@pytest.mark.parametrize("change", [{"place": np.full(12, -1)}, {"children": np.empty((0, 2), int)}])
def test_with_no_list_to_test_there_is_a_warning(change, tmp_path):
    found = find_enrichment(replace(groups_of(np.eye(4)), **change), sets_of({"s": [0, 1]}), 1)
    write_gene_sets(tmp_path / "sets.tsv", found)
    write_gene_set_controls(tmp_path / "controls.tsv", found)
    assert "No gene set could be tested" in found.warnings[0]
    assert [len(path.read_text().splitlines()) for path in tmp_path.iterdir()] == [1, 1]
