import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.data.graph import build_graph
from ionweave.readers.anchors import read_anchors

IONS = "ion\tproteins\ta\tb\n1\tsp|P1|X\t900\t900\n2\tP2\t900\t\n3\tP3;P4\t900\t900\n"
THREE = "protein\tamount\nP1\t1\nP2\t2\nP3\t4\n"


@pytest.fixture
def read(load, options, tmp_path):
    def read(text):
        study = load(IONS, "sample\tcondition\na\tx\nb\ty\n")
        (path := tmp_path / "anchors.tsv").write_text(text)
        anchors, warnings = read_anchors(path, study, graph := build_graph(study.table), options)
        return dict(
            zip([graph.proteins[k] for k in anchors.protein], np.exp2(anchors.amount), strict=True)
        ), warnings

    return read


def test_amounts_hold_where_they_are_given_and_seen_and_add_up_in_a_group(read):
    found, warnings = read(
        "Protein;Amount;Condition;unit\nP1;0,5;x;a\nP1;8;y;a\nP2;2;;a\nP3;1;;a\nP4;3;y;a\nP9;1;z;a\n"
    )
    np.testing.assert_allclose(
        [found[name] for name in ("sp|P1|X", "P2", "P3;P4")], [[0.5, 8], [2, np.nan], [1, 4]]
    )
    assert [word in text for word, text in zip(("unit", ": z", "P9"), warnings, strict=True)] == [True] * 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("protein\tcopies\nP1\t1\n", 'columns "protein" and "amount"'),
        (THREE + "P4\t0\n", 'line 5, column "amount"'),
        (THREE + "P4\tmany\n", "line 5"),
        (THREE + "\t3\n", "Name the protein"),
        (THREE + "P2\t3\n", "already has another amount"),
        (THREE.replace("P2\t2", "P2\tNA"), 'line 3: "P2" has no amount'),
        ("protein\tamount\tcondition\nP1\t1\tX\n", 'condition is not in the sheet: X. Closest: "x"'),
        (THREE.replace("P2", "p2"), '2 anchors can be used, and 3 are needed.* Closest: "P2"'),
    ],
)
def test_bad_anchors_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
