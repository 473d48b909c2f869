"""Identifications from three formats: filtering, times, names and features."""

import gzip
from pathlib import Path

import numpy as np
import pyopenms as oms
import pytest

from ionweave.data.errors import InputError
from ionweave.raw.features.checks import check_identifications
from ionweave.raw.features.run import scan_run
from ionweave.raw.features.settings import Settings
from ionweave.raw.identifications.acceptance import accept_hits, competition_q_values, probability_q_values
from ionweave.raw.identifications.peptides import Peptide, describe, from_openms
from raw_files import DATA, MS2, eluting, needs_data, spectrum, write_spectra

PEPTIDES = [
    "LVNELTEFAK",
    "SHC(Carbamidomethyl)IAEVEK",
    ".(Acetyl)AM(Oxidation)S(Phospho)PEN(Deamidated)K",
    ".(Gln->pyro-Glu)QTALVELLK",
    "GLFDIIK(Label:13C(6)15N(2))AA.(Amidated)",
]
MZ = np.array([oms.AASequence.fromString(text).getMZ(2) for text in PEPTIDES])
APEX = 40.0 + 25 * np.arange(5)


def query(scan, scores, *, peptide="LVNELTEFAK", mz=MZ[0], time=40.0, protein="P1", charge=2):
    values = "".join(f'<search_score name="{name}" value="{value}"/>' for name, value in scores.items())
    when = "" if time is None else f'retention_time_sec="{time}"'
    return (
        f'<spectrum_query start_scan="{scan}" precursor_neutral_mass="{(mz - 1.007276) * charge}" {when} '
        f'assumed_charge="{charge}"><search_result><search_hit hit_rank="1" peptide="{peptide}" '
        f'protein="{protein}">{values}</search_hit></search_result></spectrum_query>'
    )


def write_pepxml(path, **runs):
    body = [
        f'<msms_run_summary base_name="D:\\x\\{run}">{"".join(runs[run])}</msms_run_summary>' for run in runs
    ]
    path.write_text(f"<msms_pipeline_analysis>{''.join(body)}</msms_pipeline_analysis>")
    return path


def accept(folder, queries, **settings):
    return accept_hits(write_pepxml(folder / "ids.xml", a=queries), Path("a.mzML"), Settings(**settings))


def scan(folder, identifications, **settings):
    """Five peptides, and after the 100 MS1 scans a fragment scan of each, 1 s past its apex."""
    spectra = eluting(MZ, APEX, np.full(5, 2))
    spectra += [spectrum(time + 1, terms=MS2, precursor=mz) for mz, time in zip(MZ, APEX, strict=True)]
    mzml = write_spectra(folder / "a.mzML", spectra)
    return scan_run(mzml, identifications, folder / "a.h5", Settings(**settings))


@pytest.mark.parametrize("kind", ["IdXMLFile", "MzIdentMLFile", "PepXMLFile"])
def test_every_format_that_openms_writes_gives_the_same_ions(tmp_path, kind):
    search, results = oms.ProteinIdentification(), oms.PeptideIdentificationList()
    search.setIdentifier("search")
    search.setDateTime(oms.DateTime.now())
    protein, evidence = oms.ProteinHit(), oms.PeptideEvidence()
    protein.setAccession("P1")
    evidence.setProteinAccession("P1")
    search.setHits([protein])
    for number, text in enumerate(PEPTIDES):
        hit, result = oms.PeptideHit(), oms.PeptideIdentification()
        hit.setSequence(oms.AASequence.fromString(text))
        hit.setCharge(2)
        hit.setPeptideEvidences([evidence])
        result.setIdentifier("search")
        result.setScoreType("q-value")
        result.setRT(APEX[number] + 1)
        result.setMZ(MZ[number])
        result.setSpectrumReference(f"scan={101 + number}")
        result.setHits([hit])
        results.push_back(result)
    written = tmp_path / {"IdXMLFile": "a.idXML", "MzIdentMLFile": "a.mzid", "PepXMLFile": "a.pepXML"}[kind]
    getattr(oms, kind)().store(str(written), [search], results)
    (tmp_path / "ids").write_bytes(gzip.compress(written.read_bytes()))

    run = scan(tmp_path, tmp_path / "ids", q_value=1)
    found = run.identifications
    assert (found.peptides, found.proteins, run.dropped) == (PEPTIDES, ["P1"] * 5, {})
    assert found.mz == pytest.approx(MZ, abs=1e-4)
    assert list(found.feature) == [0, 1, 2, 3, 4]


def test_a_shift_gets_one_name_wherever_and_however_finely_it_is_written():
    assert describe(Peptide("QMK", ((1, -17.026), (2, 15.99))))[0] == ".(Gln->pyro-Glu)QM(Oxidation)K"
    assert describe(from_openms("PEN(Asn->Asp)K"))[0] == "PEN(Deamidated)K"
    assert describe(Peptide("PEK", ((3, 343.1234),)))[0] == "PEK[+343.12]"
    assert np.isnan(describe(Peptide("PEXK"))[1])


def test_q_values_match_their_definitions():
    rng = np.random.default_rng(1)
    score, decoy = rng.integers(1, 40, 200) / 40, np.zeros(200, bool)
    decoy[rng.random(200) < score] = True
    rates = {cut: (sum(decoy[score <= cut]) + 1) / sum(~decoy[score <= cut]) for cut in score}
    expected = [min(1, *(rate for cut, rate in rates.items() if cut >= own)) for own in score]
    assert competition_q_values(score, decoy) == pytest.approx(expected)
    means = [score[(score <= own) & ~decoy].mean() for own in score]
    assert probability_q_values(score, decoy) == pytest.approx(means)


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("q-value", 0, 0.5), ("PEP", 0.001, 0.9), ("expect", 0.1, 9), ("xcorr", 4, 1)]
)
def test_each_kind_of_score_filters_and_every_spectrum_is_counted(tmp_path, name, good, bad):
    queries = [query(scan, {name: good}) for scan in range(1, 101)]
    queries += [query(scan, {name: bad}) for scan in range(101, 106)]
    queries += [query(scan, {name: bad}, protein="sp|rev_P1") for scan in range(106, 109)]
    queries += [query(1, {name: bad}, charge=3), query(109, {})]
    accepted = accept(tmp_path, queries)
    assert [hit.charge for hit in accepted.hits] == [2] * 100
    assert accepted.dropped == {"above the q-value cut": 5, "decoy": 3, "no score": 1}


def test_a_file_that_cannot_be_filtered_needs_a_q_value_of_one(tmp_path):
    with pytest.raises(InputError, match=r"ids\.xml: .*no decoys.*set q_value to 1"):
        accept(tmp_path, [query(1, {"xcorr": 3})])
    assert len(accept(tmp_path, [query(1, {"xcorr": 3})], q_value=1).hits) == 1


@pytest.mark.parametrize("queries", [[], [query(1, {"q-value": 0.5})]])
def test_a_run_with_no_accepted_hit_warns_and_goes_on(tmp_path, queries):
    run = scan(tmp_path, write_pepxml(tmp_path / "ids.xml", a=queries))
    assert run.identifications.peptides == []
    assert any("passes q_value 0.01" in warning for warning in run.warnings)


def test_this_run_is_taken_from_a_file_of_several(tmp_path):
    path = write_pepxml(tmp_path / "ids.xml", a=[query(1, {"q-value": 0})], b=[query(1, {}), query(2, {})])
    accepted = accept_hits(path, Path("A.mzML.gz"), Settings())
    assert (len(accepted.hits), accepted.dropped) == (1, {"of another run": 2})
    with pytest.raises(InputError, match=r"holds 2 runs .* none has the name of c\.mzML"):
        accept_hits(path, Path("c.mzML"), Settings())


def test_missing_times_come_from_the_scan_with_that_number_and_precursor(tmp_path):
    right, wrong = query(101, {}, time=None), [query(number, {}, time=None) for number in (102, 999)]
    run = scan(tmp_path, write_pepxml(tmp_path / "ids.xml", a=[right, wrong[0]]), q_value=1)
    assert (list(run.identifications.time), run.dropped) == ([41], {"no retention time": 1})
    with pytest.raises(InputError, match="2 of 2 identifications have no retention time"):
        scan(tmp_path, write_pepxml(tmp_path / "ids.xml", a=wrong), q_value=1)


def test_an_isotope_error_is_undone_and_a_feature_must_fit(tmp_path):
    queries = [
        query(1, {}, mz=MZ[0] + 1.003355 / 2),
        query(2, {}, mz=MZ[0] + 8, time=41),
        query(3, {}, time=150),
        query(4, {}, time=5000),
    ]
    run = scan(tmp_path, write_pepxml(tmp_path / "ids.xml", a=queries), q_value=1)
    assert run.identifications.mz == pytest.approx(MZ[0] + np.array([0, 8, 0]), abs=1e-4)
    assert list(run.identifications.feature) == [0, -1, -1]
    assert run.dropped == {"outside the run's time": 1}


def test_identifications_of_another_run_are_noticed(tmp_path):
    queries = [query(number, {}, time=43 + number / 10) for number in range(1, 13)]
    run = scan(tmp_path, write_pepxml(tmp_path / "ids.xml", a=queries), q_value=1)
    assert any("may belong to another run: only 0 of 12" in warning for warning in run.warnings)
    with pytest.raises(InputError, match=r"ids\.xml: names the run .*b"):
        scan(tmp_path, write_pepxml(tmp_path / "ids.xml", b=queries), q_value=1)


@pytest.mark.parametrize(
    ("text", "cause"), [("", "empty"), ("a\tb\n", "not idXML"), ("<IdXML><Search", "truncated")]
)
def test_the_check_names_the_file_and_the_cause(tmp_path, text, cause):
    (tmp_path / "ids.xml").write_text(text)
    with pytest.raises(InputError, match=f"ids.xml: {cause}"):
        check_identifications(tmp_path / "ids.xml")


def test_a_missing_attribute_is_named(tmp_path):
    with pytest.raises(InputError, match=r"not valid pepXML \('hit_rank' is missing"):
        accept(tmp_path, [query(1, {}).replace("hit_rank", "rank")])


@needs_data
@pytest.mark.parametrize(
    ("name", "spectra"),
    [
        ("msgf_three_runs.mzid", 12),
        ("msgf.mzid.gz", 35),
        ("sequest_peptideprophet.pep.xml", 5),
        ("comet.pep.xml.gz", 108),
    ],
)
def test_public_files_lose_no_spectrum_and_give_the_precursors_mass(name, spectra):
    accepted = accept_hits(DATA / "formats" / name, Path("file2.mzML"), Settings(q_value=1))
    assert len(accepted.hits) + accepted.dropped.total() == spectra
    errors = [describe(hit.peptide)[1] - (hit.mz - 1.007276) * hit.charge for hit in accepted.hits]
    assert np.abs(errors).max() < 3.1


def write_mzid(path, results, modification=""):
    path.write_text(
        '<MzIdentML><DBSequence id="d" accession="P1"/><Peptide id="p"><PeptideSequence>LVNELTEFAK'
        f"</PeptideSequence>{modification}</Peptide>"
        '<PeptideEvidence id="e" dBSequence_ref="d" peptide_ref="p"/>'
        f'<SpectraData id="s" location="a.mzML"/>{"".join(results)}</MzIdentML>'
    )
    return path


def result(name, about='passThreshold="true"', inner="", outer=""):
    """With no `peptide_ref`, which the schema leaves optional."""
    return (
        f'<SpectrumIdentificationResult spectrumID="{name}" spectraData_ref="s"><SpectrumIdentificationItem '
        f'rank="1" chargeState="2" experimentalMassToCharge="{MZ[0]}" {about}><PeptideEvidenceRef '
        f'peptideEvidence_ref="e"/>{inner}</SpectrumIdentificationItem>{outer}</SpectrumIdentificationResult>'
    )


def test_what_mzidentml_leaves_optional_or_words_otherwise_is_read(tmp_path):
    score = '<cvParam accession="MS:1002354" name="an older name" value="0.002"/>'
    hours = '<cvParam accession="MS:1000016" value="0.5" unitAccession="UO:0000032"/>'
    number = '<cvParam accession="MS:1000797" value="7"/>'
    results = [
        result("mzMLid=scan=3", inner=score, outer=hours),
        result("index=0", inner=score, outer=number),
    ]
    path = write_mzid(tmp_path / "a.mzid", results, '<Modification avgMassDelta="343.4"/>')
    first, second = accept_hits(path, Path("a.mzML"), Settings()).hits
    assert (first.spectrum, first.time, first.scores.q_value, second.spectrum) == (
        "scan=3",
        1800,
        0.002,
        "scan=7",
    )
    assert first.peptide == Peptide("LVNELTEFAK", ((0, 343.4),))


def test_a_file_taken_as_filtered_loses_the_hits_that_it_rejects(tmp_path):
    mzid = write_mzid(tmp_path / "a.mzid", [result("scan=1"), result("scan=2", 'passThreshold="false"')])
    queries = [query(1, {}), query(2, {}).replace("hit_rank", 'is_rejected="1" hit_rank')]
    for found in accept_hits(mzid, Path("a.mzML"), Settings(q_value=1)), accept(tmp_path, queries, q_value=1):
        assert [hit.spectrum for hit in found.hits] == ["scan=1"]
        assert found.dropped == {"rejected in the file": 1}


def test_a_negative_prophet_probability_counts_as_none(tmp_path):
    queries = [query(k, {"peptideprophet probability": -3 if k == 1 else 1}) for k in range(1, 151)]
    assert max(hit.scores.q_value for hit in accept(tmp_path, queries).hits) == pytest.approx(1 / 150)
