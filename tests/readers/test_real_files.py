"""Public files, read in place and compared with a count made by the csv module."""

import csv
import gzip
from pathlib import Path

import numpy as np
import pytest

from ionweave.readers.load import load_study

DATA = Path(__file__).parents[2].parent / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are not in ../shared/data")


def read_rows(path):
    with gzip.open(path, "rt", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.parametrize(
    ("name", "prefix"),
    [("maxquant_peptides.txt.gz", "Intensity "), ("maxquant_peptides_lfq_only.txt.gz", "LFQ intensity ")],
)
def test_maxquant_files_keep_their_summed_intensity(load, name, prefix):
    rows = read_rows(DATA / "formats" / name)
    runs = [column.removeprefix(prefix) for column in rows[0] if column.startswith(prefix)]
    clean = [
        row
        for row in rows
        if not (row["Reverse"] or row["Potential contaminant"] or "CON__" in row["Proteins"])
    ]
    totals = [sum(float(row[prefix + run]) for run in runs) for row in clean]

    study = load((DATA / "formats" / name).read_bytes(), "\n".join(["sample", *runs]))
    assert study.table.intensity.shape == (np.count_nonzero(totals), 12)
    assert study.rows_read == len(rows) == len(study.table.ions) + sum(study.dropped.values())
    assert np.nansum(2**study.table.intensity) == pytest.approx(sum(totals))


@pytest.mark.parametrize("path", sorted(DATA.glob("*/ions.tsv.gz")), ids=lambda path: path.parent.name)
def test_plain_sets_lose_no_ion_and_no_accession(options, path):
    study = load_study(path, path.with_name("samples.tsv"), options)
    read = zip(study.table.ions, study.table.proteins, strict=True)
    expected = {row["ion"]: set(row.get("proteins", "").split(";")) for row in read_rows(path)}
    assert {ion: set(proteins.split(";")) for ion, proteins in read} == expected
