"""A long table gives the same result, and names the same line, wherever its batches end."""

import gzip
import io
from dataclasses import asdict
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose, assert_equal

from ionweave import chunks
from ionweave.data import limits
from ionweave.readers.rows import long_assembly
from ionweave.readers.text import decoding, header, source, text_source

HEADER = "ion\tproteins\trun\tintensity\tq_value\trt\tnote"


@pytest.fixture
def small_batches(monkeypatch):
    def shrink():
        monkeypatch.setattr(header, "text_blocks", partial(decoding.text_blocks, size=700))
        monkeypatch.setattr(text_source, "FIRST_BYTES", 1)
        monkeypatch.setattr(source, "BATCH_ROWS", 50)
        monkeypatch.setattr(long_assembly, "SORTED_ROWS", 40)
        monkeypatch.setattr(chunks, "HELD_BYTES", 200)

    return shrink


def random_lines(count=400):
    rng = np.random.default_rng(1)
    return [
        f"i{rng.integers(40)}\tP{rng.integers(3)}\tr{rng.integers(5)}\t"
        f"{rng.choice([0, 100.5, 2000.25, 7e4])}\t"
        f"{rng.choice([0.0, 0.0005, 0.5])}\t{rng.uniform(1, 99):.2f}\tx"
        for _ in range(count)
    ]


def test_cells_are_the_sums_of_their_distinct_values(load, small_batches):
    small_batches()
    rows = [line.split("\t") for line in random_lines()]
    study = load("\n".join([HEADER, *random_lines()]), "sample\nr0\nr1\nr2\nr3\n")
    table, passed = study.table, [row for row in rows if float(row[4]) <= 0.01]
    sums = [
        [sum({float(r[3]) for r in passed if (r[0], r[2]) == (i, run)}) for run in table.runs]
        for i in table.ions
    ]
    assert_allclose(np.nan_to_num(2**table.intensity), sums)
    assert study.dropped["q-value"] == len(rows) - len(passed)
    assert study.dropped["run not in the sheet"] == sum(row[2] == "r4" for row in passed)
    assert study.rows_read - sum(study.dropped.values()) == np.count_nonzero(sums)


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: lines[::-1],
        lambda lines: [line.replace(".", ",") for line in lines],
        lambda lines: [*lines[:200], "", "\t" * 6, HEADER, *lines[200:]],
        lambda lines: [line.replace("\tx", '\t"two\nlines"') for line in lines],
        lambda lines: (
            lines[:200] + [line.replace("\t", " \t ").replace(" 0.0 ", "na") for line in lines[200:]]
        ),
    ],
)
def test_odd_blocks_change_nothing(load, small_batches, change):
    whole = load("\n".join([HEADER, *random_lines()]), None)
    small_batches()
    batched = load("\n".join([HEADER, *change(random_lines())]), None)
    assert_equal(asdict(batched.table), asdict(whole.table))
    assert batched.dropped == whole.dropped


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("x\tP1\tr1\tmany\t0\t1\tx", 'line 303, column "intensity": "many" is not a number'),
        ("x\tP1\tr1\t1,5\t0\t1\tx", 'line 303, column "intensity": "1,5" is not a number'),
        ("x\tP1\tr1\t-5\t0\t1\tx", 'line 303, column "intensity": -5 is negative'),
        ("x\tP1\t\t100\t0\t1\tx", 'line 303, column "run": the cell is empty'),
        ("\tP1\tr1\t100\t0\t1\tx", 'line 303: the "ion" cell is empty'),
        ("x\tP1\tr1", "line 303: 3 cells"),
    ],
)
def test_a_fault_in_a_late_batch_is_placed(refusal, small_batches, row, words):
    small_batches()
    lines = random_lines()
    assert words in refusal("\n".join([HEADER, *lines[:200], "", *lines[200:300], row, *lines[300:]]), None)


def test_logs_are_judged_by_all_batches(load, refusal, small_batches):
    small_batches()
    low = "ion,run,intensity\n" + "".join(f"i{k},a,20.5\n" for k in range(300))
    assert "input.scale=log2" in refusal(low, None)
    assert load(low, None, scale="log2").table.intensity.max() == 20.5
    assert '"x" has 1024 in "a"' in refusal(low + "x,a,1024\n", None)
    high = "".join(f"j{k},a,{1024 - k}\n" for k in range(300))
    assert load(low + high, None, filled_values="keep").table.intensity.max() == 10


def test_a_small_file_that_expands_without_end_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION", 100_000)
    assert "unpacks to over" in refusal(gzip.compress(b"ion,run,intensity\n" + b"x,a,128\n" * 100_000), None)
    columns = {
        name: pa.repeat(value, 100_000) for name, value in dict(ion="x", run="a", intensity=128).items()
    }
    pyarrow.parquet.write_table(pa.table(columns), file := io.BytesIO())
    assert "unpacks to over" in refusal(file.getvalue(), None)
