"""Dominant metaproteins, the ions outside them, and what those ions have in common."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.stats import binom, fisher_exact, kruskal

from ionweave.data.results.annotation import Annotation
from ionweave.data.results.grouping import Grouping
from ionweave.markers.discordance import find_discordance
from ionweave.markers.motifs import Peptides, discordance_tests, kruskal_wallis, motifs_in
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.handover import grouping, latent_profiles, memberships
from ionweave.metaproteins.options import Options
from ionweave.metaproteins.posterior import pool_chains
from ionweave.report.tables.markers import write_discordance_tests, write_discordant, write_dominant
from ionweave.reproduce.trial import pool_metaproteins, prepare
from studies import ions_of, sheet_of, table_of


def sequences(count, rng):
    return [
        "".join(rng.choice(list("ACDEFGHILMNPQSTVWY"), size)) + "K" for size in rng.integers(6, 25, count)
    ]


def peptides_of(known, outside, rng):
    protein = np.arange(len(known)) // 10
    intensity, seen = rng.normal(size=(2, len(known)))
    return Peptides(known, protein, np.where(outside, -1, protein), intensity, seen, outside * 1.0)


def by_hand(proteins, place):
    """Each ion is certain of its place. Its razor protein is the first that it names."""
    names, none = ["=A", "B", "C"], np.empty(0, int)
    annotated = np.array([[name in some.split(";") for name in names] for some in proteins], float)
    razor = np.array([names.index(some.split(";")[0]) if some else -1 for some in proteins])
    rows, place = np.arange(len(place)), np.array(place)
    groups = Grouping(
        names, np.arange(4), np.zeros((3, 4)), rows, razor, place, 1.0 + 0 * rows, none, none, none
    )
    table = table_of(stream(0).normal(20, 1, (len(rows), 4)), proteins)
    share = csr_array(np.eye(4)[place, :3])
    return find_discordance(table, groups, share, csr_array(annotated), np.zeros(4, int)), table


@pytest.fixture(scope="module")
def planted():
    """Some peptides with a Q go their own way. The first ion keeps its protein's course, under a second."""
    rng = stream(1)
    table = ions_of(rng.normal(size=(16, 30)), rng, ions=10)
    table = replace(table, peptides=sequences(160, rng))
    modified = rng.choice([row for row in range(1, 160) if "Q" in table.peptides[row]], 20, False)
    table.intensity[modified] = rng.normal(25, 1, (20, 30))
    table.intensity[0] += rng.normal(0, 0.6, 30)
    problem = prepare(table, sheet_of(batch=np.arange(30) % 2), Options(factors=0), rng)
    chains = [sample_metaproteins(problem, Schedule(30, 30), rng)]
    fit = pool_metaproteins(problem, chains)
    found = find_discordance(
        table, grouping(fit), *memberships(problem, pool_chains(problem, chains), 160), problem.ions.batch
    )
    return modified, found, fit, chains[0].draws["profile"][None, ..., np.argsort(problem.runs)]


def test_planted_modified_peptides_and_their_motif_are_found(planted):
    modified, found, *_ = planted
    listed = set(found.row[found.probability > 0.5])
    assert listed <= set(modified) and len(listed) >= 0.9 * len(modified)
    assert [test.feature for test in found.tests if test.q_value < 0.05] == ["Q"]


def test_a_partly_modified_peptide_stays_but_is_scattered(planted):
    modified, found, *_ = planted
    assert set(found.row[found.scatter > 2]) == {0, *modified} and found.probability[0] < 0.5


def test_the_draws_of_the_nodes_have_the_shape_of_their_profiles(planted):
    *_, fit, stored = planted
    means = latent_profiles(fit, stored)["node"].blocks[0].mean(axis=0)[:, fit.runs]
    assert min(np.corrcoef(*pair)[0, 1] for pair in zip(means, fit.tree.node_profile, strict=True)) > 0.95


def test_dominance_takes_more_than_half_and_a_shared_ion_may_follow_either_protein(tmp_path):
    proteins = ["=A"] * 4 + ["=A;B", "B", "B", "C", "", ""]
    found, table = by_hand(proteins, [0, 0, 2, -1, 1, 1, 1, 2, 0, 0])
    assert found.dominant_names() == {"=A": "=A", "B": "B"}
    write_discordant(tmp_path / "ions.tsv", found, table, Annotation({}, {}))
    write_dominant(tmp_path / "proteins.tsv", found, Annotation({}, {}))
    ions, dominant = (pd.read_csv(tmp_path / f"{name}.tsv", sep="\t") for name in ("ions", "proteins"))
    assert ions[["ion", "protein", "metaprotein"]].to_numpy().tolist() == [
        ["ion2", "'=A", "C"],
        ["ion3", "'=A", "noise"],
    ]
    np.testing.assert_equal(dominant[["ions", "discordant_ions"]].to_numpy(), [[5, 2], [2, 0], [1, np.nan]])


def test_a_protein_keeps_its_own_metaprotein_beside_one_that_its_shared_ions_fill():
    assert by_hand(["=A;B"] * 4 + ["B"], [0, 0, 0, 0, 1])[0].dominant_names() == {"=A": "=A", "B": "B"}


@pytest.mark.parametrize(("proteins", "place"), [(["", ""], [0, 1]), (["B", "B"], [-1, -1]), (["B"], [1])])
def test_a_study_with_nothing_to_compare_gets_no_p_value(proteins, place, tmp_path):
    found, table = by_hand(proteins, place)
    write_discordant(tmp_path / "ions.tsv", found, table, Annotation({}, {}))
    write_discordance_tests(tmp_path / "tests.tsv", found)
    assert pd.read_csv(tmp_path / "tests.tsv", sep="\t")["p_value"].isna().all()
    assert pd.read_csv(tmp_path / "ions.tsv", sep="\t").empty


def test_the_papers_tests_are_fishers_and_kruskal_and_walliss():
    rng = stream(2)
    peptides = peptides_of(sequences(200, rng), outside := rng.random(200) < 0.3, rng)
    peptides = peptides._replace(intensity=peptides.intensity.round(1) - 2 * outside)
    has, tests = np.array(["Q" in one for one in peptides.sequences]), discordance_tests(peptides, outside)
    counts = [[(rows & side).sum() for side in (outside, ~outside)] for rows in (has, ~has)]
    assert tests[0].plain_p_value == pytest.approx(fisher_exact(counts, "greater").pvalue)
    assert tests[0].risk_ratio == pytest.approx(outside[has].mean() / outside[~has].mean())
    groups = (peptides.intensity[:10][side[:10]] for side in (outside, ~outside))
    assert kruskal_wallis(peptides, 20)[0] == pytest.approx(kruskal(*groups).pvalue)
    assert tests[-1].feature == "faint" and tests[-1].p_value < 1e-6


def test_length_alone_passes_the_papers_test_but_not_the_adjusted_one():
    rng, tests = stream(3), []
    known = np.array(sequences(3000, rng))
    for _ in range(40):
        some = rng.choice(known, 300, False)
        outside = rng.random(300) < (np.char.str_len(some) / 30) ** 2
        tests += discordance_tests(peptides_of(list(some), outside, rng), outside)
    adjusted, plain = (
        sum(getattr(test, name) < 0.05 for test in tests) for name in ("p_value", "plain_p_value")
    )
    assert binom.ppf(1e-4, len(tests), 0.05) <= adjusted <= binom.isf(1e-4, len(tests), 0.05) < plain


def test_a_proline_breaks_the_glycosylation_motif():
    assert "NxS/T" in motifs_in("ANGTK") and motifs_in("ANPTK") == ["N", "T", "P"]
