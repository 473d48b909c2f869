from ionweave.data.samples import make_sheet


def test_runs_are_in_natural_order_and_columns_follow():
    sheet = make_sheet({"sample": ["run10", "run2", "run02"], "age": ["a", "b", "c"]})
    assert sheet.runs == ["run02", "run2", "run10"]
    assert (sheet.columns, sheet.role) == ({"age": ["c", "b", "a"]}, ["study"] * 3)


def test_a_control_is_the_reference_and_a_qc_is_no_condition():
    columns = {"sample": "abcd", "condition": ["d10", "WT", "d2", "pool"], "role": ["", "", "study", "qc"]}
    assert make_sheet(columns).condition_order == ["WT", "d2", "d10"]


def test_each_batch_and_fraction_has_a_code():
    sheet = make_sheet({"sample": "abcd", "batch": ["10", "2", "2", "2"], "fraction": "1212"})
    assert sheet.batches().tolist() == [2, 1, 0, 1]
    assert make_sheet({"sample": "ab"}).batches().tolist() == [0, 0]
