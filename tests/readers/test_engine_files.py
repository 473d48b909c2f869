"""The tools' public files, each against a count made without Ionweave: (ion, run, value) for each value."""

import csv
import gzip
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pyarrow.parquet
import pytest

from ionweave.data.errors import InputError
from ionweave.readers.load import load_study

DATA = Path(__file__).parents[2].parent / "shared" / "data" / "formats"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are not in ../shared/data")


def opened(name):
    return (gzip.open if name.endswith(".gz") else open)(DATA / name, "rt", newline="", encoding="utf-8")


def lines_of(name):
    with opened(name) as file:
        return list(csv.reader(file, delimiter="," if ".csv" in name else "\t"))


def rows_of(name):
    """Without the rows that have a tag anywhere."""
    if name.endswith(".parquet"):
        return pyarrow.parquet.ParquetFile(DATA / name).read().to_pylist()
    header, *lines = lines_of(name)
    shown = [at for at, column in enumerate(header) if "protein" in column.lower() and "Descr" not in column]
    tags = ("CON__", "REV__", "CONTAMINANT_", "Cont_", "contam_")
    clean = (line for line in lines if not any(tag in line[at] for tag in tags for at in shown))
    return [dict(zip(header, line, strict=True)) for line in clean]


def long(ion, run, value, keep=lambda row: True):
    return lambda name: [([r[c] for c in ion.split(",")], r[run], r[value]) for r in rows_of(name) if keep(r)]


def wide(ion, is_run, keep=lambda row: True):
    def count(name):
        return [
            ([r[c] for c in ion.split(",")], run, r[run])
            for r in filter(keep, rows_of(name))
            for run in r
            if is_run(run)
        ]

    return count


def once(count):
    """Rows that repeat a value give it once."""
    return lambda name: {(tuple(ion), run, value) for ion, run, value in count(name)}


def passes(row):
    names = ("Q.Value", "Global.Q.Value", "Global.PG.Q.Value", "Lib.Q.Value", "Lib.PG.Q.Value")
    return all(float(row.get(name, 0)) <= 0.01 for name in names)


def is_quantified(row):
    return row["F.ExcludedFromQuantification"].lower() == "false"


def progenesis(name):
    titles, _, header, *lines = lines_of(name)
    raw = range(titles.index("Raw.abundance"), titles.index("Spectral.counts"))
    return [
        ((line[8], line[9], line[2]), header[at], line[at])
        for line in lines
        if line[12] == "True"
        for at in raw
    ]


def mztab(name):
    header, *lines = (line for line in lines_of(name) if line and line[0] in ("PEH", "PEP"))
    runs = [at for at, column in enumerate(header) if column.startswith("peptide_abundance_study_variable")]
    return [((line[-1], line[header.index("charge")]), at, line[at]) for line in lines for at in runs]


def consensus(name):
    with opened(name) as file:
        features = list(ElementTree.parse(file).iter("consensusElement"))
    hits = [feature.find("PeptideIdentification/PeptideHit") for feature in features]
    return [
        (
            (feature.get("id") if hit is None else hit.get("sequence"), feature.get("charge")),
            part.get("map"),
            part.get("it"),
        )
        for feature, hit in zip(features, hits, strict=True)
        for part in feature.iter("element")
    ]


def ends(ending):
    return lambda name: name.endswith(ending)


DIANN = long("Precursor.Id", "Run", "Precursor.Quantity", passes)
FRAGPIPE = wide("Modified Sequence,Charge", ends(" Intensity"))
MSSTATS = long("PeptideSequence,PrecursorCharge", "Run", "Intensity")
FILES = {
    "maxquant_evidence.txt.gz": once(
        long(
            "Modified sequence,Charge",
            "Raw file",
            "Intensity",
            lambda r: not r["Reverse"] + r["Potential contaminant"],
        )
    ),
    "maxquant_evidence_r_headers.csv.gz": once(long("Modified.sequence,Charge", "Raw.file", "Intensity")),
    "diann_report.tsv.gz": DIANN,
    "diann_report_old.tsv.gz": long("Precursor.Id", "File.Name", "Precursor.Quantity", passes),
    "diann_report.parquet": DIANN,
    "diann_report_fragments.parquet": DIANN,
    "diann_pr_matrix.tsv.gz": wide("Precursor.Id", ends(".mzML")),
    "fragpipe_combined_ion.tsv": FRAGPIPE,
    "fragpipe_combined_ion_shared.tsv.gz": FRAGPIPE,
    "fragpipe_combined_peptide.tsv": wide("Peptide Sequence", ends(" Intensity")),
    "spectronaut_report.csv.gz": long("EG.PrecursorId", "R.FileName", "F.PeakArea", is_quantified),
    "spectronaut_report_one_run.tsv.gz": long(
        "EG.ModifiedSequence,FG.Charge", "R.FileName", "F.PeakArea", is_quantified
    ),
    "sage_lfq.tsv.gz": wide("peptide,charge", ends(".mzML.gz")),
    "sage_lfq_combined_charge.tsv.gz": wide(
        "peptide", ends(".mzML"), lambda row: float(row["q_value"]) <= 0.05
    ),
    "msstats_quantms.csv.gz": MSSTATS,
    "msstats_openms_fractions.csv": MSSTATS,
    "msstats_skyline.csv.gz": long("Peptide.Modified.Sequence,Precursor.Charge", "File.Name", "Area"),
    "triqler_input.tsv": long("peptide,charge", "run", "intensity"),
    "openms_lfq.mzTab": mztab,
    "openms_lfq.consensusXML.gz": consensus,
    "proteome_discoverer_peptide_groups.txt.gz": wide(
        "Sequence,Modifications",
        lambda name: name.startswith("Abundance: "),
        lambda row: row["Contaminant"] == "False",
    ),
    "proteome_discoverer_psms.csv": once(
        long("Sequence,Modifications,Charge", "Spectrum.File", "Precursor.Area")
    ),
    "progenesis_peptides.csv": progenesis,
}


@pytest.mark.parametrize("name", FILES)
def test_runs_ions_and_summed_intensity_match_an_independent_count(options, name):
    given = FILES[name](name)
    values = [
        (tuple(ion), run, float(v)) for ion, run, v in given if v not in ("", "null", "#N/A") and float(v)
    ]
    table = load_study(
        DATA / name, None, options | ({"q_value": 0.05} if "combined_charge" in name else {})
    ).table
    assert table.intensity.shape == (len({ion for ion, _, _ in values}), len({run for _, run, _ in given}))
    assert np.isfinite(table.intensity).sum() == len({value[:2] for value in values})
    totals = [
        sum(value for _, other, value in values if other == run) for run in {run for _, run, _ in given}
    ]
    found = sorted(np.nansum(2**table.intensity, axis=0))
    has_parts = name in ("msstats_skyline.csv.gz", "spectronaut_report.csv.gz")  # which can be outvoted
    assert found == pytest.approx(sorted(totals), rel=0.03 if has_parts else 1e-10)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("quantms_no_abundances.mzTab.gz", "no abundances, so nothing can be quantified"),
        ("sage_lfq_combined_charge.tsv.gz", r"q-value: 1,404 rows \(above input.q_value=0.01"),
    ],
)
def test_a_file_with_nothing_to_quantify_is_refused(options, name, words):
    with pytest.raises(InputError, match=words):
        load_study(DATA / name, None, options)


def test_the_fractions_of_one_analysis_agree_across_its_files(options):
    msstats, linked = (
        load_study(DATA / name, None, options).sheet
        for name in ("msstats_openms_fractions.csv", "openms_lfq.consensusXML.gz")
    )
    assert (
        msstats.runs == linked.runs == [f"BSA{sample}_F{fraction}" for sample in "123" for fraction in "12"]
    )
    assert msstats.column("fraction") == linked.column("fraction") == list("121212")
    assert msstats.column("condition") == linked.units() == list("112233")
