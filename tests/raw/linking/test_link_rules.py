"""The rules by which features and identifications become ions."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.raw.scans import ISOTOPE_STEP
from ionweave.mcmc.streams import stream
from ionweave.raw.linking.link import link_features
from linked_studies import make_run, straight_warp


def link(*runs):
    return link_features(runs, [straight_warp()] * len(runs))


def counted(targets, words):
    (count,) = (count for reason, count in targets.counts.items() if words in reason)
    return count


def background_ions(rng, ppm=0.0, scatter=1.0):
    """300 ions that are far apart in m/z."""
    mz = (400 + 2.37 * np.arange(300)) * (1 + 1e-6 * rng.normal(ppm, 0.5, 300))
    time = rng.normal(np.linspace(50, 550, 300), scatter)
    return np.column_stack([mz, time, np.full(300, 1e5), np.full(300, 2)])


def test_mass_offsets_beyond_the_tolerance_and_the_scatter_are_learned():
    rng, offsets, scatters = stream(1), np.array([-12.0, 0, 0, 3, 15, 0]), [1, 1, 1, 1, 1, 3]
    targets = link(*(make_run(background_ions(rng, *each)) for each in zip(offsets, scatters, strict=True)))
    assert len(targets.ions) == 300
    assert np.ptp(targets.calibration.ppm_offset - offsets) < 0.3
    # Student's t takes a normal SD for a fifth more than it is.
    assert targets.calibration.scatter / scatters == pytest.approx(1.2, abs=0.3)


def test_a_run_with_wide_bands_leaves_the_ions_of_the_others_alone():
    rng = stream(2)
    good, lost = (
        [make_run(background_ions(rng)) for _ in range(3)],
        make_run(background_ions(rng, scatter=60)),
    )
    targets = link_features([*good, lost], [straight_warp()] * 3 + [straight_warp(120)])
    assert targets.time == pytest.approx(link(*good).time, abs=0.3)
    assert counted(targets, "too unsure") == 300


def test_a_blank_full_of_noise_does_not_set_the_peak_width():
    rng = stream(3)
    noise = replace(make_run(np.tile(background_ions(rng, scatter=100), (10, 1))), peak_width=1.0)
    runs = [make_run(background_ions(rng)), make_run(background_ions(rng)), noise]
    assert link(*runs).calibration.peak_width == runs[0].peak_width


def test_an_unknown_charge_joins_a_known_one_and_isomers_stay_apart():
    targets = link(
        make_run([(500, 100, 9, 0), (500, 130, 5, 2)]), make_run([(500, 101, 8, 2), (500, 131, 5, 0)])
    )
    assert sorted(targets.time) == pytest.approx([100.5, 130.5])
    assert targets.charge.tolist() == [2, 2]
    assert targets.peptides == ["", ""]


def test_a_split_peak_is_one_ion():
    targets = link(make_run([(500, 100, 9, 2), (500, 104, 2, 2)]), make_run([(500, 100, 9, 2)]))
    assert targets.ions == ["mz500.0000_rt100/2"]
    assert counted(targets, "merged") == 1


def test_an_isotope_is_dropped_but_not_a_much_larger_neighbour():
    heavier = ISOTOPE_STEP / 2
    run = make_run(
        [(500, 100, 9, 2), (500 + heavier, 100, 4, 0), (700, 200, 1, 2), (700 + heavier, 200, 50, 2)]
    )
    targets = link(run, run)
    assert targets.mz == pytest.approx([500, 700, 700 + heavier])
    assert counted(targets, "isotopes") == 1


def test_a_stray_feature_does_not_make_an_isotope_of_an_ion_that_every_run_has():
    ion = (500 + ISOTOPE_STEP, 100, 1, 2)
    targets = link(make_run([(500, 100, 9, 0), ion]), make_run([ion]), make_run([ion]))
    assert targets.mz == pytest.approx([500, ion[0]])


def test_a_disputed_peak_goes_to_the_peptide_of_most_runs():
    def run(peptide, q_value):
        return make_run([(500, 100, 9, 2)], [(peptide, 500, 102, 2, q_value, 0)] * 2)

    targets = link(run("WRONGK", 0.0), run("RIGHTK", 0.005), run("RIGHTK", 0.002))
    assert (targets.ions, targets.proteins, targets.q_value[0]) == (["RIGHTK/2"], ["P_RIGHTK"], 0.002)
    assert counted(targets, "another peptide") == 1


def test_the_lesser_peak_of_a_peptide_stays_as_an_unidentified_ion():
    features = [(500, 100, 9, 2), (500, 200, 3, 2)]
    runs = [make_run(features, [("PEPK", 500, features[k][1], 2, 0.001, k)]) for k in (0, 0, 1)]
    targets = link(*runs)
    assert dict(zip(targets.ions, targets.time, strict=True)) == {"PEPK/2": 100, "mz500.0000_rt200/2": 200}
    assert counted(targets, "lesser peaks") == 1


def test_an_identification_without_a_feature_names_another_runs_feature_or_stands_alone():
    spectra = [
        ("AAK", 500, 103, 2, 0.001, -1),
        ("CCK", 600, 300, 3, 0.001, -1),
        ("CCK", 600, 304, 3, 0.002, -1),
    ]
    targets = link(make_run([], spectra), make_run([(500, 100, 9, 2)]))
    assert targets.ions == ["AAK/2", "CCK/3"]
    assert targets.time == pytest.approx([100, 302])


def test_in_a_large_study_an_unidentified_ion_needs_more_than_one_run():
    once = make_run([(500, 100, 9, 2), (600, 100, 9, 2), (700, 100, 9, 2)], [("AAK", 700, 100, 2, 0.001, 2)])
    targets = link(once, *[make_run([(500, 100, 9, 2)])] * 50)
    assert targets.mz == pytest.approx([500, 700])
    assert counted(targets, "too few runs") == 1
