"""The traps of each tool's files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import format_writers as write

EVIDENCE = "Modified sequence,Charge,Proteins,Raw file,Experiment,Fraction,Intensity\n"
FRACTIONS = (
    EVIDENCE + "_AK_,2,P1,a1,A,1,64\n_AK_,2,P1,a2,A,2,64\n_AK_,2,P1,b1,B,1,256\n_CK_,2,P1,b2,B,2,512\n"
)
MSSTATS = "ProteinName,PeptideSequence,PrecursorCharge,Condition,BioReplicate,Run,Intensity\n"
DIANN = "Run,Precursor.Id,Protein.Ids,Precursor.Quantity"
TRIQLER = "run\tcondition\tcharge\tsearchScore\tintensity\tpeptide\tproteins\n"


def test_evidence_gives_fractions_and_an_experiment_in_the_sheet_sums_them(load):
    assert load(FRACTIONS, None).sheet.columns == {"fraction": list("1212"), "replicate_of": list("AABB")}
    summed = load(FRACTIONS, "sample\nA\nB\n")
    assert_allclose(summed.table.intensity, [[7, 8], [np.nan, 9]])
    assert "the files of A, B were summed" in summed.warnings[0]
    assert (
        "replicate_of, fraction, but the sample sheet"
        in load(FRACTIONS, "sample\na1\na2\nb1\nb2").warnings[0]
    )


def test_fraction_numbers_that_only_steer_matching_are_no_design(load):
    assert load(EVIDENCE + "_AK_,2,P1,a,A,1,64\n_AK_,2,P1,b,B,3,64\n", None).sheet.columns == {}


def test_a_bioreplicate_is_a_sample_within_a_condition_and_a_subject_across_them(load):
    def read(*runs):
        return load(MSSTATS + "".join(f"P1,AK,2,{run},{at},128\n" for at, run in enumerate(runs)), None)

    assert read("x,1", "x,2", "y,3").sheet.columns == {"condition": list("xxy")}
    assert read("x,1", "x,1", "y,3").sheet.units() == ["x: 1", "x: 1", "y: 3"]
    paired = read("x,1", "x,2", "y,1", "y,2")
    assert paired.sheet.columns == {"condition": list("xxyy"), "subject": list("1212")}
    assert "repeated measures" in paired.warnings[0]


def test_an_msstats_run_answers_to_its_file_and_to_its_number(load):
    table = MSSTATS.replace("\n", ",Reference\n") + "P1,AK,2,x,1,2,128,a.mzML\nP1,AK,2,x,2,1,256,b.mzML\n"
    assert load(table).table.intensity.tolist() == [[7, 8]]
    assert load(table, "sample\n1\n2\n").table.intensity.tolist() == [[8, 7]]


def test_an_msstats_fragment_is_an_ion_and_truncated_peaks_and_decoys_go(load):
    rows = ["P1,AK,y3,1,a,128,False", "P1,AK,y3,2,a,256,", "P1,AK,y4,1,a,512,True", "Decoys,KA,y3,1,a,64,"]
    study = load(
        "\n".join(["ProteinName,PeptideSequence,FragmentIon,ProductCharge,FileName,Area,Truncated", *rows]),
        None,
    )
    assert (study.table.ions, study.table.peptides) == (["AK y3/1", "AK y3/2"], ["AK", "AK"])
    assert (study.dropped["truncated peak"], study.dropped["decoy"]) == (1, 1)


@pytest.mark.parametrize("padding", ["", "\t\t"])
def test_triqler_rows_are_ragged_and_cut_by_their_decoys(load, padding):
    rows = [
        "a\tx\t2\t9\t128\tAK\tP1\tP2\tP3",
        "b\ty\t2\tnan\t256\tAK\tP1\tP2\tP3",  # a match between runs
        "a\tx\t2\t5\t128\tKA\tdecoy_P1\tdecoy_P2",
        "a\tx\t2\t4\t128\tCK\tP4",
        "b\ty\t2\tnan\t128\tCK\tP4",
    ]
    table = TRIQLER.replace("\n", padding + "\n") + "\n".join(rows)
    study = load(table, None)
    assert (study.table.proteins, study.table.intensity.tolist()) == (["P1;P2;P3"], [[7, 8]])
    assert (study.dropped["decoy"], study.dropped["q-value"], study.sheet.condition_order) == (
        1,
        2,
        ["x", "y"],
    )
    assert load(table, None, q_value=0.5).table.ions == ["AK/2", "CK/2"]


def test_diann_rows_pass_three_cuts(load):
    table = f"{DIANN},Q.Value,Global.Q.Value,Global.PG.Q.Value,Decoy,Quantity.Quality,PEP\n" + (
        "a,AK2,2/P1/P2,128,0.01,0,0,0,0.5,0.25\nb,AK2,2/P1/P2,128,0.02,0,0,0,0.9,0\na,AK2,P1,999,0,0,0,1,1,0\n"
        "b,CK2,P1,128,0,0.02,0,0,1,0\nb,DK2,P1,128,0,0,0.02,0,1,0\n"
    )
    study = load(table)
    assert (study.table.proteins, study.table.score.tolist()) == (["P1;P2"], [0.75])
    assert_allclose(study.table.intensity, [[7, np.nan]])
    assert (study.dropped["q-value"], study.dropped["decoy"]) == (3, 1)
    assert load(table, q_value=0.05).table.ions == ["AK2", "CK2", "DK2"]


def test_spectronaut_imputed_values_go_and_peptide_quantities_are_not_counted_per_precursor(load):
    study = load(
        "R.FileName,PG.ProteinGroups,PEP.StrippedSequence,EG.PrecursorId,PEP.Quantity,EG.IsImputed\n"
        "a,P1,AK,_AK_.2,128,False\na,P1,AK,_AK_.3,128,False\nb,P1,AK,_AK_.2,64,True\n"
    )
    assert (study.table.ions, study.dropped["imputed"]) == (["AK"], 1)
    assert_allclose(study.table.intensity, [[7, np.nan]])


def test_discoverers_confidence_stands_for_a_q_value_and_r_friendly_headers_are_read(load):
    table = (
        "Sequence,Modifications,Protein Accessions,Confidence,Abundance F1 Sample x,"
        "Abundances Count F1 Sample x\n"
        "AK,,P1,High,128,1\nAK,1xAcetyl [N-Term],P1,Medium,128,1\nCK,,P1,Low,128,1\n"
    )
    assert [len(load(table, None, q_value=cut).table.ions) for cut in (0.01, 0.05, 1)] == [1, 2, 3]
    assert load(table, "sample\nF1 Sample x\n").table.intensity.tolist() == [[7]]


def test_progenesis_features_need_no_sequence_and_end_before_the_next_known_column(load):
    study = load(
        ",,Raw abundance,,,\n,,A,B,,\n#,m/z,a,b,Sequence,Protein\n7,500.2,128,256,,\n8,600.2,64,64,AK,P1\n",
        None,
    )
    assert (study.table.ions, study.table.runs) == (["AK", "feature 7"], ["a", "b"])


def test_maxdia_evidence_has_q_values(load):
    table = EVIDENCE.replace("Fraction", "Q-value") + "_AK_,2,P1,a,A,0.004,64\n_AK_,2,P1,a,A,0.035,64\n"
    assert load(table, None).dropped["q-value"] == 1


def test_skylines_total_area_is_not_summed_over_transitions(load):
    rows = "".join(f"P1,AK,{part},a,128\n" for part in ("precursor", "precursor [M+1]", "y3"))
    table = load("Protein Name,Peptide Sequence,Fragment Ion,Replicate Name,Total Area\n" + rows, None).table
    assert (table.ions, table.intensity.tolist()) == (["AK"], [[7]])


def test_an_unknown_column_among_files_is_a_run_only_if_the_sheet_says_so(load):
    table = "Precursor.Id,Protein.Ids,N.Fragments,a.raw,b.raw\nAK2,P1,12,128,256\n"
    study = load(table, None)
    assert (study.table.runs, "left out N.Fragments" in study.warnings[0]) == (["a", "b"], True)
    assert load(table, "sample\nN.Fragments\na\n").table.runs == ["a", "N.Fragments"]


def test_a_fasta_file_maps_a_long_tables_peptides(load):
    study = load(f"{DIANN}\na,C(UniMod:4)DEFK2,P1,128\n", None, ">P1\nMKCDEFK\n>P2\nCDEFKR\n")
    assert study.table.proteins == ["P1;P2"]


def test_row_numbers_from_r_are_no_run(load):
    study = load("X,ion,a\n1,x,128\n", None)
    assert (study.table.runs, "row numbers" in study.warnings[0]) == (["a"], True)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Peptide Sequence,Protein,a Intensity\nAK,P1,128", '"Protein", which may leave out others'),
        ("Peptide Sequence,Protein,Mapped Proteins,a MaxLFQ Intensity\nAK,P1,,128", "already normalised"),
        ("Run,Precursor.Id,Protein.Ids,Precursor.Normalised\na,AK2,P1,128", "already normalised"),
        ("R.Label,PG.ProteinGroups,EG.PrecursorId,FG.Quantity\na,P1,_AK_.2,128", "already normalised"),
        ("Sequence,Protein Accessions,Abundances (Normalized): F1: Sample\nAK,P1,128", "already normalised"),
        (",Normalised abundance\nCompound,a\n1.2_300m/z,128", "normalised one was read"),
        (TRIQLER + "a\tx\t2\t9\t128\tAK\tP1", "has no decoys"),
    ],
)
def test_a_second_best_column_is_read_with_a_warning(load, table, words):
    (warning,) = load(table, None).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (
            "Run,Precursor.Id,Protein.Ids,RT\na,AK2,P1,90",
            'DIA-NN report, but the file lacks the column "Precursor.Quantity"',
        ),
        (
            "R.FileName,EG.PrecursorId,FG.Quantity\na,_AK_.2,128",
            "Spectronaut report, but the file lacks the column",
        ),
        (
            "ProteinName,PeptideSequence,Condition,Intensity\nP1,AK,x,128",
            'MSstats table, but the file lacks the column "Run"',
        ),
        (
            "peptide,protein,run,intensity\nAK,P1,a,128",
            'plain long table, but the file lacks the column "ion"',
        ),
        ("Accession,Coverage [%],Abundance: F1: Sample\nP1,20,128", "table of proteins"),
        ("Raw file,Sequence,Proteins,Intensity coverage\na,AK,P1,0.2", "table of spectra"),
        ('<?xml version="1.0"?>\n<MzIdentML id="">', 'column "identifications"'),
        (f"{DIANN},Channel.L,Channel.H\na,AK(SILAC-K-L)2,P1,128,1,2", "labelled (multiplexed)"),
        (f"{DIANN},Channel\na,AK2,P1,128,0\na,AK2,P1,256,4", "labelled (multiplexed)"),
        (f"{DIANN},File.Name\na,AK2,P1,128,x/a.raw\na,AK2,P1,256,y/a.raw", "input.columns.run"),
        (MSSTATS + "P1,AK,2,x,1,1,128\nP1,AK,2,y,2,1,128", 'line 3, column "Condition": the run "1" has "y"'),
        (f"{DIANN},Q.Value\na,AK2,P1,128,0.02", "q-value: 1 row (above input.q_value=0.01"),
        ("MTD\tmzTab-version\t1.0.0\nPRH\taccession\nPRT\tP1\n", "no peptide section"),
        (write.consensus_xml(write.random_ions(np.random.default_rng(0)))[:-30], "not valid consensusXML"),
        (b"PAR1 and no more", "cannot be read as a Parquet table"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_cannot_be_read_rightly_is_refused_with_its_cause(refusal, table, words):
    assert words in refusal(table, None)
