"""Other tools' sample sheets, taken as they are."""

import pytest

from ionweave.differential.design.build import build_design

FILES = ["a1", "a2", "a3", "a4", "b1", "b2", "b3", "b4"]
PAIRS = [("x", 1), ("x", 1), ("x", 2), ("x", 2), ("y", 3), ("y", 3), ("y", 4), ("y", 4)]


def table(runs=FILES):
    return f"ion,{','.join(runs)}\ni,{','.join(str(100 + 7 * at) for at in range(len(runs)))}\n"


def sheet(header, row):
    rows = (
        row.format(
            file=file, condition=condition, sample=sample, n=n + 1, half=n % 2 + 1, within=2 - sample % 2
        )
        for n, (file, (condition, sample)) in enumerate(zip(FILES, PAIRS, strict=True))
    )
    return "\n".join([header, *rows] if header else rows).replace(",", "\t") + "\n"


SHEETS = {
    "msstats": ("Run,Condition,BioReplicate", "{file}.raw,{condition},{sample}"),
    "msstats for maxquant": (
        "Raw.file,Condition,BioReplicate,Run,IsotopeLabelType",
        "{file},{condition},{sample},{n},L",
    ),
    "other spellings": ("raw_file,CONDITION,Bio Replicate,TechRep", "{file},{condition},m{sample},{half}"),
    "with sample": ("sample,Condition,biological_replicate,Run", "{file},{condition},{sample},{n}"),
    "fragpipe": (
        "file,sample,sample_name,condition,replicate",
        "D:\\raw\\{file}.mzML,{condition}_{within},{condition}_{within},{condition},{within}",
    ),
    "fragpipe's manifest": ("", "/raw/{file}.mzML,{condition},{within},DDA"),
    "maxquant": ("Name,Fraction,Experiment,PTM,Condition", "{file},1,{condition}_{within},False,{condition}"),
    "spectronaut": (
        "#,Reference,Run Label,Condition,Fraction,Replicate,Quantity Correction Factor,Label,Color,File Name",
        "{n},False,{file}.raw,{condition},NA,{within},1,{condition},#80b1d3,{file}",
    ),
}


@pytest.mark.parametrize("tool", SHEETS)
def test_injections_of_one_sample_count_once_and_no_number_is_a_covariate(load, tool):
    study = load(table(), sheet(*SHEETS[tool]))
    design = build_design(study.sheet)[0]
    assert study.sheet.runs == FILES and design.conditions == ["x", "y"]
    assert design.unit.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert str(design.formula) == "~ condition"
    assert "8 runs as 4 biological samples (x: 2, y: 2)" in design.in_words()


@pytest.mark.parametrize("tool", ["fragpipe", "fragpipe's manifest", "maxquant"])
def test_a_table_may_have_one_column_for_the_files_of_a_sample(load, tool):
    study = load(table(["y_2", "y_1", "x_2", "x_1"]), sheet(*SHEETS[tool]))
    assert study.sheet.runs == ["x_1", "x_2", "y_1", "y_2"]
    assert study.sheet.column("condition") == list("xxyy")
    assert (2 ** study.table.intensity[0]).round().tolist() == [121, 114, 107, 100]


def test_pooled_files_of_two_conditions_are_refused(refusal):
    text = "Name,Experiment,Condition\na,E,x\nb,E,y\n"
    assert 'all files of "E", but they differ in condition' in refusal(table(["E"]), text)


def test_samples_are_matched_through_their_files(load):
    study = load(table(["b", "a"]), "sample,file,condition\ns1,D:\\a.mzML,x\ns2,D:\\b.mzML,y\n")
    assert study.sheet.runs == ["s1", "s2"] and (2 ** study.table.intensity[0]).round().tolist() == [107, 100]


def test_spectronaut_gives_fractions_and_the_reference(load):
    header = "Reference,Run Label,Condition,Fraction,Replicate,Quantity Correction Factor"
    text = sheet(header, "is {condition},{file},{condition},{half},{within},0.5")
    study = load(table(), text.replace("is x", "False").replace("is y", "True"))
    assert study.sheet.condition_order == ["y", "x"] and study.sheet.column("fraction") == list("12121212")
    assert "is not applied" in str(study.warnings)


def test_a_replicate_number_joins_no_samples_that_differ_in_a_covariate(load):
    rows = (f"{file},{file[0]},{at // 2 % 2},{at % 2}\n" for at, file in enumerate(FILES))
    study = load(table(), "sample,genotype,drug,BioReplicate\n" + "".join(rows))
    assert study.sheet.units() == FILES and study.sheet.column("subject") == list("01010101")
    assert "repeated measures" in str(study.warnings)


def test_a_labelled_annotation_is_refused(refusal):
    assert "labelled" in refusal(table(), sheet("Run,Mixture,Channel,Condition", "{file},1,126,{condition}"))


@pytest.mark.parametrize(
    ("name", "cells", "enters"),
    [
        ("PatientNo", "3 9 4 1 7 8 2 5", False),
        ("Mouse #", "3 9 4 1 7 8 2 5", False),
        ("Tier", "103 101 107 104 102 108 105 106", False),
        ("replicate", "r1 r2 r3 r4 r1 r2 r3 r4", False),
        ("age", "33 61 47 54 42 38 65 56", True),
        ("passage number", "3 9 4 3 7 8 2 5", True),
        ("sex", "f m f m m f m f", True),
    ],
)
def test_only_what_is_no_identifier_is_adjusted_for(load, name, cells, enters):
    rows = (f"{file},{file[0]},{cell}\n" for file, cell in zip(FILES, cells.split(), strict=True))
    design, warnings = build_design(load(table(), f"sample,condition,{name}\n" + "".join(rows)).sheet)
    assert (name in design.in_words()) == enters != ("looks like an identifier" in str(warnings))


def test_an_sdrf_source_with_several_technical_replicates_gets_no_warning(load):
    header = (
        "source name,characteristics[biological replicate],comment[data file],comment[technical replicate]"
    )
    rows = (f"{file[0]},{file[1]},{file}.raw,{file[1]}\n" for file in FILES)
    assert "technical replicate" not in str(load(table(), f"{header}\n" + "".join(rows)).warnings)
