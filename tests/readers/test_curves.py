import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.readers.curves import read_curves

ROWS = [f"{k / 2}\t{k * k}\t0" for k in range(12)]


def read(tmp_path, text):
    (tmp_path / "curves.csv").write_text(text)
    return read_curves(tmp_path / "curves.csv", {"encoding": "auto", "decimal": "auto"})


def test_order_case_and_decimal_commas_change_nothing_and_zero_is_a_value(tmp_path):
    text = "\n".join(["Time\tb10\tb9", *ROWS[::-1]]).replace("\t", ";").replace(".", ",")
    curves, warnings = read(tmp_path, text)
    assert list(curves) == ["b9", "b10"] and not warnings
    np.testing.assert_array_equal(curves["b10"].values[:, 0], (2 * curves["b9"].time) ** 2)
    assert len(curves["b9"].time) == 12


def test_an_empty_cell_is_a_gap_with_a_notice(tmp_path):
    curves, warnings = read(tmp_path, "\n".join(["time\ta\tb", *ROWS, "9\t\t1"]))
    assert [len(curve.time) for curve in curves.values()] == [12, 13] and "gaps, in a" in warnings[0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["t\ta\tb", *ROWS], 'no "time" column'),
        (["time\ta", "1\t2"], "1 curve"),
        (["time\ta\ta", *ROWS], '"a"'),
        (["time\ta\tb", *ROWS, "0.5\t1\t1"], "line 14.*also on line 3"),
        (["time\ta\tb", *ROWS, "\t1\t1"], "line 14.*no time"),
        (["time\ta\tb", *ROWS, "9\tx\t1"], "line 14"),
        (["time\ta\tb", *ROWS, "9\tinf\t1"], "line 14"),
        (["time\ta\tb", *ROWS[:3]], "3 values"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "\n".join(lines))
