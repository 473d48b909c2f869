"""A wide table gives the same result, and names the same line, wherever its parts end."""

from dataclasses import asdict
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_equal

from ionweave import chunks
from ionweave.readers.text import decoding, header, text_source

HEADER = "ion\tproteins\tdescription\ta\tb\tc\trt\t"


@pytest.fixture
def small_parts(monkeypatch):
    def shrink():
        monkeypatch.setattr(header, "text_blocks", partial(decoding.text_blocks, size=700))
        monkeypatch.setattr(text_source, "HELD_BYTES", 1)
        monkeypatch.setattr(chunks, "HELD_BYTES", 500)
        monkeypatch.setattr(chunks, "CELLS", 30)

    return shrink


def random_lines():
    """Some ions repeat, and the last run's gaps are filled with a constant."""
    values = np.random.default_rng(1).lognormal(12, 2, (300, 3))
    values[::9, 2] = 7.5
    return [
        f"i{row % 280}\tP{row % 40}\tx\t{a:.2f}\t{b:.2f}\t{c:.2f}\t{row % 280}.5\t"
        for row, (a, b, c) in enumerate(values)
    ]


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: lines[::-1],
        lambda lines: [line.replace(".", ",") for line in lines],
        lambda lines: [*lines[:200], "", "\t" * 7, HEADER, *lines[200:]],
        lambda lines: [line.replace("\tx", '\t"two\nlines"') for line in lines],
    ],
)
@pytest.mark.parametrize("sheet", [None, "sample\nc\na\n"])
def test_odd_parts_change_nothing(load, small_parts, change, sheet):
    whole = load("\n".join([HEADER, *random_lines()]), sheet)
    small_parts()
    parted = load("\n".join([HEADER, *change(random_lines())]), sheet)
    assert_equal(asdict(parted.table), asdict(whole.table))
    assert parted.dropped == whole.dropped
    assert any("stand for a missing value" in each for each in parted.warnings)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("x\tP1\tx\t100\tmany\t100\t1\t", 'line 253, column "b": "many" is not a number'),
        ("x\tP1\tx\t100\t1,5\t100\t1\t", 'line 253, column "b": "1,5" is not a number'),
        ("x\tP1\tx\t100\t100\t-5\t1\t", 'line 253, column "c": -5 is negative'),
        ("\tP1\tx\t100\t100\t100\t1\t", 'line 253: the "ion" cell is empty'),
    ],
)
def test_a_fault_in_a_late_part_is_placed(refusal, small_parts, row, words):
    small_parts()
    lines = random_lines()
    assert words in refusal("\n".join([HEADER, *lines[:200], "", *lines[200:250], row, *lines[250:]]), None)


def test_what_only_late_parts_hold_is_warned_of_once(load, small_parts):
    small_parts()
    lines = random_lines()
    late = [line.rsplit("\t", 2)[0] + "\tsoon\tnote" for line in lines[200:]]
    warnings = load("\n".join([HEADER, *lines[:200], *late]), None).warnings
    assert sum("has values but no name" in each for each in warnings) == 1
    assert sum('line 202, column "rt": "soon" is not a number' in each for each in warnings) == 1
