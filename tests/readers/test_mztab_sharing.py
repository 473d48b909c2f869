"""An mzTab peptide that is not unique is shared, however few accessions its row gives."""

import pytest

from ionweave.data.settings.config import default_config
from ionweave.readers.load import load_study

HEAD = "MTD\tmzTab-version\t1.0.0\nPRH\taccession\tambiguity_members\nPRT\tP1\t{members}\n"
PEPTIDES = (
    "PEH\tsequence\taccession\tunique\tpeptide_abundance_assay[1]\n"
    "PEP\tAK\tP1\t1\t64\nPEP\tCK\tP1\t0\t64\nPEP\tDK\tDECOY_P9\t0\t64\n"
)
MATCHES = "PSH\tsequence\tPSM_ID\taccession\tunique\nPSM\tAK\t0\tP1\t1\n"


@pytest.mark.parametrize(
    ("members", "rest", "expected"),
    [
        ("null", MATCHES + "PSM\tCK\t1\tP1,P2\t0\n", "P1;P2"),
        ("null", MATCHES + "PSM\tCK\t1\tP3\t0\nPSM\tCK\t1\tP1\t0\n", "P1;P3"),
        ("null", "PEP\tCK\tP4\t0\t64\n", "P1;P4"),
        ("P1, P5", "", "P1;P5"),
        ("null", MATCHES, "P1;P1 (unnamed relative)"),
    ],
)
def test_the_other_proteins_come_from_any_section(tmp_path, members, rest, expected):
    (path := tmp_path / "a.mzTab").write_text(HEAD.format(members=members) + PEPTIDES + rest)
    study = load_study(path, None, default_config(tmp_path)["input"])
    assert dict(zip(study.table.peptides, study.table.proteins, strict=True)) == {"AK": "P1", "CK": expected}
    assert any("such as CK" in text for text in study.warnings) == ("unnamed" in expected)
