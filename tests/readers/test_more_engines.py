"""AlphaPept, AlphaDIA, PEAKS, Proline, FlashLFQ and OpenSWATH. The values were read off the public files."""

from pathlib import Path

import numpy as np
import pytest

from ionweave.readers.load import load_study

DATA = Path(__file__).parents[2].parent / "shared" / "data" / "more_formats"
FILES = {
    "alphapept.csv":
        (92, 6, "VLAAVYK/2", "sp|P04075|ALDOA_HUMAN", "A_Sample_Alpha_02", 380544736.658),
    "alphadia.tsv":
        (73, 6, "FLQVMQK (Oxidation@M at 5)/2", "RS22A_YEAST;RS22B_YEAST", "A_Sample_Alpha_01", 1.171698e9),
    "peaks_features.csv":
        (491, 6, "MEEFKDQLPADEC(+57.02)NK/3", "P38646|GRP75_HUMAN", "B_Sample_Alpha_02", 2314572.5),
    "proline_ions.xlsx":
        (1426, 6, "LMSAISK (Oxidation (M2))/2", "sp|P49327|FAS_HUMAN", "B_Sample_Alpha_01", 585797.62),
    "flashlfq_peaks.tsv": (146, 4, "TVGEDPQGLFQK", "P16050", "NEG1-calib", 15166783.5),
    "openswath.csv": (3, 6, "LGASYPSNGGIIDFFR/2", "sp|P77400|YBAT_ECOLI", "I150211_013", 9706.5),
}  # fmt: skip


@pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are not in ../shared/data")
@pytest.mark.parametrize("name", FILES)
def test_a_public_file(options, name):
    *shape, ion, proteins, ending, value = FILES[name]
    table = load_study(DATA / name, None, options).table
    row, [run] = table.ions.index(ion), [at for at, run in enumerate(table.runs) if run.endswith(ending)]
    assert (table.intensity.shape, table.proteins[row]) == (tuple(shape), proteins)
    assert 2 ** table.intensity[row, run] == pytest.approx(value, rel=1e-6)
    assert all(peptide.isalpha() and peptide.isupper() for peptide in table.peptides)


# In each, AMK of P10001 and P10002 has 128 in the run a and none in b. The other rows do not count.
TABLES = {
    "AlphaPept peptides": """shortname|sequence|sequence_naked|charge|protein|q_value|\
ms1_int_sum_apex|ms1_int_sum_apex_dn
a|AoxMK|AMK|2.0|P10001,P10002|0|128|999
b|AoxMK|AMK|2.0|P10001,P10002|0.2|64|999""",
    "AlphaDIA precursors": """raw.name|precursor.sequence|pg.proteins|pg.qval|precursor.intensity|pg.intensity
a|AMK|P10001;P10002|0|128|999
b|AMK|P10001;P10002|0.2|64|999""",
    "PEAKS table": """Peptide|-10lgP|Avg. Area|Area a|Area b|Sample Profile (Ratio)|Area treated|Accession
K.AM(+15.99)K.A|50|64|128|-|1:0|999|P10001:P10002""",
    "Proline peptide ions": """sequence|master_quant_peptide_ion_charge|samesets_accessions|\
subsets_accessions|is_validated_for_quanti|raw_abundance_a|raw_abundance_b|abundance_a
AMK|2|P10001|P3|true|128||999
AMK|2|P10002||true|128||999
CK|2|P4||false|64|64|999""",
    "FlashLFQ peaks": """File Name|Base Sequence|Full Sequence|Protein Group|Peak intensity|\
PIP Q-Value|Random RT|Full Sequences Mapped
a|AMK|AMK|P10001/P10002|128||False|1
a|AMK|AMK|P10001/P10002|32||False|1
a|AMK|AMK|P10001/P10002|999||False|2
b|AMK|AMK|P10001/P10002|64|0.3|False|1
b|AMK|AMK|P10001/P10002|64|0|True|1""",
    "FlashLFQ peptides": """Sequence|Base Sequence|Protein Groups|Intensity_a|Intensity_b|Detection Type_a
AM[Common Variable:Oxidation on M]K|AMK|P10001;P10002|128|0|MSMS""",
    "OpenSWATH peak groups": """filename|FullPeptideName|Charge|ProteinName|Intensity|m_score|\
peak_group_rank
a|AM(UniMod:35)K|2|P10001;P10002|128|0|1
a|AM(UniMod:35)K|2|P10001;P10002|999|0|2
b|AM(UniMod:35)K|2|P10001;P10002|64|2|1""",
}  # fmt: skip


@pytest.mark.parametrize("name", TABLES)
def test_the_rows_and_columns_that_count(load, name):
    study = load(TABLES[name].replace("|", "\t").replace("1/P", "1|P"), None)
    table = study.table
    assert (study.format, table.runs) == (name, ["a", "b"])
    assert (table.peptides, table.proteins) == (["AMK"], ["P10001;P10002"])
    np.testing.assert_allclose(table.intensity, [[7, np.nan]])


def test_alphadia_s_protein_intensities_are_not_taken_for_its_precursors(refusal):
    assert "those of the proteins" in refusal(
        "mod_seq_charge_hash,sequence,proteins,run,intensity\n1,AK,P1,a,128"
    )


def test_a_column_called_coverage_does_not_name_a_tool(refusal):
    message = refusal("accession,coverage,amount_a\nP1,20,128")
    assert "Proteome Discoverer's" not in message and "input.columns" in message
