"""Tables of TMT and iTRAQ, and their sheets."""

import numpy as np
import pytest

from ionweave.data.channels import KITS, reporters
from ionweave.data.errors import InputError
from ionweave.data.settings.config import default_config
from ionweave.readers.impurities import without_impurities
from ionweave.readers.load import load_study
from studies import SHARED, needs_shared

FILES = SHARED / "data" / "labelled_formats"
PSMS = """Annotated Sequence,Protein Accessions,Charge,Spectrum File,Isolation Interference [%],\
Average Reporter S/N,Abundance: 126,Abundance: 127N,Abundance: 127C
AAK,P1,2,a1.raw,0,50,100,200,400
AAK,P1,2,a2.raw,10,50,300,600,
AAK,P1,2,a2.raw,80,50,9000,9000,9000
AAK,P1,2,a2.raw,0,2,9000,9000,9000
AAK,P1,2,b1.raw,0,50,500,600,700
CCK,P2,2,b1.raw,0,50,800,800,900
"""
ANNOTATION = ["Run,Fraction,TechRepMixture,Mixture,Channel,Condition,BioReplicate"] + [
    f"{run}.raw,{run[1]},1,{run[0]},{channel},{condition},{run[0]}{channel}"
    for run in ("a1", "a2", "b1")
    for channel, condition in (("126", "Norm"), ("127N", "wt"), ("127C", "ko" if run < "b" else "Empty"))
]


@pytest.fixture
def study(tmp_path):
    def study(table, sheet=None, **options):
        for name, text in (("table.csv", table), ("sheet.csv", "\n".join(sheet or []))):
            (tmp_path / name).write_text(text)
        options = default_config(tmp_path)["input"] | options
        return load_study(tmp_path / "table.csv", sheet and tmp_path / "sheet.csv", options)

    return study


def linear(study, ion=0):
    return dict(zip(study.sheet.runs, np.exp2(study.table.intensity[ion]).round(3), strict=True))


def test_a_plexs_clean_spectra_are_summed_and_a_lacking_reporter_does_not_lower_its_channel(study):
    found = study(PSMS, ANNOTATION)
    assert linear(found) == {
        "a_126": 400,
        "a_127N": 800,
        "a_127C": 1600,
        "b_126": 500,
        "b_127N": 600,
        "b_127C": 700,
    }
    assert found.sheet.role == ["reference", "study", "study", "reference", "blank", "study"]
    assert found.sheet.column("batch") == list("aaabbb") and found.sheet.is_bridged()
    assert sorted(filter(None, found.dropped.values())) == [1, 1, 2]
    assert linear(study(PSMS, ANNOTATION, min_purity=0, min_signal_to_noise=0))["a_126"] == 18400


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ([row for row in ANNOTATION if ",127C," not in row], 'lacks channel 127C of plex "a"'),
        (ANNOTATION[:3] + ANNOTATION[4:], 'channel 127C has no row for "a1.raw"'),
        ([*ANNOTATION, ANNOTATION[2]], 'line 11: channel 127N of "a1.raw" is named twice'),
        ([row.replace(",127C,", ",131,") for row in ANNOTATION], "has no channel 131, only 126, 127C, 127N"),
        ([row.replace("2,1,a,127N,wt", "2,1,a,127N,ko") for row in ANNOTATION], "differ in the condition of"),
        (["sample,plex,channel", "x,a,126", "y,a,TMT126"], 'channel TMT126 of plex "a" is named twice'),
        (["sample,plex,channel", "x,a,126"], "none of its plexes is in the sample sheet"),
        (["sample,condition", "a1,wt"], "does not have both plex and channel"),
    ],
)
def test_a_sheet_that_does_not_fit_the_channels_is_refused(study, sheet, words):
    with pytest.raises(InputError, match=words):
        study(PSMS, sheet)


def test_a_plain_table_needs_every_channel_of_a_plex_and_repeated_plexes_are_replicates(study):
    table = "ion,p_126,p_127,q_126,q_127\ni,100,200,300,400\n"
    sheet = ["sample,plex,channel,mixture", *(f"{p}_{c},{p},{c},m" for p in "pq" for c in (126, 127))]
    assert study(table, sheet).sheet.units() == ["m_126", "m_127"] * 2
    assert study(table, sheet[:3]).sheet.runs == ["p_126", "p_127"]
    with pytest.raises(InputError, match='lacks "q_127", a channel of plex "q"'):
        study(table, sheet[:4])


def test_a_labelled_sdrf_gives_plexes_fractions_and_references(study):
    sheet = [
        "source name,comment[data file],comment[label],comment[fraction identifier],factor value[genotype]"
    ] + [
        f"{'pool' if channel == '126' else run[0] + channel},{run}.raw,TMT{channel},{run[1]},{level}"
        for run in ("a1", "a2", "b1")
        for channel, level in (("126", "not available"), ("127N", "wt"), ("127C", "ko"))
    ]
    found = study(PSMS, sheet)
    assert linear(found)["plex1_127N"] == 800 and linear(found)["plex2_127C"] == 700
    assert found.sheet.is_bridged() and found.sheet.condition_order == ["wt", "ko"]


@pytest.mark.parametrize("size", [4, 6, 10, 11, 16, 18])
@pytest.mark.parametrize("first", [0, 1])
def test_maxquants_numbered_channels_are_those_of_their_kit(study, size, first):
    names = ",".join(f"Reporter intensity corrected {n + first} mix 1" for n in range(size))
    table = f"Sequence,Proteins,{names}\nAAK,P1,{','.join(str(100 + n) for n in range(size))}\n"
    sheet = ["sample,plex,channel", *(f"s{n},mix 1,tmt-{name.lower()}" for n, name in enumerate(KITS[size]))]
    assert linear(study(table, sheet)) == {f"s{n}": 100 + n for n in range(size)}


def test_channels_beyond_the_known_kits_keep_their_names():
    assert reporters(["TMTpro-127ND", "127D", "135CD", "128 c"]) == ["127ND", "127D", "135CD", "128C"]
    assert reporters([str(n) for n in range(35)])[::34] == ["1", "35"]


@pytest.mark.parametrize(
    "impurities",
    [
        "channel,-1,+1\n126,0,10%\n127N,2,0\n127C,5,5\n",
        "tag,126,127N,127C,128C,113\n126,,,10,,\n127N,,,,,2\n127C,5,,,5,\n",
    ],
)
def test_impurities_go_back_to_their_reagents(study, tmp_path, impurities):
    (path := tmp_path / "impurities.csv").write_text(impurities)
    table = "ion,a,b,c\ni,905,490,190\n"  # of 1000, 500 and 100
    mixed = study(table, ["sample,plex,channel", "a,p,126", "b,p,127N", "c,p,127C"])
    assert linear(without_impurities(mixed, path, default_config(tmp_path)["input"])) == {
        "a": 1000,
        "b": 500,
        "c": 100,
    }


@needs_shared
@pytest.mark.parametrize(
    ("table", "sheet", "plexes", "channels"),
    [
        ("pd_tmt10_psms.txt.gz", "pd_tmt10_annotation.txt", 3, 10),
        ("pd_tmt10_psms.txt.gz", None, 3, 10),
        ("maxquant_tmt10_evidence.txt", "maxquant_tmt10_annotation.txt", 15, 10),
        ("fragpipe_tmt10_psm.tsv.gz", None, 1, 10),
        ("openms_msstatstmt.csv", None, 3, 10),
        ("spectromine_tmt.csv", None, 1, 6),
    ],
)
def test_real_files_give_their_plexes_and_account_for_every_row(table, sheet, plexes, channels):
    found = load_study(FILES / table, sheet and FILES / sheet, default_config(FILES)["input"])
    assert np.bincount(found.sheet.batches()).tolist() == [channels] * plexes
    assert found.rows_read - sum(found.dropped.values()) == len(found.table.ions)
    assert np.isfinite(found.table.intensity).any(axis=0).all()
