"""Estimates and features against known peaks, and on three instruments."""

import numpy as np
import pytest

from ionweave.data.raw.scans import MassTolerance, ScannedRun
from ionweave.raw.features.detection import Scales, detect_features
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Settings
from ionweave.raw.features.store import read_scans
from ionweave.storage import load, save
from raw_files import DATA, eluting, needs_data, spectrum, write_spectra

MZ = 400.2 + 11.3071 * np.arange(30)
APEX = 30 + 4.77 * np.arange(30)
CHARGE = 2 + np.arange(30) % 2


def scan(folder, spectra, **settings):
    return scan_run(write_spectra(folder / "a.mzML", spectra), None, folder / "a.h5", Settings(**settings))


@pytest.mark.parametrize(("ppm", "width", "interval"), [(2, 8, 2), (10, 4, 1), (3, 16, 3)])
def test_known_peaks_are_found_without_settings(tmp_path, ppm, width, interval):
    run = scan(tmp_path, eluting(MZ, APEX, CHARGE, ppm=ppm, width=width, interval=interval))
    assert 2.5 * ppm < run.tolerance.ppm < 4 * ppm
    assert run.peak_width == pytest.approx(width, rel=0.05)
    assert run.features.mz == pytest.approx(MZ, rel=2e-6 * ppm)
    assert run.features.time == pytest.approx(APEX, abs=interval / 10)
    assert list(run.features.charge) == list(CHARGE)
    assert set(run.features.isotopes) == {3}
    assert run.features.area == pytest.approx(1e5 * 1.064 * width, rel=0.1)
    assert run.warnings == []


def test_rounded_mz_gets_a_tolerance_in_daltons(tmp_path):
    spectra = eluting(MZ, APEX, np.ones(30), ppm=40, decimals=1, ratios=(1, 0.28, 0.05))
    run = scan(tmp_path, spectra, preset="metabolites")
    assert (run.tolerance.ppm, run.tolerance.dalton) == pytest.approx((0, 0.15))
    assert run.features.mz[run.features.charge == 1] == pytest.approx(MZ, abs=0.06)


def test_settings_replace_the_estimates(tmp_path):
    run = scan(tmp_path, eluting(MZ, APEX, CHARGE), mass_tolerance_ppm=12, peak_width=10)
    assert (run.tolerance, run.peak_width) == (MassTolerance(12, 0), 10)


def test_slabs_neither_lose_nor_repeat_a_feature(tmp_path):
    run = scan(tmp_path, eluting(MZ, APEX, CHARGE, width=4, interval=1))
    features, _ = detect_features(
        tmp_path / "a.h5", "peptides", Scales(run.tolerance, 4, 100), slab_peaks=500
    )
    assert features.mz == pytest.approx(run.features.mz, rel=1e-7)
    assert features.time == pytest.approx(run.features.time, abs=0.01)


def test_channels_share_out_the_total(tmp_path):
    run = scan(tmp_path, [spectrum(1, [400.3, 402, 404, 528.4], [1, 2, 4, 8]), spectrum(2, [], [])])
    assert list(run.total) == [15, 0]
    assert {k: value for k, value in enumerate(run.channels[0]) if value} == {4: 11, 5: 4}


def test_a_background_ion_is_no_feature(tmp_path):
    heights = np.random.default_rng(1).normal(1e5, 5e3, 100)
    run = scan(tmp_path, [spectrum(time, [445.12, 500 + time], [heights[time], 100]) for time in range(100)])
    assert len(run.features.mz) == 0


@pytest.mark.parametrize(
    "spectra",
    [[spectrum(1)], [spectrum(time, [], []) for time in range(20)], eluting(MZ[:0], APEX[:0], CHARGE[:0])],
    ids=["one scan", "empty scans", "noise"],
)
def test_a_blank_run_warns_and_goes_on(tmp_path, spectra):
    run = scan(tmp_path, spectra)
    save(tmp_path / "run.h5", run)
    assert len(load(tmp_path / "run.h5", ScannedRun).features.mz) == 0
    assert run.tolerance.ppm == 20
    assert 0 < run.peak_width < 20
    assert len(run.warnings) == 3
    assert sum(len(block.time) for block in read_scans(tmp_path / "a.h5")) == len(spectra)


@needs_data
def test_bsa_identifications_lie_on_features_of_their_charge(tmp_path):
    files = DATA / "bsa" / "BSA2.mzML.gz", DATA / "bsa" / "BSA2.idXML"
    run = scan_run(*files, tmp_path / "a.h5", Settings(q_value=0.05))
    found = run.identifications
    assert len(found.mz) + sum(run.dropped.values()) == files[1].read_text().count("<PeptideIdentification ")
    assert np.mean((found.feature >= 0) & (run.features.charge[found.feature] == found.charge)) > 0.85
    assert run.tolerance.ppm < 10
    assert not any("another run" in warning for warning in run.warnings)


@needs_data
@pytest.mark.parametrize(
    ("name", "daltons", "seconds"),
    [("faahko/ko15", (0.1, 0.3), (15, 60)), ("nist_qc/NZ_20200227_039", (0.004, 0.03), (2, 10))],
)
def test_estimates_suit_other_instruments(tmp_path, name, daltons, seconds):
    run = scan_run(DATA / f"{name}.mzML.gz", None, tmp_path / "a.h5", Settings("metabolites"))
    assert daltons[0] < run.tolerance.at(np.array(400.0)) < daltons[1]
    assert seconds[0] < run.peak_width < seconds[1]
    assert np.count_nonzero(run.features.charge == 1) > 20
    assert run.warnings == []
