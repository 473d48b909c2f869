import csv
from collections import Counter
from itertools import product
from pathlib import Path

import pytest

from ionweave.data.errors import InputError
from ionweave.differential.design.build import build_design
from ionweave.readers.sheets.raw_files import find_raw_runs
from ionweave.readers.sheets.sample_sheet import read_sheet
from workbooks import workbook

FORMATS = Path(__file__).parents[4] / "shared" / "data" / "formats"
SOURCE, FILE, FACTOR = "source name", "comment[data file]", "factor value[disease]"
FOUR = [(SOURCE, "s1 s2 s3 s4"), (FILE, "a.raw b.raw c.raw d.raw")]


def rows(*columns):
    """Columns as pairs of a header and its cells; in a string, spaces part the cells and ~ is a space."""
    cells = [[name, *(cell.replace("~", " ") for cell in text.split())] for name, text in columns]
    return list(zip(*cells, strict=True))


def sdrf(*columns):
    return "".join("\t".join(row) + "\n" for row in rows(*columns))


@pytest.fixture
def read(tmp_path):
    def read(*columns):
        (path := tmp_path / "study.sdrf.tsv").write_text(
            "#file_format=SDRF\n#version=v1.1.0\n" + sdrf(*columns)
        )
        sheet, _, warnings = read_sheet(path)
        return sheet, warnings

    return read


@pytest.mark.skipif(not FORMATS.exists(), reason="the public files are not here")
@pytest.mark.parametrize(("name", "groups"), [("PXD036609", [12, 15]), ("PXD040438", [10, 14])])
def test_public_files_give_every_row_with_its_disease(name, groups):
    with open(path := FORMATS / f"sdrf_{name}.tsv", encoding="utf-8", newline="") as file:
        records = list(csv.DictReader(file, delimiter="\t"))
    sheet, _, warnings = read_sheet(path)
    diseases = {row[FILE].removesuffix(".raw"): row["characteristics[disease]"] for row in records}
    assert len(sheet.runs) == len(records) == len(set(sheet.units()))
    assert dict(zip(sheet.runs, sheet.column("condition"), strict=True)) == diseases
    assert sorted(Counter(diseases.values()).values()) == groups
    assert len(warnings) == 1 and "taken from" in warnings[0]


def test_fractions_and_technical_replicates_of_a_source_are_one_sample(read):
    runs = list(product("1234", "12", "12"))
    sheet, warnings = read(
        (SOURCE, " ".join(f"s{s}" for s, _, _ in runs)),
        ("characteristics[biological replicate]", " ".join("1212"[int(s) - 1] for s, _, _ in runs)),
        ("comment[fraction identifier]", " ".join(f for _, f, _ in runs)),
        ("comment[technical replicate]", " ".join(t for _, _, t in runs)),
        ("comment[label]", "AC=MS:1002038;NT=label~free~sample " * 16),
        (FILE, " ".join("r" + "".join(run) + ".raw" for run in runs)),
        (FACTOR, "cancer " * 8 + "normal " * 8),
    )
    design, _ = build_design(sheet, None, None)
    assert (design.unit.tolist(), warnings) == ([0] * 4 + [1] * 4 + [2] * 4 + [3] * 4, [])
    assert (str(design.formula), design.conditions) == ("~ condition + fraction", ["normal", "cancer"])


def test_biological_replicates_under_one_source_name_stay_apart(read):
    replicates = ("characteristics[biological replicate]", "1 2 1 2")
    sheet, _ = read((SOURCE, "wt wt ko ko"), FOUR[1], replicates, (FACTOR, "wt wt ko ko"))
    assert len(set(sheet.units())) == 4 and "subject" not in sheet.columns


def test_samples_are_paired_by_individual_or_by_a_source_in_two_conditions(read):
    factor = (FACTOR, "x y x y")
    assert read(*FOUR, factor, ("characteristics[individual]", "1 1 2 2"))[0].column("subject") == list(
        "1122"
    )
    sheet, _ = read((SOURCE, "p p q q"), FOUR[1], factor)
    assert sheet.column("subject") == list("ppqq") and len(set(sheet.units())) == 4


def test_factors_combine_and_values_have_no_case(read):
    sheet, warnings = read(
        *FOUR,
        ("Characteristics [Age]", "40Y 40Y6M 63 not~available"),
        ("characteristics[sex]", "male Male NT=female;AC=PATO:0000383 female"),
        ("characteristics[phenotype]", "p q p p"),
        ("characteristics[phenotype]", "q p not~applicable r"),
        ("characteristics[organism]", "mouse " * 4),
        ("characteristics[compound]", "not~applicable drug drug drug"),
        ("comment[sample preparation batch]", "1 2 1 2"),
        ("factor value[time]", "1h 1h 2h not~available"),
        ("factor value[compound]", "not~applicable drug DRUG drug"),
        ("factor value[organism]", "mouse " * 4),
    )
    assert warnings == [] and sheet.columns.pop("file") == ["a.mzML", "b.mzML", "c.mzML", "d.mzML"]
    assert sheet.columns == {
        "age": ["40", "40.5", "63", ""],
        "batch": ["1", "2", "1", "2"],
        "condition": ["not applicable|1h", "DRUG|1h", "DRUG|2h", ""],
        "phenotype": ["p; q", "p; q", "p", "p; r"],
        "sex": ["Male", "Male", "female", "female"],
    }


def test_injections_that_pose_as_sources_are_pointed_out(read):
    _, (warning,) = read(*FOUR, ("comment[technical replicate]", "1 2 1 2"), (FACTOR, "x x y y"))
    assert "each source has only one technical replicate" in warning


@pytest.mark.parametrize("header", ["d.mzML c.mzML D:\\b.mzML a", "run~4 run~3 run~2 run~1", "s4 s3 s2 s1"])
def test_runs_are_found_by_file_assay_or_source_name(load, header):
    columns = [*FOUR, ("assay name", "run~1 run~2 run~3 run~4")]
    table = "\t".join(["ion", *header.split()]).replace("~", " ") + "\nx\t512\t256\t128\t64\n"
    for sheet in (sdrf(*columns), workbook(sdrf=rows(*columns))):
        read = load(table, sheet).table
        assert (read.runs, read.intensity.tolist()) == (list("abcd"), [[6, 7, 8, 9]])


def test_with_no_table_the_raw_files_are_sought_as_mzml(tmp_path):
    (path := tmp_path / "sdrf.tsv").write_text(sdrf((SOURCE, "s t"), (FILE, "a.raw b.d.zip")))
    for name in (names := ["a.mzML", "b.mzML.gz"]):
        (tmp_path / name).touch()
    assert [run.mzml.name for run in find_raw_runs(*read_sheet(path)[:2], path)] == names


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ([*FOUR, ("comment[label]", "label~free " * 3 + "SILAC~heavy")], "line 7.*marks a labelled"),
        ([(SOURCE, "s t"), (FILE, "a.raw a.raw")], r'data file\]": "a" is also on line 4'),
        ([(SOURCE, "s t"), (FILE, "a.raw not~available")], "line 5.*there is no name"),
        ([(SOURCE, "s t"), (FACTOR, "x y")], r'lacks the column "comment\[data file\]"'),
    ],
)
def test_an_sdrf_that_cannot_serve_is_refused(read, columns, words):
    with pytest.raises(InputError, match=words):
        read(*columns)
