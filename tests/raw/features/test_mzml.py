"""Reading raw files: what is put right, and what is refused."""

import base64
import gzip
import subprocess
import sys
import zlib

import numpy as np
import pyopenms as oms
import pytest

from ionweave.data.errors import InputError
from ionweave.raw.features.checks import check_mzml
from ionweave.raw.features.mzml import stream_ms1
from ionweave.raw.features.series import series_labels
from ionweave.raw.features.store import read_scans, writing_scans
from ionweave.raw.features.survey import survey
from raw_files import (
    CENTROID,
    DATA,
    MINUTE,
    MS1,
    MS2,
    NEGATIVE,
    POSITIVE,
    PROFILE,
    array,
    needs_data,
    spectrum,
    term,
    write_spectra,
)


def read(path, series=0):
    scans = []
    _, warnings = stream_ms1(
        path, lambda time, mz, height: scans.append((time, list(mz), list(height))), series=series
    )
    return scans, warnings


def faims(volts):
    return MS1 + term(1001581, "FAIMS compensation voltage", volts)


def window(low, high):
    limits = term(1000501, "scan window lower limit", low) + term(1000500, "scan window upper limit", high)
    return f'<scanWindowList count="1"><scanWindow>{limits}</scanWindow></scanWindowList>'


@pytest.mark.parametrize(
    ("name", "zipped"),
    [
        ("a.mzML", False),
        ("a.mzML", True),
        ("a.mzML.gz", False),
        ("prøve 日本 1%20#.MZML.GZ", True),
        ("a", False),
    ],
)
def test_scans_come_sorted_and_in_seconds_under_any_name(tmp_path, name, zipped):
    spectra = [
        spectrum(1, [500, 400, 450], [1, 2, 0], unit=MINUTE),
        spectrum(61, terms=MS2, precursor=400),
        spectrum(62, [], []),
        spectrum(300),
    ]
    path = write_spectra(tmp_path / name, spectra, zipped=zipped)
    check_mzml(path)
    assert read(path) == ([(60, [400, 500], [2, 1]), (62, [], []), (300, [400], [1])], [])


@pytest.mark.parametrize("terms", [MS1 + PROFILE, MS1], ids=["declared", "undeclared"])
def test_profile_scans_are_picked(tmp_path, terms):
    centres = np.array([400.1234, 401.1267, 650.5])
    mz = (centres.round(2)[:, None] + np.arange(-0.03, 0.03, 0.002)).ravel()
    intensity = 1e4 * np.exp(-0.5 * ((mz[:, None] - centres) / 0.005) ** 2).sum(axis=1)
    [(_, found, height)], _ = read(write_spectra(tmp_path / "a.mzML", [spectrum(1, mz, intensity, terms)]))
    assert found == pytest.approx(centres, abs=1e-4)
    assert height == pytest.approx([1e4] * 3, rel=0.01)


def test_undeclared_centroids_are_left_alone(tmp_path):
    rng = np.random.default_rng(1)
    mz, intensity = np.sort(rng.uniform(300, 900, 200)), rng.lognormal(8, 1, 200)
    scans, _ = read(write_spectra(tmp_path / "a.mzML", [spectrum(1, mz, intensity, MS1)]))
    assert scans[0][1] == list(mz)


def test_what_is_left_out_is_counted(tmp_path):
    spectra = [spectrum(time, name="function=1 process=0 scan=#") for time in (1, 2, 2, 3)]
    spectra += [
        spectrum(4, [400, 401, 402], [1, np.nan, -5]),
        spectrum(1.5, name="function=3 process=0 scan=#"),
        spectrum(1.5, terms=term(1000804, "electromagnetic radiation spectrum")),
    ]
    scans, warnings = read(write_spectra(tmp_path / "a.mzML", spectra))
    assert [scan[0] for scan in scans] == [1, 2, 3, 4]
    assert [warning.rpartition(": ")[2] for warning in warnings] == ["1.", "2.", "2."]


MOBILITIES = array([0.9], term(1003006, "mean inverse reduced ion mobility array"))
MIXED = {
    "FAIMS voltage that the first": [spectrum(k, terms=faims(-45 if k < 30 else -65)) for k in range(32)],
    "ion mobilities": [spectrum(1, arrays=MOBILITIES)],
    "sortByScanTime": [spectrum(2), spectrum(1)],
    "time of the scan before": [spectrum(time // 2) for time in range(8)],
    "no start time": [spectrum(None)],
    "alternate": [spectrum(k, scan=window(*[(300, 600), (600, 900)][k % 2 * (k > 30)])) for k in range(50)],
    "no MS1": [spectrum(1, terms=MS2, precursor=400)],
    "damaged": [spectrum(1).replace("</scan>", "")],
    "pyopenms failed": [spectrum(1).replace('defaultArrayLength="1"', "")],
}


@pytest.mark.parametrize("cause", MIXED)
def test_scans_that_cannot_be_used_are_refused_by_name(tmp_path, cause):
    with pytest.raises(InputError, match=f"odd.mzML: .*{cause}"):
        read(write_spectra(tmp_path / "odd.mzML", MIXED[cause]))


def test_one_faims_voltage_is_read(tmp_path):
    path = write_spectra(tmp_path / "a.mzML", [spectrum(time, terms=faims(-45)) for time in (1, 2)])
    check_mzml(path)
    assert len(read(path)[0]) == 2


def test_the_check_sees_a_file_with_no_ms1_scans(tmp_path):
    with pytest.raises(InputError, match=r"odd.mzML: .*no MS1"):
        check_mzml(write_spectra(tmp_path / "odd.mzML", MIXED["no MS1"]))


TURNS = {
    "positive negative": [{"terms": MS1 + POSITIVE}, {"terms": MS1 + NEGATIVE}],
    "-45V -65V": [{"terms": faims(-45)}, {"terms": faims(-65)}],
    "mz300-600 mz600-900": [{"scan": window(300, 600)}, {"scan": window(600, 900)}],
}


@pytest.mark.parametrize("labels", TURNS)
def test_scans_that_take_turns_are_read_one_series_at_a_time(tmp_path, labels):
    path = write_spectra(tmp_path / "a.mzML", [spectrum(k, **TURNS[labels][k % 2]) for k in range(40)])
    check_mzml(path)
    assert series_labels([survey(path).series]) == [labels.split()]
    for series in (0, 1):
        scans, warnings = read(path, series)
        assert [scan[0] for scan in scans] == list(range(series, 40, 2)) and not warnings


def test_sim_scans_within_the_full_range_are_left_out_and_counted(tmp_path):
    spectra = [spectrum(k, scan=window(*[(500, 510), (300, 900)][k % 2])) for k in range(40)]
    scans, [warning] = read(write_spectra(tmp_path / "a.mzML", spectra))
    assert [scan[0] for scan in scans] == list(range(1, 40, 2)) and warning.endswith("BoxCar: 20.")


@needs_data
def test_of_two_analysers_the_finer_is_read():
    path = DATA / "raw" / "profile_two_analysers" / "small.mzML.gz"
    scans, [warning] = read(path)
    assert [kind.analyser for kind in survey(path).series] == ["FTMS"]
    assert len(scans) == gzip.decompress(path.read_bytes()).count(b'value="FTMS + p ESI Full ms ') == 7
    assert "second analyser" in warning


def isolating(time, centre, half):
    limits = zip((1000827, 1000828, 1000829), (centre, half, half), strict=True)
    terms = "".join(term(key, "isolation window", value) for key, value in limits)
    text = spectrum(time, terms=MS2, precursor=centre)
    return text.replace("<precursor>", f"<precursor><isolationWindow>{terms}</isolationWindow>")


@pytest.mark.parametrize(("half", "dia"), [(12.5, True), (1, False)], ids=["DIA", "PRM"])
def test_a_dia_run_is_refused_unless_its_ms1_is_asked_for(tmp_path, half, dia):
    cycles = [[spectrum(k), *(isolating(k + 0.5, 412.5 + 25 * n, half) for n in range(8))] for k in range(4)]
    path = write_spectra(tmp_path / "odd.mzML", [each for cycle in cycles for each in cycle])
    check_mzml(path, dia=True)
    assert survey(path).dia == dia
    if dia:
        with pytest.raises(InputError, match=r"odd.mzML: is a DIA run.*features.dia=ms1"):
            check_mzml(path)


def test_peaks_in_32_bits_and_zlib_are_read(tmp_path):
    kind, values = term(1000515, "intensity array"), [3.5, 7.25]
    text = base64.b64encode(zlib.compress(np.array(values, "<f4").tobytes())).decode()
    terms = kind + term(1000521, "32-bit float") + term(1000574, "zlib compression")
    packed = f'<binaryDataArray encodedLength="{len(text)}">{terms}<binary>{text}</binary></binaryDataArray>'
    scan = spectrum(1, [400, 500], values).replace(array(values, kind), packed)
    assert "zlib" in scan and read(write_spectra(tmp_path / "a.mzML", [scan]))[0] == [(1, [400, 500], values)]


def test_peaks_in_numpress_are_read(tmp_path):
    experiment, file, packing = oms.MSExperiment(), oms.MzMLFile(), oms.NumpressConfig()
    file.load(
        str(write_spectra(tmp_path / "a.mzML", [spectrum(1, [400.1, 500.2, 600.3], [1, 2, 3])])), experiment
    )
    packing.setCompression("linear")
    (options := file.getOptions()).setNumpressConfigurationMassTime(packing)
    file.setOptions(options)
    file.store(str(path := tmp_path / "b.mzML"), experiment)
    assert "Numpress" in path.read_text()
    assert read(path)[0][0][1] == pytest.approx([400.1, 500.2, 600.3], abs=1e-4)


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [('unitName="minute"', 120), ('unitAccession="UO:0000032"', 7200), ('unitAccession="UO:0000028"', 0.002)],
)
def test_times_in_any_unit_become_seconds(tmp_path, unit, seconds):
    path = write_spectra(tmp_path / "odd.mzML", [spectrum(2, unit=unit)])
    assert read(path)[0][0][0] == pytest.approx(seconds)


def test_the_ms_level_may_stand_in_a_group(tmp_path):
    group = f'<referenceableParamGroup id="g">{MS1}{CENTROID}</referenceableParamGroup>'
    head = f'<referenceableParamGroupList count="1">{group}</referenceableParamGroupList>'
    spectra = [spectrum(1, terms='<referenceableParamGroupRef ref="g"/>')]
    check_mzml(path := write_spectra(tmp_path / "a.mzML", spectra, head=head))
    assert len(read(path)[0]) == 1


@pytest.mark.parametrize(
    ("cause", "spoil"),
    [
        ("empty", lambda text: b""),
        ("empty", lambda text: gzip.compress(b"")),
        ("truncated", lambda text: text[:-200]),
        ("truncated", lambda text: gzip.compress(text)[:-20]),
        ("truncated", lambda text: gzip.compress(text[:-200])),
        ("damaged", lambda text: gzip.compress(text)[:-8] + bytes(8)),
        ("vendor", lambda text: b"\x01\xa1F\x00i\x00n\x00n\x00i\x00g\x00a\x00n\x00"),
        ("holds mzXML", lambda text: text.replace(b"mzML", b"mzXML")),
    ],
)
def test_the_check_names_the_file_and_the_cause(tmp_path, cause, spoil):
    path = write_spectra(tmp_path / "odd.mzML", [spectrum(time) for time in range(20)])
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"odd.mzML: .*{cause}"):
        check_mzml(path)


def test_the_check_refuses_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        check_mzml(tmp_path / "a.mzML")
    with pytest.raises(InputError, match="a folder"):
        check_mzml(tmp_path)


def test_checks_settings_and_store_do_not_load_pyopenms():
    modules = ", ".join(f"ionweave.raw.features.{name}" for name in ("checks", "settings", "store"))
    code = f"import sys, {modules}; sys.exit('pyopenms' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_store_gives_every_scan_back_in_bounded_blocks(tmp_path):
    sizes = [0, 90_000, 0, 70_000, 5, 60_000, 0]
    with writing_scans(tmp_path / "a.h5") as add:
        for time, size in enumerate(sizes):
            add(time, np.arange(size) + 0.1, np.full(size, time, np.float32))
    blocks = list(read_scans(tmp_path / "a.h5", peaks=50_000))
    assert max(len(block.mz) for block in blocks) <= 50_000 + max(sizes)
    assert [time for block in blocks for time in block.time] == list(range(7))
    assert [size for block in blocks for size in np.diff(block.first)] == sizes
    assert np.array_equal(np.concatenate([block.intensity for block in blocks]), np.repeat(range(7), sizes))


def test_a_damaged_store_is_refused(tmp_path):
    with writing_scans(path := tmp_path / "a.h5") as add:
        add(1, np.full(10, 123.456), np.ones(10, np.float32))
    path.write_bytes(path.read_bytes().replace(np.float64(123.456).tobytes(), bytes(8), 1))
    with pytest.raises(InputError, match=r"a\.h5: damaged"):
        list(read_scans(path))


def test_a_small_file_that_expands_without_end_is_refused(tmp_path):
    (path := tmp_path / "a.mzML.gz").write_bytes(
        gzip.compress(b"<mzML>") + gzip.compress(b" " * 10**7) * 1000
    )
    with pytest.raises(InputError, match="unpacks to over"):
        check_mzml(path)
