"""What the protein stage does with shared, stray and missing ions."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.graph import build_graph
from ionweave.mcmc.streams import stream
from ionweave.quantify import packs
from ionweave.quantify.calibrate import calibrate
from ionweave.simulate.peptides import Recipe, simulate_study
from studies import fit_proteins, ions_of, sheet_of, with_ions

STEP = np.repeat([0.0, 1.0], 4)
SHEET = sheet_of(condition="aaaabbbb")


@pytest.fixture(scope="module")
def planted():
    rng = np.random.default_rng(0)

    def ions(proteins, profile, count, noise=0.15):
        return [(proteins, rng.normal(25 + profile, noise)) for _ in range(count)]

    extra = ions("KNOCKED", -4 * STEP, 2) + ions("KEPT", 0 * STEP, 2) + ions("KEPT;KNOCKED", 0 * STEP, 6)
    extra += ions("STRAYED", STEP, 5) + ions("STRAYED", -3 * STEP, 1)
    extra += ions("ALONE", STEP, 1) + ions("HELPED", STEP, 1) + ions("HELPED;SUBSET", STEP, 8)
    extra += ions("SPIKED", 0 * STEP, 3) + ions("SPIKED", 6.0 * (np.arange(8) == 2), 1)
    abundances, _ = fit_proteins(with_ions(ions_of(np.zeros((100, 8)), rng), extra), SHEET)
    return lambda name, field="mean": getattr(abundances, field)[abundances.proteins.index(name)]


def change(profile):
    return profile[4:].mean() - profile[:4].mean()


def test_shared_peptide_does_not_hide_a_knockout(planted):
    assert change(planted("KNOCKED")) == pytest.approx(-4, abs=0.3)
    assert change(planted("KEPT")) == pytest.approx(0, abs=0.15)
    assert planted("KEPT", "ions_used").min() > 7


def test_shared_peptides_narrow_the_interval(planted):
    assert planted("HELPED", "sd").mean() < 0.6 * planted("ALONE", "sd").mean()


def test_a_protein_that_others_explain_keeps_its_row_but_gets_no_value(planted):
    assert not planted("SUBSET", "supported").any()
    assert (planted("SUBSET", "ions_observed") == 8).all()


def test_an_ion_that_follows_another_profile_goes_to_noise(planted):
    assert planted("STRAYED", "ions_used") == pytest.approx(5, abs=0.2)
    assert change(planted("STRAYED")) == pytest.approx(1, abs=0.15)


def test_one_wild_cell_does_not_move_a_protein(planted):
    assert np.ptp(planted("SPIKED")) < 0.5


def test_a_protein_seen_once_has_the_uncertainty_of_one_measurement():
    once = np.where(np.arange(8) == 0, 25.0, np.nan)
    table = with_ions(ions_of(np.zeros((100, 8)), np.random.default_rng(3)), [("ONCE", once)])
    abundances, _ = fit_proteins(table, SHEET)
    assert 0.1 < abundances.sd[abundances.proteins.index("ONCE"), 0] < 0.3


def test_batch_means_are_taken_out_unless_asked_not_to():
    rng = np.random.default_rng(1)
    profiles = np.zeros((100, 8))
    profiles[0] = 2 * STEP
    table, sheet = ions_of(profiles, rng), sheet_of(batch="11112222")
    assert change(fit_proteins(table, sheet)[0].mean[0]) == pytest.approx(0, abs=0.05)
    assert change(fit_proteins(table, sheet, batch_means=False)[0].mean[0]) == pytest.approx(2, abs=0.2)


def test_blanks_and_empty_runs_get_no_value_and_move_nothing():
    table = ions_of(np.zeros((60, 6)), np.random.default_rng(2))
    table.intensity[:, 5] = np.nan
    sheet = sheet_of(role=["study"] * 4 + ["blank", "study"])
    abundances, _ = fit_proteins(table, sheet)
    other, _ = fit_proteins(replace(table, intensity=table.intensity - 9 * (np.arange(6) == 4)), sheet)
    assert (
        abundances.supported.all(axis=0).tolist()
        == abundances.supported.any(axis=0).tolist()
        == [True] * 4 + [False] * 2
    )
    np.testing.assert_array_equal(abundances.mean, other.mean)


def test_calibration_finds_the_detection_curve_the_noise_trend_and_a_noisy_run():
    table = simulate_study(Recipe(proteins=700), stream(3)).table
    table.intensity[:, 0] += np.random.default_rng(0).normal(0, 0.6, len(table.ions))
    intensity = table.intensity - np.nanmedian(
        table.intensity - np.nanmean(table.intensity, axis=1)[:, None], axis=0
    )
    found = calibrate(intensity, np.zeros(8, dtype=np.int64), build_graph(table), stream(1))
    assert 0.5 < found.detection_slope < 0.8  # 0.7, flattened because ions never seen are not in a table
    assert np.sqrt(found.trend(np.array([21.0, 24.0]))) == pytest.approx([0.24, 0.14], rel=0.3)
    assert found.run_variance[0] > 3 * found.run_variance[1:].max()


def test_packs_keep_components_whole_and_proteins_in_order(monkeypatch):
    monkeypatch.setattr(packs, "CELLS_PER_PACK", 3000)
    simulation = simulate_study(Recipe(proteins=200, shared_share=0.1), stream(4))
    graph = build_graph(simulation.table)
    parts = list(packs.split_graph(graph, 8))
    ions = [np.unique(part.edge_ion) for part in parts]
    assert len(parts) >= 3 and max(map(len, ions)) < 1.5 * min(map(len, ions))
    assert sorted(np.concatenate(ions)) == list(range(len(simulation.table.ions)))
    abundances, features = fit_proteins(simulation.table, simulation.sheet)
    assert abundances.proteins == graph.proteins
    witnesses = np.bincount(features.influenced, minlength=len(graph.proteins))
    shares = graph.count_ions(~graph.is_own()) > 0  # one split peptide stands for a group
    assert np.array_equal(witnesses[~shares], features.peptides[~shares])
    assert (witnesses <= features.peptides).all() and (features.peptides <= graph.count_ions()).all()


def test_shared_peptides_do_not_stand_in_for_own_ones_that_vanish():
    rng = np.random.default_rng(4)
    extra = [("GONE", rng.normal(25, 0.15, 8) + np.where(STEP, np.nan, 0)) for _ in range(5)]
    extra += [("KEPT", rng.normal(25, 0.15, 8)) for _ in range(4)]
    extra += [("GONE;KEPT", rng.normal(26 - STEP, 0.15)) for _ in range(4)]
    abundances, _ = fit_proteins(with_ions(simulate_study(Recipe(150), stream(6)).table, extra), SHEET)
    gone = abundances.proteins.index("GONE")
    assert change(abundances.mean[gone]) < -3 and abundances.ions_used[gone, 4:].max() < 0.5


def test_a_run_alone_in_its_batch_keeps_what_it_measured():
    profiles = np.zeros((100, 7))
    profiles[0, 6] = 2
    abundances, _ = fit_proteins(ions_of(profiles, np.random.default_rng(5)), sheet_of(batch="1112223"))
    assert abundances.mean[0, 6] - abundances.mean[0, :3].mean() == pytest.approx(2, abs=0.3)
