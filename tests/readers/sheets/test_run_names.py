from numpy.testing import assert_allclose


def test_names_are_text_and_match_on_their_stem(load):
    table = "ion\t1\t001\t2 h.rep 1\tD:\\data\\a.raw\t/data/b.mzML.gz\nx\t64\t128\t256\t512\t1024\n"
    study = load(table, "sample\nb.raw\na\n001\n1\n2 h.rep 1\n")
    assert study.table.runs == study.sheet.runs == ["001", "1", "2 h.rep 1", "a", "b.raw"]
    assert_allclose(study.table.intensity, [[7, 6, 8, 9, 10]])


def test_an_unknown_suffix_is_part_of_the_name(refusal):
    assert 'no run called "a"' in refusal("ion,a.1,b\nx,100,100\n")


def test_collisions_are_refused_on_either_side(refusal):
    assert "fits several runs" in refusal("ion,x/a.raw,y/a.raw,b\nx,100,100,100\n")
    assert 'both fit the run "a"' in refusal("ion,a\nx,100\n", "sample\na\na.raw\n")


def test_an_absent_run_lists_both_sides(refusal):
    message = refusal("ion,a,pool_7,wash\nx,100,100,100\n", "sample\na\nz\npool_07\n")
    assert 'samples.tsv, line 4: no run called "pool_07" in ions.tsv. Closest: "pool_7".' in message
    assert "Also not in the table: z. Runs not in the sheet: pool_7, wash." in message


def test_a_column_that_the_sheet_leaves_out_may_hold_text(load):
    assert_allclose(load("ion,gene,b,a\nx,ACTB,128,256\n").table.intensity, [[8, 7]])


def test_the_closest_run_is_found_behind_its_path_and_its_zeros(refusal):
    assert 'Closest: "007"' in refusal("ion,007,17\nx,100,100\n", "sample\n7\n")
    assert 'Closest: "/data/may/qc_3.raw"' in refusal("ion,/data/may/qc_3.raw\nx,100\n", "sample\nqc_03\n")
