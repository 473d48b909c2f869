from numpy.testing import assert_allclose

from ionweave.readers.load import study_sheet


def test_with_no_sheet_every_run_is_taken_with_no_design(load, options, tmp_path):
    study = load("ion,D:\\x\\r10.raw,r2.mzML.gz,WT/1\nx,128,256,512\n", None)
    assert (study.sheet.runs, study.sheet.columns) == (["r2", "r10", "WT/1"], {})
    assert_allclose(study.table.intensity, [[8, 7, 9]])
    config = {"ions": str(tmp_path / "ions.tsv"), "samples": None, "input": options, "out": str(tmp_path)}
    assert study_sheet(config)[0] == study.sheet


def test_file_names_stay_whole_where_their_stems_collide(load):
    assert load("ion,a/x.raw,b/x.raw\nx,128,256\n", None).sheet.runs == ["a/x.raw", "b/x.raw"]


def test_a_run_cannot_have_the_name_of_a_result_column(refusal):
    assert 'cannot be called "metaprotein"' in refusal("ion,a,metaprotein\nx,128,256\n", None)


def test_with_no_sheet_a_column_of_text_is_left_out_and_named(load, refusal, options, tmp_path):
    study = load("ion,note,a,b\nx,ALB,128,256\ny,1-Mar,NA,64\n", None)
    assert study.sheet.runs == ["a", "b"] and "left out note" in study.warnings[0]
    config = {"ions": str(tmp_path / "ions.tsv"), "samples": None, "input": options, "out": str(tmp_path)}
    assert study_sheet(config)[0] == study.sheet
    assert '"n.d." is not a number' in refusal("ion,a,b\nx,n.d.,256\ny,128,64\n", None)
    assert '"a" is not a number' in refusal("ion,file,signal\nx,a,256\nx,b,64\n", None)
