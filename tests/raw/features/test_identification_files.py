"""Public identification files, against a count of their elements."""

import gzip
import re

import pytest

from ionweave.raw.identifications.mzidentml import read_mzidentml
from ionweave.raw.identifications.pepxml import read_pepxml
from raw_files import DATA, needs_data

MZIDENTML = read_mzidentml, "SpectrumIdentificationResult", "SpectrumIdentificationItem", "SpectraData"
PEPXML = read_pepxml, "spectrum_query", "search_hit", "msms_run_summary"


@needs_data
@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("msgf_three_runs.mzid", MZIDENTML),
        ("msgf.mzid.gz", MZIDENTML),
        ("comet.pep.xml.gz", PEPXML),
        ("sequest_peptideprophet.pep.xml", PEPXML),
    ],
)
def test_every_spectrum_hit_and_run_is_read(name, kind):
    path, (read, *tags) = DATA / "formats" / name, kind
    text = gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()
    rows = list(read(path))
    hits = [row for row in rows if row.peptide]
    counts = [len(rows) - len(hits), len(hits), len({row.run for row in rows})]
    assert counts == [len(re.findall(rf"<{tag}\s".encode(), text)) for tag in tags]
