import pytest

TABLE = "ion,a,b\nx,100,200\n"


def test_known_columns_are_lower_cased_and_cells_tidied(load):
    sheet = load(TABLE, "Sample;CONDITION;Role;Replicate of;Age\nb; KO ;;s1;41,5\na;NA;QC;;7\n").sheet
    assert sheet.columns == {"Age": ["7", "41.5"], "condition": ["", "KO"], "replicate_of": ["", "s1"]}
    assert (sheet.role, sheet.condition_order) == (["qc", "study"], ["KO"])


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("tube,condition\na,x\n", 'no "sample" column'),
        ("sample,condition\n", "no runs"),
        ("sample,condition\n,x\n", 'line 2, column "sample": the cell is empty'),
        ("sample\na\nb\na\n", 'line 4, column "sample": "a" is also on line 2'),
        ("sample\nProtein\n", 'cannot be called "Protein"'),
        ("sample,role\na,qc\nb,pool\n", 'line 3, column "role": "pool" is not allowed. It must be study, qc'),
        ("sample,order\na,first\n", 'column "order"'),
        ("sample,age\na,#REF!\nb,2\n", 'line 2, column "age": "#REF!" is no value'),
        ("sample;age\na;1,5\nb;2.5\n", "Use one mark throughout"),
        ("sample,age,age\na,1,2\n", 'both called "age"'),
        ("sample,fraction\na,1\nb,2\n", 'Add a "replicate_of" column'),
        ("sample,condition,replicate_of\na,x,\nb,y,a\n", "differ in condition"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_place(refusal, sheet, words):
    message = refusal(TABLE, sheet)
    assert "samples.tsv" in message
    assert words in message


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("sample,conditon\na,x\nb,y\n", 'if it means "condition"'),
        ("sample,condition\na,ko\nb,KO.\n", '"KO." and "ko" look alike'),
        ("sample,batch\na,1\nb,1.0\n", '"1" and "1.0" look alike'),
        ("sample,sex\na,male\nb,Male\n", 'sex "Male" and "male" look alike'),
        ("sample,condition,age\na,x,4\nb,y\n", "the last cells of line 3 are absent"),
        ("sample,batch\na,1\nb,\n", "a batch of their own: b"),
        ("sample,replicate_of\na,s\nb,a\n", "names a run that has another replicate_of"),
        ("sample,\na,1\nb,2\n", "column 2 has values but no name"),
    ],
)
def test_a_likely_slip_is_pointed_out(load, sheet, words):
    (warning,) = [text for text in load(TABLE, sheet).warnings if not text.startswith("Alone in a batch")]
    assert words in warning


def test_a_run_alone_in_its_batch_is_pointed_out(load):
    assert "Alone in a batch" in load(TABLE, "sample,batch\na,1\nb,2\n").warnings[0]


def test_an_editor_may_strip_the_tabs_of_empty_columns(load):
    study = load(TABLE, "sample\tcondition\tbatch\na\tx\nb\tn/a\n")
    assert (study.sheet.columns, study.warnings) == ({"condition": ["x", ""]}, [])


def test_the_decimal_mark_of_the_table_does_not_bind_the_sheet(load):
    sheet = load(TABLE, "sample;order;dose\na;1.0E+01;0,5\nb;2.0;1,250\n", decimal=".").sheet
    assert sheet.columns == {"dose": ["0.5", "1.25"], "order": ["10", "2"]}
