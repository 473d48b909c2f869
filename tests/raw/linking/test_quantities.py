"""Chromatograms, areas and transfers against simulated truth."""

from dataclasses import fields, replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import binom, norm

from ionweave.data.raw.chromatograms import Chromatograms
from ionweave.data.raw.scans import Scans
from ionweave.mcmc.streams import stream
from ionweave.raw.linking.extract import extract_run
from ionweave.raw.linking.gather import Fraction, gather_ions
from ionweave.raw.linking.link import link_features
from ionweave.raw.linking.records import Peaks, Targets, Transfers
from ionweave.simulate.scans import Recipe, simulate_raw_study
from ionweave.storage import load, save
from linked_studies import (
    WIDTH,
    link_fraction,
    make_run,
    observe,
    quantify,
    straight_warp,
    true_ions,
    with_band,
)

SMALL = Recipe(proteins=30, replicates=1, gradient=300, warp_sd=4, noise_peaks=20)
BLANK = 2


@pytest.fixture(scope="module")
def noisy():
    """Large changes, many absent ions, dense noise, and a blank."""
    recipe = Recipe(
        proteins=200,
        replicates=3,
        gradient=400,
        warp_sd=5,
        changed_share=1,
        absent_share=0.3,
        identified_share=0.1,
        noise_peaks=2000,
        weak_run=BLANK,
        weak_loss=40,
    )
    study = simulate_raw_study(recipe, stream(1, "noisy"))
    study.warps[BLANK] = with_band(study.warps[BLANK], 30)
    return study, *quantify(study)


def one_trace(time, height):
    return Scans(time, np.arange(len(time) + 1), np.full(len(time), 500.0), height.astype(np.float32))


def test_the_decoy_rate_covers_the_transfers_of_absent_ions(noisy):
    study, _, table, transfers = noisy
    ion = true_ions(study, table)
    moved = transfers.is_transferred[ion >= 0]
    false = np.isnan(study.area[ion[ion >= 0]])[moved]
    assert moved.sum() > 800
    assert 0 < transfers.decoy_rate <= 0.05
    assert false.sum() <= binom.ppf(0.999, moved.sum(), transfers.decoy_rate)


def test_a_blank_is_not_filled_on_the_credit_of_good_runs(noisy):
    *_, table, transfers = noisy
    assert np.isnan(table.intensity[:, BLANK]).all()
    assert np.delete(transfers.transferred, BLANK).min() > 100
    assert np.all(transfers.detected + transfers.transferred + transfers.missing == len(table.ions))


@pytest.mark.parametrize("transferred", [False, True])
def test_log_ratios_between_runs_are_true(noisy, transferred):
    study, _, table, transfers = noisy
    ion = true_ions(study, table)
    measured, true = table.intensity[ion >= 0], study.area[ion[ion >= 0]]
    measured, true = measured[:, 3:] - measured[:, :1], true[:, 3:] - true[:, :1]
    used = np.isfinite(measured + true) & (transfers.is_transferred[ion >= 0, 3:] == transferred)
    assert np.polyfit(true[used], measured[used], 1)[0] == pytest.approx(1, abs=0.06)
    assert np.median(np.abs(measured - true)[used]) < 0.08


def test_each_true_ion_has_at_most_one_row_and_nearly_always_its_own_name(noisy):
    study, _, table, _ = noisy
    ion = true_ions(study, table)
    named = [
        (peptide, study.ions.peptides[k]) for peptide, k in zip(table.peptides, ion, strict=True) if peptide
    ]
    assert table.ions == sorted(set(table.ions))
    assert len(set(ion[ion >= 0])) > 0.99 * len(ion)
    assert np.mean([given == true for given, true in named]) > 0.97


def test_a_rate_of_zero_turns_transfers_off(noisy):
    study, fraction, _, transfers = noisy
    _, without = gather_ions([fraction], study.sheet.runs, 0.0)
    assert (without.transferred.sum(), without.decoy_rate) == (0, 0)
    assert np.array_equal(without.detected, transfers.detected)


def test_an_area_leaves_out_the_baseline_and_a_neighbour_whatever_the_scan_times():
    time, sd = np.cumsum(np.tile([0.5, 0.5, 2.0], 200)), WIDTH / 2.355
    height = 500 + 1e5 * norm.pdf(time, 300, sd) + 3e5 * norm.pdf(time, 300 + 2.5 * WIDTH, sd)
    run = make_run([(500, 301, 1e5, 2)], time=time)
    fraction = link_fraction("", ["a"], [one_trace(time, height)], [run], [straight_warp()])
    assert np.exp2(gather_ions([fraction], ["a"])[0].intensity[0, 0]) == pytest.approx(1e5, rel=0.02)


def test_one_peak_gives_one_cell():
    time = np.arange(0.0, 600)
    scans = one_trace(time, 1e5 * norm.pdf(time, 300, 4))
    both, one = make_run([(500, 300, 9, 2), (500, 312, 9, 2)]), make_run([(500, 300, 9, 2)])
    targets = link_features([both, one], [straight_warp(), straight_warp(6)])
    chromatograms, peaks = extract_run([scans], one, straight_warp(6), targets, 1)
    assert targets.time[np.isfinite(chromatograms.apex)] == pytest.approx([300])
    assert peaks.counts["cells whose peak went to another ion"] == 1


def test_chromatograms_hold_the_scans_whatever_the_blocks_and_survive_storage(tmp_path):
    study = simulate_raw_study(SMALL, stream(1))
    scans, run = observe(study, 0)
    warp, first = study.warps[0], scans.first
    targets = link_features([run], [warp])
    blocks = [
        Scans(
            scans.time[a:b],
            first[a : b + 1] - first[a],
            scans.mz[first[a] : first[b]],
            scans.intensity[first[a] : first[b]],
        )
        for a, b in pairwise([0, 1, 70, 71, len(scans.time)])
    ]
    whole, peaks = extract_run([scans], run, warp, targets, 0)
    transfers = gather_ions([Fraction("", ["a"], targets, [peaks])], ["a"])[1]
    for kind, record in ((Targets, targets), (Peaks, peaks), (Transfers, transfers)):
        save(tmp_path / "record.h5", record)
        assert load(tmp_path / "record.h5", kind).counts == record.counts
    save(tmp_path / "record.h5", extract_run(blocks, run, warp, targets, 0)[0])
    stored = load(tmp_path / "record.h5", Chromatograms)
    for field in fields(stored):
        np.testing.assert_array_equal(getattr(stored, field.name), getattr(whole, field.name))

    time, intensity = stored.of(5)
    near = np.abs(scans.mz / targets.mz[5] - 1) <= 8e-6
    expected = np.bincount(np.repeat(np.arange(len(run.time)), np.diff(first)), near * scans.intensity)
    assert intensity[:, 0] == pytest.approx(expected[np.isin(run.time, time)])
    assert intensity[:, 0].any()
    with pytest.raises(ValueError, match="scans"):
        extract_run(blocks[:-1], run, warp, targets, 0)


def test_fractions_share_identified_ions_only():
    study = simulate_raw_study(replace(SMALL, fractions=2, proteins=60), stream(1))
    names, fractions = study.sheet.runs, []
    for name, members in (("1", [0, 2]), ("2", [1, 3])):
        scans, runs = zip(*(observe(study, k) for k in members), strict=True)
        warps = [study.warps[k] for k in members]
        fractions.append(link_fraction(name, [names[k] for k in members], scans, runs, warps))
    table, transfers = gather_ions(fractions, names[::-1])
    seen = np.isfinite(table.intensity)
    both = seen[:, [1, 3]].any(axis=1) & seen[:, [0, 2]].any(axis=1)
    named = np.array(table.peptides) != ""
    assert table.runs == names[::-1]
    assert both.sum() == transfers.counts["identified ions joined with their row from another fraction"] > 0
    assert named[both].all()
    assert np.array_equal(np.isfinite(table.score), named)
    assert [ion.startswith("f1_") for ion in table.ions] == list(~named & seen[:, [1, 3]].any(axis=1))


def test_a_single_trace_in_a_single_run_is_dropped_and_counted():
    scans = [one_trace(time := np.arange(0.0, 600), 1024 * norm.pdf(time, 300, 4))] * 2
    runs = [make_run([]), make_run([(500, 300, 9, 0)])]
    table, transfers = gather_ions(
        [link_fraction("", ["a", "b"], scans, runs, [straight_warp()] * 2)], ["a", "b"]
    )
    assert (
        not table.ions
        and transfers.counts["unidentified ions dropped as a single trace in a single run"] == 1
    )


@pytest.mark.parametrize("features", [[[]], [[], []], [[(500, 300, 9, 0)]], [[], [(500, 300, 9, 2)]]])
def test_studies_with_one_run_or_without_features_give_a_table(features):
    time, names = np.arange(0.0, 600), ["a", "b"][: len(features)]
    scans = [one_trace(time, 1024 * norm.pdf(time, 300, 4))] * len(names)
    fraction = link_fraction("", names, scans, list(map(make_run, features)), [straight_warp()] * len(names))
    table, transfers = gather_ions([fraction], names)
    assert table.intensity.shape == (len(features[-1]), len(names))
    assert table.intensity[:, -1] == pytest.approx([10] * len(features[-1]), abs=0.01)
    assert transfers.transferred.sum() == 0
