"""The simulator of raw runs agrees with its own truth, and with OpenMS' chemistry and readers."""

from dataclasses import replace

import numpy as np
import pyopenms as oms
import pytest

from ionweave.mcmc.streams import stream
from ionweave.raw.features.writing import write_idxml, write_mzml
from ionweave.simulate.scans import Recipe, simulate_raw_study
from ionweave.simulate.spectra import simulate_identifications, simulate_scans

SMALL = Recipe(proteins=20, replicates=2, gradient=300, warp_sd=5, noise_peaks=10)


def simulate(**changes):
    return simulate_raw_study(replace(SMALL, **changes), stream(1, "raw"))


def test_masses_and_isotope_patterns_are_those_of_the_sequences():
    ions = simulate().ions
    for peptide, charge, mz, pattern in zip(ions.peptides, ions.charge, ions.mz, ions.pattern, strict=True):
        sequence = oms.AASequence.fromString(peptide)
        isotopes = sequence.getFormula().getIsotopeDistribution(oms.CoarseIsotopePatternGenerator(5))
        assert mz == pytest.approx(sequence.getMZ(int(charge)), abs=1e-4)
        assert pattern == pytest.approx([peak.getIntensity() for peak in isotopes.getContainer()], abs=0.005)


def test_a_strong_ion_has_its_true_area_and_apex():
    study = simulate(noise_share=0.0, detection_limit=1.0, scan_interval=0.5)
    scans, ion = simulate_scans(study, 0, stream(1)), np.nanargmax(study.area[:, 0])
    own = np.abs(scans.mz / study.ions.mz[ion] - 1) < 1e-5
    time, height = np.repeat(scans.time, np.diff(scans.first))[own], scans.intensity[own]
    area = np.trapezoid(height, time) / study.ions.pattern[ion, 0]
    assert np.log2(area) == pytest.approx(study.area[ion, 0], abs=0.01)
    assert time[height.argmax()] == pytest.approx(study.apex[ion, 0], abs=0.5)
    assert study.warps[0].to_aligned(study.apex[:, 0]) == pytest.approx(study.time, abs=5 * SMALL.jitter_sd)


def test_fractions_share_out_a_peptide_and_some_runs_are_not_searched():
    study = simulate(fractions=2, searched_share=0.5, absent_share=0.0)
    assert study.sheet.column("fraction") == ["1", "2"] * 4
    assert set(np.isfinite(study.area).sum(axis=1)) == {4, 8}
    assert sum(map(bool, study.sheet.column("identifications"))) == 4


@pytest.mark.parametrize(("name", "profile"), [("run.mzML", False), ("run.mzML.gz", True)])
def test_openms_reads_back_the_scans(tmp_path, name, profile):
    scans = simulate_scans(simulate(profile=profile), 0, stream(1))
    write_mzml(tmp_path / name, scans, profile=profile)
    experiment = oms.MSExperiment()
    oms.MzMLFile().load(str(tmp_path / name), experiment)
    assert [spectrum.getRT() for spectrum in experiment] == pytest.approx(scans.time)
    assert np.array_equal(np.concatenate([spectrum.get_peaks()[0] for spectrum in experiment]), scans.mz)
    assert (experiment[0].getType() == oms.SpectrumSettings.SpectrumType.PROFILE) == profile
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_openms_reads_back_the_identifications_and_their_decoys(tmp_path):
    found = simulate_identifications(simulate(), 0, stream(1))
    write_idxml(tmp_path / "run.idXML", found)
    spectra = oms.PeptideIdentificationList()
    oms.IdXMLFile().load(str(tmp_path / "run.idXML"), [], spectra)
    hits = [spectrum.getHits()[0] for spectrum in spectra]
    decoy = [proteins.startswith("DECOY_") for proteins in found.proteins]
    assert [hit.getSequence().toString() for hit in hits] == found.peptides
    assert [hit.getMetaValue("target_decoy") == "decoy" for hit in hits] == decoy
    assert any(decoy)
