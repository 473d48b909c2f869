"""The search: its engines, its tolerances, and its error rate against entrapped proteins."""

import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pyopenms as oms
import pytest

from ionweave.data.errors import InputError
from ionweave.mcmc.streams import stream
from ionweave.raw.identifications.peptides import Peptide, describe
from ionweave.raw.search.matches import Matches
from ionweave.raw.search.programs import read_pin
from ionweave.raw.search.run import check_search, search_run
from ionweave.raw.search.settings import ENZYMES, Settings, modification
from ionweave.raw.search.study import accepted, study_rates
from ionweave.readers.fasta import target_sequences
from ionweave.simulate.fragments import entrapped_share, random_proteins, shuffled, write_fragments
from raw_files import DATA, needs_data

OPTIONS = {"encoding": "auto", "decoy_tags": ("rev_",)}
SET = Settings(precursor_ppm=20, fragment_ppm=20)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path, proteins = tmp_path_factory.mktemp("search") / "a.mzML", random_proteins(30, stream(1))
    return path, proteins, write_fragments(path, proteins, 300, stream(2), precursor_offset=25)


def right_share(matches, truth):
    kept = np.flatnonzero(accepted(matches, study_rates([matches]), 0.05))
    assert len(kept) > 60
    return np.mean([matches.peptides[k] == truth[matches.spectra[k]] for k in kept])


def test_the_tolerances_follow_the_data_unless_they_are_set(small):
    path, proteins, truth = small
    matches = search_run(path, proteins, Settings())
    assert 35 <= float(matches.tolerances.split()[0]) <= 50 and "ppm for fragments" in matches.tolerances
    assert right_share(matches, truth) > 0.93
    narrow = search_run(path, proteins, Settings(precursor_ppm=5, fragment_dalton=0.02))
    assert narrow.tolerances == "5 ppm for precursors and 0.02 Da for fragments"
    assert not accepted(narrow, study_rates([narrow]), 0.05).any()


def test_an_ion_traps_fragments_get_a_tolerance_in_daltons(tmp_path, small):
    truth = write_fragments(path := tmp_path / "a.mzML", small[1], 300, stream(2), fragment_ppm=150)
    matches = search_run(path, small[1], Settings())
    assert matches.tolerances.endswith("0.5 Da for fragments") and right_share(matches, truth) > 0.9


def test_another_organisms_proteins_give_nothing_and_a_warning(small):
    matches = search_run(small[0], random_proteins(30, stream(5)), Settings())
    assert not accepted(matches, study_rates([matches]), 0.01).any() and "wide ones" in matches.warnings[0]


def test_one_per_cent_means_one_per_cent_after_rescoring(tmp_path):
    proteins = random_proteins(400, stream(1))
    write_fragments(path := tmp_path / "a.mzML", proteins, 6000, stream(2))
    matches = search_run(path, proteins + shuffled(proteins, stream(3)), SET)
    assert not matches.warnings
    rates = study_rates([matches])
    for cut, low, high in ((0.01, 0.001, 0.02), (0.1, 0.03, 0.13)):
        peptides = {matches.peptides[k] for k in np.flatnonzero(accepted(matches, rates, cut))}
        assert len(peptides) > 1000 and low < entrapped_share(peptides, proteins) < high


@needs_data
def test_few_entrapped_peptides_pass_in_real_runs():
    folder = DATA / "raw" / "hek_slices"
    proteins = target_sequences(folder / "human_subset.fasta.gz", OPTIONS)
    both = proteins + shuffled(proteins, stream(1))
    runs = [search_run(folder / f"hek_{run}.mzML.gz", both, SET) for run in (2, 3)]
    rates = study_rates(runs)
    peptides = {run.peptides[k] for run in runs for k in np.flatnonzero(accepted(run, rates, 0.01))}
    assert len(peptides) > 150 and entrapped_share(peptides, proteins) < 0.03


def test_false_peptides_do_not_pile_up_over_runs():
    """Every run has the same 1,000 true peptides, and false ones of its own."""
    rng, runs = stream(1), []
    for run in range(30):
        names = [f"true{k}" for k in range(1000)] + [f"false{run}_{k}" for k in range(2000)]
        score, decoy = rng.normal(np.repeat([4, 0], [1000, 2000])), np.arange(3000) >= 2000
        runs.append(Matches(names, score, score, score, names, decoy, score, 3000, "", []))
    rates = study_rates(runs)
    passed = {run.peptides[k] for run in runs for k in np.flatnonzero(accepted(run, rates, 0.01))}
    false = sum(name.startswith("false") for name in passed)
    assert len(passed) - false == 1000 and false < 25


@pytest.mark.skipif(not shutil.which("comet-ms"), reason="Comet is not installed")
def test_comet_finds_the_same_peptides_with_their_modifications(small):
    variable = ("Oxidation (M)", "Acetyl (Protein N-term)")
    settings = Settings(engine="comet", variable=variable, precursor_ppm=40, fragment_ppm=20)
    matches = search_run(small[0], small[1], settings)
    assert right_share(matches, small[2]) > 0.9 and any(
        "C(Carbamidomethyl)" in each for each in matches.peptides
    )


SAGE = """SpecId Label ScanNr ExpMass CalcMass FileName rank z=2 z=3 z=other ln(hyperscore) posterior_error Peptide Proteins
1 1 2 900 900 run 1 0 1 0 3.5 -9 [+42.010565]-AC[+57.02146]M[+15.9949]DEFK p1
2 -1 5 900 900 run 1 0 0 7 2.5 -1 FEDMAGK-[-0.984016] rev_p1
""".replace(" ", "\t")  # noqa: E501


def test_sage_is_given_the_settings_and_its_table_is_read(tmp_path, small):
    """With a stand-in for the program."""
    (program := tmp_path / "my sage").write_text(
        f"#!{sys.executable}\nimport shutil\nshutil.copy('sage.json', {str(tmp_path)!r})\n"
        f"open('results.sage.pin', 'w').write({SAGE!r})\n"
    )
    program.chmod(0o755)
    settings = replace(
        SET, engine="sage", program=str(program), enzyme="lys-n", variable=("Acetyl (Protein N-term)",)
    )
    matches = search_run(small[0], small[1], settings)
    assert matches.peptides == [".(Acetyl)AC(Carbamidomethyl)M(Oxidation)DEFK", "FEDMAGK.(Amidated)"]
    assert (list(matches.charge), list(matches.decoy)) == ([3, 7], [False, True])
    database = json.loads((tmp_path / "sage.json").read_text())["database"]
    assert database["variable_mods"] == {"[": [pytest.approx(42.0106, abs=1e-4)]}
    assert (database["enzyme"]["cleave_at"], database["enzyme"]["c_terminal"]) == ("K", False)
    program.write_text("#!/bin/sh\nexit 3\n")
    with pytest.raises(InputError, match="my sage failed with status 3"):
        search_run(small[0], small[1], settings)


def test_comets_table_gets_the_fixed_modifications_that_it_leaves_out(tmp_path):
    rows = ["SpecId Label ScanNr Xcorr Charge2 Peptide Proteins", "a 1 1 1 1 K.AAK.A p1"]
    rows += ["b 1 1 2 1 -.n[42.0106]CMK.A p1 p2"]
    (path := tmp_path / "a.pin").write_text("\n".join(rows).replace(" ", "\t"))
    [found] = read_pin(path, "Xcorr", [modification("Carbamidomethyl (C)")])
    assert describe(found.peptide) == describe(Peptide("CMK", ((0, 42.01), (1, 57.02))))


@pytest.mark.parametrize("name", ENZYMES)
def test_every_engine_is_told_the_same_cuts(name):
    enzyme, protein, digestion, pieces = (
        ENZYMES[name],
        random_proteins(1, stream(1))[0] * 3,
        oms.ProteaseDigestion(),
        [],
    )
    protein += "KPRPFPDPEP"
    digestion.setEnzyme(enzyme.openms)
    digestion.digest(oms.AASequence.fromString(protein), pieces)
    cuts = [
        k
        for k in range(1, len(protein))
        if protein[k - enzyme.after] in enzyme.residues and protein[k] != enzyme.not_before
    ]
    assert np.cumsum([piece.size() for piece in pieces])[:-1].tolist() == cuts


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (Settings(variable=("Oxidation",)), r'no modification "Oxidation". Closest: "Oxidation \('),
        (Settings(variable=("Carbamidomethyl (C)",)), "both fixed and variable"),
        (Settings(fixed=("Acetyl (Protein N-term)",)), "Move it to search.variable"),
        (Settings(fragment_ppm=9, fragment_dalton=1), "both set"),
        (Settings(engine="sage", program="no-such-sage"), 'no program "no-such-sage"'),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        check_search(settings)


def test_the_files_own_decoys_are_not_searched(tmp_path):
    (path := tmp_path / "a.fasta").write_text(">P1\nPEPTIDEK*\n>rev_P1\nKEDITPEP\n")
    assert target_sequences(path, OPTIONS) == ["PEPTIDEK"]
