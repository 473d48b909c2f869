import numpy as np
import pytest
from numpy.testing import assert_allclose

PEPTIDES = """\
Sequence,Proteins,Score,Intensity,Intensity a,Intensity b,LFQ intensity a,Reverse,Potential contaminant
CK,P2;P1,80,3072,1024,2048,999,,
AK,P1,70,512,512,0,999,,
DK,,10,200,100,100,999,+,
EK,P3,90,200,100,100,999,,+
"""


@pytest.mark.parametrize(
    "text",
    [
        PEPTIDES,
        PEPTIDES.replace("Reverse", "Decoy").replace("Potential contaminant", "Contaminant"),
        PEPTIDES.replace(" ", "."),
        PEPTIDES.replace("Intensity", "INTENSITY"),
    ],
)
def test_raw_intensities_are_read_and_flagged_rows_dropped(load, text):
    study = load(text)
    table = study.table
    assert (study.format, study.warnings) == ("MaxQuant peptides.txt", [])
    assert (table.ions, table.peptides, table.proteins) == (["AK", "CK"], ["AK", "CK"], ["P1", "P1;P2"])
    assert_allclose(table.intensity, [[9, np.nan], [10, 11]])
    assert table.score.tolist() == [70, 80]
    assert (study.dropped["decoy"], study.dropped["contaminant"]) == (1, 1)


def test_lfq_columns_are_a_last_resort_with_a_warning(load):
    study = load("Sequence,Proteins,Intensity,LFQ intensity a,LFQ intensity b\nAK,P1,9,128,256\n")
    assert_allclose(study.table.intensity, [[7, 8]])
    assert "already normalised" in study.warnings[0]


def test_a_labelled_experiment_is_refused(refusal):
    assert "SILAC" in refusal("Sequence,Proteins,Ratio H/L,Intensity L,Intensity H\nAK,P1,1,128,256\n")
