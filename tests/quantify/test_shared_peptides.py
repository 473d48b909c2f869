"""Shared ions show the sum of their proteins: a change in one must not move the other."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.graph import build_graph
from ionweave.data.settings.config import default_config
from ionweave.latent.block import Block
from ionweave.mcmc.streams import stream
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.calibrate import calibrate
from ionweave.quantify.peptides import merge_charges
from ionweave.quantify.shared.parts import LOG_ODDS_SD, split_sums
from ionweave.quantify.shared.pilot import Pilot
from ionweave.quantify.shared.splitting import split_block
from ionweave.quantify.shared.sums import Normal
from ionweave.readers.load import load_study
from ionweave.simulate.merges import Merge, merge_proteins
from ionweave.simulate.peptides import Recipe, simulate_study
from ionweave.storage import load, save
from studies import SHARED, compare, fit_proteins, ions_of, needs_shared, sheet_of, with_ions

CHANGED = np.repeat([False, True], 4)
SHEET = sheet_of(condition="aaaabbbb")


def knock_out(table, merges):
    """Whether the targets are called down; and the partners' calls, fold changes and matrix differences."""
    merged = merge_proteins(table, merges, CHANGED, 150, stream(1))
    assert len(merged.targets) == len(merges)
    abundances, features = fit_proteins(merged.table, SHEET)
    found = compare(features, SHEET)
    row = {each: k for k, name in enumerate(abundances.proteins) for each in name.split(";")}
    targets, partners = ([row[name] for name in names] for names in (merged.targets, merged.partners))
    called, mean = found.q_value[0] < 0.05, abundances.mean[partners]
    return (
        (called & (found.estimate[0] < 0))[targets],
        called[partners],
        found.plain_estimate[0, partners],
        mean[:, CHANGED].mean(axis=1) - mean[:, ~CHANGED].mean(axis=1),
    )


@pytest.fixture(scope="module")
def constant():
    return simulate_study(Recipe(700, changed_share=0.0, sample_sd=0.05), stream(2)).table


@needs_shared
def test_a_knockout_among_real_proteins_is_called_and_leaves_its_partner_alone():
    folder = SHARED / "data" / "planted_runs"
    study = load_study(folder / "ions.tsv.gz", folder / "samples.tsv", default_config(folder)["input"])
    table = scale_study(study, "auto").study.table
    changing = {line.split("\t")[0] for line in (folder / "truth.tsv").read_text().splitlines()}
    table = replace(
        table,
        runs=SHEET.runs,
        intensity=table.intensity[:, :8],
        proteins=["" if name in changing else name for name in table.proteins],
    )
    merges = [Merge(2, 2, 6, kind, factor) for kind in ("sum", "proportional") for factor in (0.0, 0.1)]
    called, partner_called, plain, matrix = knock_out(table, merges * 12)
    assert called.mean() > 0.9 and partner_called.mean() < 0.1
    assert max(abs(plain.mean()), abs(matrix.mean())) < 0.1


def test_a_simulated_knockout_is_called_and_leaves_its_partner_alone(constant):
    merges = [Merge(3, own, 6, "proportional", factor) for own in (1, 3) for factor in (0.0, 0.1)]
    called, partner_called, plain, matrix = knock_out(constant, merges * 8)
    assert called.mean() > 0.9 and partner_called.mean() < 0.1
    assert max(abs(plain.mean()), abs(matrix.mean())) < 0.1


def test_a_protein_with_no_own_ion_neither_hides_a_knockout_nor_fakes_one(constant):
    merges = [Merge(3, 0, 8, "proportional")] * 15 + [Merge(0, 3, 8, "proportional")] * 15
    called, _, plain, _ = knock_out(constant, merges)
    assert called[:15].mean() > 0.9 and plain[15:].mean() > -0.25


def group_of(total, sd):
    variance = np.full(total.shape, sd**2)
    return Pilot(total, variance, total, variance, np.ones(total.shape), np.ones(1))


def test_a_split_peptide_gives_nearly_the_posterior_that_importance_sampling_does():
    rng, step = np.random.default_rng(0), np.repeat([0.0, -1.0], 2)
    unique = Normal(
        np.array([step + np.array([0.2, -0.2, 0.1, -0.1]), 0 * step]), np.repeat([[0.09], [0.02]], 4, axis=1)
    )
    total = np.logaddexp2(step + 1.5, 0)[None]
    parts = split_sums(group_of(total, 0.1), np.zeros(2, int), unique, np.ones((4, 1)))
    variance = 1 / (1 / unique.variance[0] + 1 / parts.variance[0])
    mean = variance * (unique.mean[0] / unique.variance[0] + parts.value[0] / parts.variance[0])

    draws = rng.normal(unique.mean, np.sqrt(unique.variance), (400_000, 2, 4))
    residual = total - np.logaddexp2(draws[:, 0] + rng.normal(0, LOG_ODDS_SD, (len(draws), 1)), draws[:, 1])
    weight = np.exp(-4 * residual.var(axis=1) / (2 * 0.1**2))
    exact = np.average(draws[:, 0], axis=0, weights=weight)
    assert np.abs(mean - exact).max() < 0.04 < np.abs(unique.mean[0] - exact).mean() / 2


def test_a_sum_of_three_sharpens_each_profile_within_its_batches():
    rng = np.random.default_rng(0)
    truth, shares = rng.normal(0, 1, (3, 200)), np.array([[0.6], [0.3], [0.1]])
    batch, amount = np.arange(200) % 2, shares * np.exp2(truth)
    total = rng.normal(np.log2(amount.sum(axis=0)) + 3 * batch, 0.02)[None]
    unique = Normal(rng.normal(truth, 0.2), np.full(truth.shape, 0.2**2))
    parts = split_sums(group_of(total, 0.02), np.zeros(3, int), unique, np.eye(2)[batch])
    assert np.abs(parts.part - amount / amount.sum(axis=0)).mean() < 0.04
    assert np.nanstd((parts.value - truth) / np.sqrt(parts.variance)) == pytest.approx(1, abs=0.2)
    assert np.nanmedian(np.abs(parts.value - truth)[0]) < np.median(np.abs(unique.mean - truth)[0])


def test_shared_ions_sharpen_the_matrix_of_proteins_that_vary_apart():
    rng = np.random.default_rng(1)
    truth = rng.normal(0, 1, (20, 2, 16))
    extra = []
    for k, (bright, faint) in enumerate(truth):
        total = np.logaddexp2(bright + 1, faint)
        extra += [(f"A{k}", rng.normal(25 + bright, 0.3)), (f"C{k}", rng.normal(25 + bright, 0.3))]
        extra += [(f"B{k}", rng.normal(25 + faint, 0.3)) for _ in range(4)]
        extra += [(f"A{k};B{k}", rng.normal(25 + total, 0.3)) for _ in range(8)]
    table = with_ions(ions_of(np.zeros((150, 16)), rng, noise=0.3), extra)
    abundances, features = fit_proteins(table, sheet_of(condition="ab" * 8))
    helped, partner, alone = ([abundances.proteins.index(f"{x}{k}") for k in range(20)] for x in "ABC")
    errors = [(abundances.mean[rows] - truth[:, 0]).std(axis=1).mean() for rows in (helped, alone)]
    assert errors[0] < 0.8 * errors[1]
    # No ion is counted twice, and the brighter protein is tested on most of the shared ones.
    used = abundances.ions_used[helped] + abundances.ions_used[partner]
    assert 11 < used.mean() < used.max() < 13.001 and (abundances.ions_observed[helped] == 9).all()
    assert np.median(features.peptides[helped]) == pytest.approx(1 + 8 * 2 / 3, abs=1.2)
    assert 12 <= np.median(features.peptides[helped] + features.peptides[partner]) <= 13


def test_shared_ions_are_split_unless_only_an_unneeded_protein_that_shows_no_sign_has_them(tmp_path):
    rng = np.random.default_rng(2)
    rising, summed = 2.0 * CHANGED, np.logaddexp2(2.0 * CHANGED, 0)
    profiles = {"A": rising, "A;B": rising, "C": rising, "D": 0 * rising, "C;D": summed}
    profiles |= {"E": 0 * rising, "E;F": summed}
    extra = [(name, rng.normal(25 + profile, 0.15)) for name, profile in profiles.items() for _ in range(3)]
    table, batch = with_ions(ions_of(np.zeros((60, 8)), rng), extra), SHEET.batches()
    graph = build_graph(table)
    calibration = calibrate(table.intensity, batch, graph, stream(1))
    made = split_block(merge_charges(table, batch, graph), batch, graph, calibration, stream(2))
    save(tmp_path / "block.h5", made)
    block = load(tmp_path / "block.h5", Block)
    assert {graph.proteins[k] for k in block.graph.edge_protein[block.is_split()]} - {"E"} == {"C", "D"}
    assert np.count_nonzero(~block.is_split()) == len(table.ions) - 6


def test_a_group_of_many_proteins_counts_for_the_one_that_it_follows():
    rng = np.random.default_rng(3)
    names, truth = [f"M{k:02}" for k in range(20)], rng.normal(0, 1, (20, 24))
    extra = [
        (name, rng.normal(25 + row, 0.2)) for name, row in zip(names, truth, strict=True) for _ in range(2)
    ]
    extra += [(";".join(names), rng.normal(27 + truth[7], 0.2)) for _ in range(10)]
    table = with_ions(ions_of(np.zeros((100, 24)), rng, noise=0.2), extra)
    features = fit_proteins(table, sheet_of(condition="ab" * 12))[1]
    peptides = features.peptides[[features.names.index(name) for name in names]]
    assert peptides[7] >= 7 and np.delete(peptides, 7).max() <= 3
