"""The settings input.format and input.columns."""

import pytest

from ionweave.data.settings.config import resolve_config

LONG = "Seq,z,Acc,File,Group,Area,FDR,Time\nAK,2,P1,a,x,128,0,2\nAK,3,P1,b,y,256,0,3\nCK,2,P1,b,y,256,0.5,3\n"
WIDE = "Seq,Acc,Mass,Area (a),Area (b)\nAK,P1,217.1,128,256\n"
REPORT = """Run,Precursor.Id,Protein.Ids,Precursor.Quantity,Ms1.Area,Q.Value
a,AK2,P1,128,512,0
b,AK2,P1,64,256,0.5
"""


def test_any_long_table_can_be_described(load):
    columns = {"sequence": "Seq", "charge": "z", "proteins": "Acc", "run": "file", "intensity": "Area"}
    study = load(LONG, None, columns=columns | {"condition": "Group", "q_value": "FDR", "rt_minutes": "Time"})
    table = study.table
    assert (table.ions, table.peptides, table.rt.tolist()) == (["AK/2", "AK/3"], ["AK", "AK"], [120, 180])
    assert (study.sheet.condition_order, study.dropped["q-value"]) == (["x", "y"], 1)
    joined = load(LONG, None, columns={"ion": ["Seq", "z"], "run": "File", "intensity": "Area"})
    assert joined.table.ions == ["AK/2", "AK/3", "CK/2"]


@pytest.mark.parametrize(
    ("runs", "names"),
    [
        ({"runs": "Area (*)"}, ["a", "b"]),
        ({"runs": ["Area (a)", "Area (b)"]}, ["Area (a)", "Area (b)"]),
        ({"mz": "Mass"}, ["Area (a)", "Area (b)"]),
    ],
)
def test_any_wide_table_can_be_described(load, runs, names):
    table = load(WIDE, None, columns={"peptide": "Seq", "proteins": "Acc"} | runs).table
    assert (table.runs, table.peptides, table.intensity.tolist()) == (names, ["AK"], [[7, 8]])


def test_one_column_of_a_known_format_can_be_changed(load, tmp_path):
    settings = ["input.columns.intensity=Ms1.Area", "input.columns.q_value=null", "input.format=DIA-NN"]
    study = load(REPORT, **resolve_config(None, settings, ions=tmp_path / "ions.tsv")["input"])
    assert (study.format, study.table.intensity.tolist()) == ("DIA-NN report", [[9, 8]])


def test_a_named_format_is_taken_where_two_fit(load):
    table = "ion,Sequence,Proteins,Intensity a,Intensity b\nx,AK,P1,128,256\n"
    assert load(table, format="maxquant_peptides").table.ions == ["AK"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"format": "dian"}, 'Closest: "diann"'),
        ({"format": "triqler"}, "the settings ask for the Triqler table, but the file lacks"),
        ({"format": "mztab"}, "not that of input.format=mztab"),
        ({"columns": {"protien": "Acc"}}, 'Closest: "proteins"'),
        ({"columns": {"ion": "Sqe"}}, 'no column "Sqe", which input.columns.ion names'),
        ({"columns": {"ion": "Seq", "run": "File"}}, "needs both run and intensity"),
        (
            {"columns": {"ion": "Seq", "proteins": ["Acc", "z"]}},
            "input.columns.proteins: it must be the name",
        ),
        ({"columns": {"ion": "Seq", "run": "File", "intensity": "Area", "runs": "z"}}, "Remove the fields"),
    ],
)
def test_a_wrong_setting_is_named(refusal, settings, words):
    assert words in refusal(LONG, None, **settings)
