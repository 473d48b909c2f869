"""A random study reads back as the same ion table from each format, however the file was saved."""

import csv
import gzip
import io
from dataclasses import asdict

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose, assert_equal

import format_writers as write
from ionweave.readers.load import study_sheet

SHEET = "\n".join(["sample", *write.RUNS])
SHEETS = {write.discoverer_groups: "sample\nF1\nF2\nF3"}


def saved(rows, separator="\t", mark=".", line_end="\n", encoding="utf-8", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    cells = [
        [repr(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows
    ]
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(cells)
    return text.getvalue().encode(encoding)


def saved_anyhow(rows, rng, header=0):
    def pick(*options):
        return options[rng.integers(len(options))]

    case = pick(str, str.upper, str.lower)
    rows = [[case(cell) for cell in row] if at == header else row for at, row in enumerate(rows)]
    form = (
        pick("\t", ",", ";"),
        pick(".", ","),
        pick("\n", "\r\n", "\r"),
        pick("utf-8", "utf-8-sig", "utf-16"),
    )
    return pick(bytes, gzip.compress)(saved(rows, *form, pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)))


def as_parquet(rows):
    columns = [
        [None if cell == "Filtered" else cell for cell in cells] for cells in zip(*rows[1:], strict=True)
    ]
    pyarrow.parquet.write_table(pa.table(columns, rows[0]), file := io.BytesIO(), row_group_size=11)
    return file.getvalue()


def assert_is_the_study(study, ions):
    table, kept = study.table, sorted(ions[:-2])
    order = np.argsort(table.peptides)
    assert [(table.peptides[row], table.proteins[row]) for row in order] == [
        (i.peptide, i.joined()) for i in kept
    ]
    assert_allclose(table.intensity[order], write.expected_logs(kept), rtol=1e-13)
    assert study.dropped["decoy"] > 0 < study.dropped["contaminant"]
    assert study.rows_read - sum(study.dropped.values()) in (len(kept), np.isfinite(table.intensity).sum())
    for name, truth in zip(
        ("charge", "mz", "rt"), np.array([(i.charge, i.mz, i.minutes * 60) for i in kept]).T, strict=True
    ):
        if np.isfinite(values := getattr(table, name)).any():
            assert_allclose(values[order], truth)


def assert_same(study, other):
    assert_equal(asdict(study.table), asdict(other.table))
    assert (study.format, study.rows_read, study.dropped) == (other.format, other.rows_read, other.dropped)


@pytest.mark.parametrize("writer", write.WRITERS, ids=lambda writer: writer.__name__)
def test_a_table_reads_back_in_any_order_and_form(load, options, tmp_path, writer):
    rng, sheet = np.random.default_rng(write.WRITERS.index(writer)), SHEETS.get(writer, SHEET)
    ions = write.random_ions(rng)
    clean = load(saved(write.grid(writer, ions)), None)
    assert_is_the_study(clean, ions)
    assert clean.sheet.runs == sheet.split()[1:]
    config = {"ions": tmp_path / "ions.tsv", "samples": None, "input": options, "out": tmp_path}
    assert study_sheet(config)[0] == clean.sheet
    for _ in range(4):
        assert_same(load(saved_anyhow(write.grid(writer, ions, rng), rng), sheet), clean)
    assert_same(load(as_parquet(write.grid(writer, ions, rng)), sheet), clean)


@pytest.mark.parametrize(("writer", "header"), [(write.progenesis, 2), (write.mztab, 11)])
def test_a_table_with_lines_above_its_header_reads_back(load, writer, header):
    ions = write.random_ions(rng := np.random.default_rng(header))
    clean = load(saved(writer(ions)), None)
    assert_is_the_study(clean, ions)
    assert (clean.sheet.runs, clean.warnings) == (write.RUNS, [])
    assert np.isfinite([clean.table.mz, clean.table.rt, clean.table.charge]).all()
    for _ in range(6):
        assert_same(
            load(saved_anyhow(writer([ions[at] for at in rng.permutation(14)]), rng, header), SHEET), clean
        )


def test_consensus_xml_reads_back_and_a_doubtful_feature_loses_only_its_name(load):
    ions = write.random_ions(np.random.default_rng(0))
    clean = load(write.consensus_xml(ions), None)
    assert_is_the_study(clean, ions)
    assert_same(load(gzip.compress(write.consensus_xml(ions[::-1]).encode("utf-16")), SHEET), clean)
    doubtful = load(write.consensus_xml(ions[:1], q_value=0.02), SHEET)
    assert doubtful.table.ions == [f"400.2500@630.0/{ions[0].charge}"]
    assert "input.q_value=0.01" in doubtful.warnings[0]


@pytest.mark.parametrize(
    ("writer", "kept"),
    [
        (write.maxquant_evidence, "charge mz rt"),
        (write.diann, "charge mz rt"),
        (write.fragpipe, "charge mz rt"),
        (write.spectronaut_fragments, "charge mz rt"),
        (write.discoverer_psms, "charge mz rt"),
        (write.sage, "charge score"),
        (write.triqler, "charge score"),
    ],
)
def test_annotations_are_kept(load, writer, kept):
    table = load(saved(write.grid(writer, write.random_ions(np.random.default_rng(0)))), None).table
    assert np.isfinite([getattr(table, name) for name in kept.split()]).all()
