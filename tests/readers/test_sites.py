"""Tables of modified sites, and of fragments."""

import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.data.settings.config import default_config
from ionweave.readers.load import load_study
from studies import SHARED, needs_shared

FILES = SHARED / "data" / "labelled_formats"


@pytest.fixture
def study(tmp_path):
    def study(table, fasta=None, **options):
        (tmp_path / "table.tsv").write_text(table.replace("|", "\t"))
        (tmp_path / "db.fasta").write_text(fasta or "")
        options = default_config(tmp_path)["input"] | options
        return load_study(tmp_path / "table.tsv", None, options, fasta and tmp_path / "db.fasta")

    return study


def test_a_sites_peptides_are_pooled_and_doubtful_ones_count_only_where_there_is_no_better(study):
    rows = ["a|P_1|S19|0.99", "b|P_1|S19|0.8", "c|P_1|S19|0.5", "d|P_1|T22;S19|0.6", "e|P_1||"]
    found = study("ion|proteins|sites|localisation|r\n" + "".join(f"{row}|1000\n" for row in rows))
    assert found.table.ions == list("abd") and found.table.proteins == ["P_1_S19", "P_1_S19", "P_1_S19+T22"]
    assert found.localisation == {"P_1_S19": 0.99, "P_1_S19+T22": 0.6} and sum(found.dropped.values()) == 2
    with pytest.raises(InputError, match=r'line 2.*"19" names no site'):
        study("ion|proteins|sites|r\na|P1|19|1000\n")


@pytest.mark.parametrize(
    ("table", "probability"),
    [
        (
            "Modified sequence|Sequence|Phospho (STY) Probabilities|Charge|Proteins|Raw file|Intensity\n"
            "_AS(ph)TY(ph)K_|ASTYK|AS(0.9)T(0.1)Y(1)K|2|P1|r|1000\n_AAK_|AAK||2|P1|r|1000",
            0.9,
        ),
        (
            "Sequence|Modifications|ptmRS: Best Site Probabilities|Protein Accessions|Spectrum "
            "File|Abundance: 126\nASTYK|T3(Phospho); Y4(Phospho); K5(TMT6plex)|S2(Phospho): 90; Y4(Phospho): "
            "100|P1|r|1000",
            0.9,
        ),
        (
            "Sequence|Modifications|Protein Accessions|Abundance: F1: Sample\n"
            "ASTYK|1xOxidation [A1]; 2xPhospho [S2(90); Y4(100)]|P1|1000",
            0.9,
        ),
        (
            "Peptide|Assigned Modifications|Hyperscore|Protein|Purity|a|b\n"
            "ASTYK|2S(79.9663), 4Y(79.9663), 5K(229.1629)|1|P1|1|1000|2000",
            np.nan,
        ),
    ],
)
def test_each_engines_peptides_give_their_sites_and_a_fasta_file_places_them(study, table, probability):
    placed = study(table, ">P1\nMMMMMMMMMKASTYKAAK\n", modification="Phospho")
    assert placed.localisation == pytest.approx({"P1_S12+Y14": probability}, nan_ok=True)
    unplaced = study(table, modification="Phospho")
    assert unplaced.table.proteins == ["P1_ASTYK:S2+Y4"] and "--fasta" in unplaced.warnings[-1]
    assert study(table).localisation is None


@needs_shared
@pytest.mark.parametrize(
    ("table", "site", "runs"),
    [
        ("maxquant_phospho_sty_sites.txt", "O43768-2_S108", 6),
        ("fragpipe_combined_site_STY_79.9663.tsv", "A0A2R8Y4L2_S142", 10),
        ("fragpipe_abundance_single-site_None.tsv", "A2AKB9_S356", 4),
        ("spectronaut_ptm_site_report.tsv", "A0A338P6K9_S595", 1),
        ("pd_tmt10_phospho_psms.txt.gz", "Q6NWY9_ELQQAELPNRSPGFGIK:S11", 10),
    ],
)
def test_real_files_give_their_first_site(table, site, runs):
    options = default_config(FILES)["input"] | {"modification": "Phospho" if "psms" in table else None}
    found = load_study(FILES / table, None, options)
    assert site in {name.replace("sp|", "").replace("|ENSA_HUMAN", "") for name in found.table.proteins}
    assert len(found.sheet.runs) == runs


def test_a_fragment_with_interference_is_outvoted(study):
    areas = np.outer([100, 200, 300, 400], [10, 20, 40, 80, 160, 320.0])
    areas[1, 0], areas[3, 1] = 50_000, np.nan
    rows = (f"f{n}|AAK/2|y{n}|P1|{'|'.join(map(str, row))}\n" for n, row in enumerate(areas))
    found = study("ion|precursor|fragment|proteins|a|b|c|d|e|f\n" + "".join(rows))
    assert found.table.ions == ["AAK/2"] and not found.warnings
    np.testing.assert_allclose(found.table.intensity[0], np.log2(10_000) + np.arange(6), atol=0.05)
