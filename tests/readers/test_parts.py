"""A run that lacks a part of an ion is not lower for it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ionweave.readers.rows.parts import shortfall

LEVELS, SHARES = {"a": 1000, "b": 4000, "c": 2000}, (0.6, 0.3, 0.1)
FORMS = {
    "isotopes": (
        "Protein Name,Peptide Sequence,Fragment Ion,File Name,Area",
        "P1,AK,precursor [M+{part}],{run},{value}",
    ),
    "fragments": (
        "PG.ProteinGroups,EG.PrecursorId,F.FrgMz,R.FileName,F.PeakArea",
        "P1,AK,{part},{run},{value}",
    ),
    "links": (
        "run,featureClusterId,linkPEP,searchScore,intensity,peptide,proteins",
        "{run},{part},0,5,{value},AK,P1",
    ),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("lacking", [[0], [2], [0, 1]])
def test_a_long_table(load, form, lacking):
    header, row = FORMS[form]
    rows = [
        row.format(part=part, run=run, value="NA" if run == "b" and part in lacking else level * share)
        for run, level in LEVELS.items()
        for part, share in enumerate(SHARES)
    ]
    assert_allclose(2 ** load("\n".join([header, *rows]), None).table.intensity, [[1000, 4000, 2000]], 1e-6)


def test_a_fragment_with_an_area_of_one_is_lacking(load):
    rows = ["P1,AK,1,a,600", "P1,AK,2,a,400", "P1,AK,1,b,1", "P1,AK,2,b,800", "P1,AK,1,c,1", "P1,AK,2,c,1"]
    table = load("\n".join([FORMS["fragments"][0], *rows]), None).table
    assert_allclose(2**table.intensity, [[1000, 2000, np.nan]], 1e-6)


def test_repeated_rows_of_a_wide_table(load):
    study = load("ion,a,b,c\nx,600,,1200\nx,400,1600,800\ny,100,,\ny,,300,500\n", None)
    assert_allclose(2**study.table.intensity, [[1000, 4000, 2000], [100, 300, 500]], 1e-6)


def test_faims_voltages_are_ions_of_their_own(load):
    header = "Modified Sequence,Charge,Compensation Voltage,Protein,Mapped Proteins,a Intensity,b Intensity\n"
    table = load(header + "AK,2,-45,P1,,512,512\nAK,2,-65,P1,,256,0\n").table
    assert (table.ions, table.peptides) == (["AK/2 at -45 V", "AK/2 at -65 V"], ["AK", "AK"])
    assert_allclose(table.intensity, [[9, 9], [8, np.nan]])


def test_noisy_parts_leave_no_bias_where_a_plain_sum_has_one():
    rng = np.random.default_rng(1)
    values = rng.normal(20, 1, (400, 1)) + np.log2([8, 4, 2, 1]) + rng.normal(0, 0.2, (400, 4))
    seen = rng.random(values.shape) < 0.7
    seen[:, 3] = True
    whole, plain = (np.logaddexp2.reduce(each, axis=1) for each in (values, np.where(seen, values, -np.inf)))
    error = (plain + shortfall(*np.nonzero(seen), values[seen]) - whole)[lacking := ~seen.all(axis=1)]
    assert (
        abs(error.mean()) < 4 * error.std() / np.sqrt(lacking.sum()) < 0.1 * (whole - plain)[lacking].mean()
    )
