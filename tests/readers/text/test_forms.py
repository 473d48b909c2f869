"""A random study, saved in a random mixture of the ways that people save files, reads back as itself."""

import csv
import gzip
import io
import unicodedata

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ionweave.data.errors import InputError
from ionweave.readers.text.decoding import text_blocks
from workbooks import workbook

RUNS = [
    "001",
    "1",
    "2 h.rep 1",
    "müller_5µg",
    "a;b",
    "x,y",
    'the "good" one',
    "{run} $1",
    "it's",
    "1e5",
    "NA",
]
CONDITIONS = ["wt", "drug A", "0.5", "10 °C", "a|b", "none"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]
MISSING = ["", "0", "NA", "NaN", "#N/A", "Filtered"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def saved(rng, header, rows, fixed=()):
    """Cells are text or floats. The names in `fixed` keep their case."""
    order = rng.permutation(len(header))
    case = pick(rng, [str, str.upper, str.title])
    header = [name if name in fixed else case(name) for name in header]
    rows = [[row[c] for c in order] for row in [header, *(rows[r] for r in rng.permutation(len(rows)))]]
    for _ in range(rng.integers(3)):
        rows.insert(rng.integers(len(rows) + 1), pick(rng, [[], [""] * len(header), ["  "]]))
    rows = pick(rng, [[], [], [["Export of May, by Ann"], []], [["User", "ann"], ["# two"]]]) + rows
    if rng.random() < 0.15:
        return workbook(data=rows)

    marks = str.maketrans(".,", pick(rng, [".,", ",.", ".'", ",\u00a0"]))
    style, pad, tail = pick(rng, [".2f", ",.2f", ".10E"]), pick(rng, ["", "", " "]), [""] * rng.integers(2)
    writer = csv.writer(
        file := io.StringIO(),
        delimiter=pick(rng, "\t,;|"),
        quoting=pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=pick(rng, ["\n", "\r\n", "\r"]),
    )
    for row in rows:
        cells = [format(cell, style).translate(marks) if isinstance(cell, float) else cell for cell in row]
        writer.writerow([pad + cell + pad for cell in cells] + tail)
    text, encoding = file.getvalue().rstrip(pick(rng, ["", "\r\n"])), pick(rng, ENCODINGS)
    if encoding != "cp1252":
        text = unicodedata.normalize(pick(rng, ["NFC", "NFD"]), text)
    return pick(rng, [bytes, bytes, gzip.compress])(text.encode(encoding))


def random_study(rng):
    runs = [RUNS[run] for run in rng.permutation(len(RUNS))[: rng.integers(2, 7)]]
    values = np.round(2 ** rng.uniform(6, 26, (rng.integers(1, 9), len(runs))), 2)
    values[:, 1:][rng.random(values[:, 1:].shape) < 0.3] = np.nan
    ions = {f"PEP{i}/2": pick(rng, ["P1", "P1;P2", "sp|Pé|X"]) for i in range(len(values))}
    facts = {run: (pick(rng, CONDITIONS), round(rng.uniform(20, 80), 2)) for run in runs}
    table = [
        [*ion, *(pick(rng, MISSING) if np.isnan(value) else value for value in row)]
        for ion, row in zip(ions.items(), values.tolist(), strict=True)
    ]
    files = (
        saved(rng, ["ion", "proteins", *runs], table, runs),
        saved(rng, ["sample", "condition", "age"], [[run, *facts[run]] for run in runs], ["age"]),
    )
    return files, ions, values, facts


def check_round_trip(load, seed):
    files, ions, values, facts = random_study(np.random.default_rng(seed))
    study = load(*files)
    table, sheet = study.table, study.sheet
    assert dict(zip(table.ions, table.proteins, strict=True)) == ions
    assert_allclose(2 ** table.intensity[:, [table.runs.index(run) for run in facts]], values, rtol=1e-9)
    read = zip(sheet.column("condition"), map(float, sheet.column("age")), strict=True)
    assert dict(zip(sheet.runs, read, strict=True)) == facts


def test_a_random_study_in_a_random_form_reads_back(load):
    for seed in range(80):
        check_round_trip(load, seed)


def damaged(rng, data):
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(data) + 1)
        end = start + pick(rng, [0, 0, 1, 5, len(data)])
        data = (
            data[:start] + pick(rng, [b"", b'"', b"\n", b"\t", b",", b"\\", b"e9", rng.bytes(2)]) + data[end:]
        )
    return data


def test_a_damaged_file_is_read_or_refused_by_name(load):
    rng, refused = np.random.default_rng(0), 0
    for trial in range(60):
        files = list(random_study(rng)[0])
        files[trial % 2] = damaged(rng, files[trial % 2])
        try:
            load(*files)
        except InputError as error:
            refused += 1
            assert ".tsv" in str(error)
    assert 20 < refused < 60


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_the_text_does_not_depend_on_where_blocks_end(tmp_path, encoding, end):
    text = "ion\ta\n\nxé\t1\nµ\t22\n\n\nyy\t333\n"
    (path := tmp_path / "ions.tsv").write_bytes(text.replace("\n", end).encode(encoding))
    for size in range(4, 20):
        assert b"".join(text_blocks(path, "auto", [], size=size)).decode() == text
