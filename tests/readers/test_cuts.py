"""Columns that say that a row does not count, and columns that are not needed."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose

DIANN = "Run,Precursor.Id,Protein.Ids,Precursor.Quantity,Q.Value,Lib.PG.Q.Value\n"
ROWS = "a,AK2,P1,128,0.001,0.001\na,CK2,P2,128,0.001,0.4\na,DK2,P3,128,0.02,0\n"


def test_one_cut_is_named_and_lifted_alone(load, refusal):
    study = load(DIANN + ROWS, None)
    assert study.table.ions == ["AK2"] and '"Lib.PG.Q.Value"' in study.causes["q-value"]
    assert load(DIANN + ROWS, None, q_cuts={"lib.pg.q.value": 1}).table.ions == ["AK2", "CK2"]
    message = refusal(DIANN + ROWS.splitlines()[1], None)
    assert "input.q_cuts={Lib.PG.Q.Value: 1}" in message and '"Q.Value"' not in message
    assert 'no column "Lib.PG.Qval"' in refusal(DIANN + ROWS, None, q_cuts={"Lib.PG.Qval": 1})


def test_a_doubtful_or_a_second_link_does_not_count(load):
    rows = ["a,1,0,5,1000", "b,1,0.001,5,1024", "b,1,0.02,5,7000", "b,2,0.99,5,50000", "c,1,0.4,5,3000"]
    header = "run,featureClusterId,linkPEP,searchScore,intensity,peptide,proteins\n"
    study = load(header + "".join(f"{row},AK,P1\n" for row in rows), None)
    assert_allclose(2**study.table.intensity, [[1000, 1024, np.nan]])
    assert 'above 0.05 in "linkPEP"' in study.causes["q-value"]


@pytest.mark.parametrize(("column", "no"), [("F.ExcludedFromQuantification", True), ("Quantitative", False)])
def test_an_excluded_fragment_of_an_msstats_table_goes(load, column, no):
    header = f"ProteinName,PeptideSequence,FragmentIon,Run,Intensity,{column}\n"
    study = load(header + f"P1,AK,y3,a,128,{no}\nP1,AK,y4,a,256,{not no}\n", None)
    assert study.table.ions == ["AK y4"]
    assert study.causes == {"fragment excluded from quantification": f'by "{column}"'}


def test_an_imputed_cell_of_a_pivot_report_is_missing(load):
    columns = (
        f"[{at}] {run}.EG.{name}" for at, run in enumerate("ab") for name in ("TotalQuantity", "IsImputed")
    )
    study = load(f"PG.ProteinGroups,EG.PrecursorId,{','.join(columns)}\nP1,AK,128,False,64,True\n")
    assert_allclose(study.table.intensity, [[7, np.nan]])
    assert "1 value marked as imputed" in str(study.warnings)


@pytest.mark.parametrize("bad", ["Non Numérique", "1.2.3", "inf"])
@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), (";", ",")])
def test_a_bad_score_is_warned_of_and_the_rest_is_read(load, bad, separator, mark):
    scores = ["1.5", bad, "2.25"]
    wide = ["ion|score|a", *(f"i{at}|{score}|128.5" for at, score in enumerate(scores))]
    long = ["ion|score|intensity|run", *(f"{row}|a" for row in wide[1:])]
    for lines in (wide, long):
        study = load("\n".join(lines).replace("|", separator).replace(".", mark), None)
        assert_allclose(study.table.score, [1.5, np.nan, 2.25])
        assert_allclose(2**study.table.intensity, 128.5)
        assert ['line 3, column "score"' in warning for warning in study.warnings] == [True]


def test_so_is_one_in_parquet_but_not_a_bad_intensity_or_q_value(load, refusal):
    sink = pa.BufferOutputStream()
    columns = {"ion": ["x", "y"], "run": ["a", "a"], "intensity": [128, 256], "score": ["n. def.", "2"]}
    pyarrow.parquet.write_table(pa.table(columns), sink)
    assert "n. def." in str(load(sink.getvalue().to_pybytes(), None).warnings)
    assert "is not a number" in refusal("ion,score,a\nx,1,high\n", None)
    assert "is not a number" in refusal("ion,q_value,a\nx,high,128\n", None)
