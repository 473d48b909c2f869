"""Data in memory is read as the same data in files is."""

import zipfile
from dataclasses import replace
from types import SimpleNamespace

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from pandas.testing import assert_frame_equal

from ionweave import api
from ionweave.cli.frames import as_files
from promises import STORED

RUNS = ["001", "=1+1", "NA", "b 2"]


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    values = np.exp2(rng.normal(20, 2, (60, 1)) + rng.normal(0, 0.3, (60, 4)))
    values[5, 1], values[6, 2] = np.nan, 1
    about = {
        "ion": ["007", "1e5", "NA", "=SUM(A1)", 'say "x"', *(f"x{k}" for k in range(55))],
        "proteins": ["P0;P1", *(f"P{k // 3}" for k in range(1, 60))],
        "genes": ["G0;G1", *(f"G{k // 3}" for k in range(1, 60))],
        "description": ["", *(f"Protein {k // 3}; a kinase" for k in range(1, 60))],
        "mz": rng.uniform(400, 900, 60),
    }
    return pd.DataFrame(about | dict(zip(RUNS, values.T, strict=True)))


@pytest.fixture
def sheet():
    return pd.DataFrame({"sample": RUNS, "condition": ["-Dox", "-Dox", "01", "01"], "batch": [1, 2, 1, 2]})


@pytest.fixture
def files(frame, sheet, tmp_path):
    frame.to_csv(tmp_path / "ions.csv", index=False)
    sheet.to_csv(tmp_path / "samples.csv", index=False)
    return tmp_path / "ions.csv", tmp_path / "samples.csv"


@pytest.fixture
def read(tmp_path):
    def read(ions, samples=None, **settings):
        given = {f"input.{key}": value for key, value in settings.items()}
        written = as_files(ions, samples, tmp_path / "out", given)
        return api.read_table(written.ions, written.samples, settings=written.settings)

    return read


def as_anndata(frame, sheet, matrix=np.asarray):
    var = frame.drop(columns=RUNS).set_index("ion").rename_axis(None).assign(seen=4)
    return anndata.AnnData(matrix(frame[RUNS].to_numpy().T), sheet.set_index("sample").rename_axis(None), var)


def assert_same(table, other):
    assert_frame_equal(table.intensity, other.intensity, rtol=0, atol=1e-300)
    assert_frame_equal(table.ions, other.ions, check_exact=True)
    assert_frame_equal(table.samples, other.samples)
    assert (table.genes, table.descriptions, table.level) == (other.genes, other.descriptions, other.level)


def test_every_kind_of_object_is_read_as_its_files_are(frame, sheet, files, read):
    expected = api.read_table(*files)
    assert set(expected.ions.index) == set(frame["ion"]) and set(expected.samples.index) == set(RUNS)
    assert expected.descriptions["P1"] == "Protein 1; a kinase" and expected.genes["P1"] == "G1"
    assert_same(read(frame, sheet, decimal=","), expected)
    assert_same(read(frame.set_index(["ion", "proteins"]), sheet.set_index("sample")), expected)
    assert_same(read(files[0], sheet.astype({"batch": float})), expected)
    assert_same(read(expected, scale="linear", format="diann", columns={"ion": "Id"}), expected)
    assert_same(read(as_anndata(frame, sheet)), expected)
    assert_same(read(as_anndata(frame.fillna(0), sheet, scipy.sparse.csr_matrix)), expected)


def test_frames_give_the_results_of_files_and_a_second_call_reuses_them(frame, sheet, files, tmp_path):
    def fit(ions, samples, out):
        api.fit(ions, samples, out=tmp_path / out, until="normalize", cores=1)
        return (path := tmp_path / out / "ions_raw.tsv").read_text(), path.stat().st_mtime_ns

    first = fit(frame, sheet, "frames")
    assert fit(frame.copy(), sheet.copy(), "frames") == first
    assert fit(*files, "files")[0] == fit(api.read_table(*files), None, "table")[0] == first[0]


def test_other_content_is_written_again(frame, read):
    assert len(read(frame).ions) == 60 and len(read(frame[:10]).ions) == 10


def test_a_given_sheet_replaces_that_of_the_object(frame, sheet, files, read):
    for ions in (api.read_table(*files), as_anndata(frame, sheet)):
        assert list(read(ions, sheet[:2]).intensity) == RUNS[:2]


def test_single_precision_and_names_like_missing_values_lose_nothing(read):
    values = np.array([1234.567, 0.1], np.float32)
    table = read(pd.DataFrame({"ion": [1, 2], "proteins": ["NA", None], "gene": ["nan", None], "a": values}))
    assert table.intensity["a"].tolist() == np.log2(values.astype(float)).tolist()
    assert (table.ions["proteins"].to_dict(), table.genes) == ({"1": "NA", "2": ""}, {"NA": "nan"})


def test_proteins_stay_proteins(read):
    frame = pd.DataFrame({"description": ["Two;One", "None"], "a": [128, 256]}, ["P2;P1", "NA"])
    table = read(frame.rename_axis("protein"))
    assert (table.level, list(table.intensity.index)) == ("protein", ["NA", "P1;P2"])
    assert table.descriptions == {"NA": "None", "P1": "One", "P2": "Two"}
    assert_same(read(table), table)
    data = anndata.AnnData(np.array([[128.0, 256]]), pd.DataFrame(index=["a"]), frame[["description"]])
    assert read(data).level == "ion"
    assert_same(read(data, level="protein"), table)
    data.var["protein"] = data.var_names
    assert_same(read(data), table)


def test_logs_need_the_scale(frame, read):
    logs = np.log2(frame.set_index("ion")[RUNS][10:])
    with pytest.raises(api.InputError, match=r"input\.scale=log2"):
        read(logs)
    assert_frame_equal(read(logs, scale="log2").intensity, logs, check_like=True, check_exact=True)


def test_the_exported_proteins_can_be_read_again(read, tmp_path):
    with zipfile.ZipFile(STORED / "0.3.0.zip") as archive:
        data = anndata.read_h5ad(archive.extract("proteins.h5ad", tmp_path))
    table = read(data)
    assert table.level == "protein"
    expected = data.to_df().T.astype(float).dropna(how="all")
    assert_frame_equal(
        table.intensity,
        expected,
        check_like=True,
        check_names=False,
        check_exact=True,
        check_index_type=False,
        check_column_type=False,
    )
    assert table.samples["condition"].to_dict() == data.obs["condition"].to_dict()


def test_raw_files_in_a_frame_are_found_from_the_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written = as_files(None, pd.DataFrame({"sample": ["a"], "file": ["a.mzML"]}), tmp_path / "out", {})
    assert written.samples.read_text() == f"sample\tfile\na\t{tmp_path / 'a.mzML'}\n"


def test_a_bad_object_is_refused_with_its_cause(frame, sheet, files, tmp_path):
    table, data = api.read_table(*files), as_anndata(frame, sheet)
    data.obs["sample"] = "x"
    for ions, samples, words in [
        (frame.to_numpy(), None, "ions: cannot read a ndarray"),
        (frame, {"sample": RUNS}, "samples: cannot read a dict"),
        (frame[RUNS], None, "names no rows"),
        (frame[:0], None, "has no rows"),
        (pd.concat({"x": frame}, axis=1), None, "several levels"),
        (frame.assign(NA="high"), sheet, '"high" is not a number'),
        (frame, sheet.rename(columns={"sample": "run"}), 'no column "sample", only run'),
        (replace(table, ions=table.ions[1:]), None, "ions.ions lacks: 007"),
        (replace(table, intensity=table.intensity.assign(x="high")), None, "only numbers"),
        (data, None, "differs from obs_names"),
        (anndata.AnnData(obs=data.obs), None, "intensities in X"),
        (SimpleNamespace(X=data.X.T, obs=data.obs, var=data.var), None, "a row for each run"),
    ]:
        with pytest.raises(api.InputError, match=words):
            api.fit(ions, samples, out=tmp_path / "out")
