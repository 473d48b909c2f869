"""What the stage finds in small simulated studies, and what it refuses."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.data.samples import make_sheet
from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.driver import Schedule
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.chain import sample_metaproteins
from ionweave.metaproteins.matching import match_chains, rename
from ionweave.metaproteins.options import PRESETS, check_size, choose_options, is_enabled
from ionweave.metaproteins.problem import NOISE_NAME
from ionweave.reproduce.trial import pool_metaproteins, prepare
from ionweave.simulate.latent import Size, protein_name, viral_study
from studies import table_of

SHORT = Schedule(40, 40)


@pytest.fixture(scope="module")
def study():
    return viral_study(Size(ions=400, runs=40, batches=3, factors=2, proteins=10), 0.15, stream(3))


def fit(table, sheet, options, schedule=SHORT):
    problem = prepare(table, sheet, options, stream(0))
    chains = match_chains(problem, [sample_metaproteins(problem, schedule, stream(1))])
    return problem, chains, pool_metaproteins(problem, chains)


def places(found):
    """Of each ion; with overlapping membership, the last of them."""
    place = np.empty(found.assignments.row.max() + 1, object)
    place[found.assignments.row] = np.array([*found.names, NOISE_NAME])[found.assignments.metaprotein]
    return place


def truth(study):
    return np.array([protein_name(k) for k in study.protein])


@pytest.mark.parametrize(
    "section",
    [
        {"preset": "default"},
        {"preset": "default", "covariance": "time", "design": ["time"]},
        {"preset": "lpt", "covariance": "replicates", "concentration": 0.5},
        {"preset": "slpt"},
        {"preset": "metaprotein"},
    ],
    ids=str,
)
def test_clear_ions_with_a_wrong_protein_find_their_own(study, section):
    # Lucas et al.'s model takes some hundred sweeps to leave its start.
    schedule = Schedule(600, 40) if section["preset"] == "metaprotein" else SHORT
    found = fit(study.table, study.sheet, choose_options(section), schedule)[2]
    wrong = (truth(study) != study.table.proteins) & (study.loading > 0.5)
    assert wrong.sum() > 15 and np.mean((places(found) == truth(study))[wrong]) > 0.9
    assert found.measures["identity"] == 1 and 0.08 < found.measures["confusion"] < 0.4


def test_annotated_membership_offers_only_an_ions_own_proteins_and_noise(study):
    place = places(fit(study.table, study.sheet, replace(PRESETS["default"], membership="annotated"))[2])
    assert ((place == study.table.proteins) | (place == NOISE_NAME)).all()
    stray, wrong = place == NOISE_NAME, truth(study) != study.table.proteins
    assert stray[wrong].mean() > 3 * stray[~wrong].mean()


def test_overlapping_membership_gives_a_mixed_ion_both_proteins(study):
    intensity = study.table.intensity.copy()
    pair = np.bincount(study.protein).argsort()[-2:]
    intensity[0] = 20 + study.profile[pair].sum(axis=0) + stream(0).normal(0, 0.1, 40)
    options = replace(PRESETS["slpt"], membership="overlapping")
    found = fit(replace(study.table, intensity=intensity, proteins=list(truth(study))), study.sheet, options)[
        2
    ]
    own = {found.names[k] for k in found.assignments.metaprotein[found.assignments.row == 0]}
    assert own >= set(map(protein_name, pair)) and len(own) < 5


@pytest.mark.parametrize(
    "intensity", [np.full((30, 4), 20.0), np.array([[20.0, 21, np.nan, 22]])], ids=["constant", "one ion"]
)
@pytest.mark.parametrize("preset", PRESETS)
def test_a_degenerate_study_gives_finite_profiles(intensity, preset):
    table = table_of(intensity, [f"P{i // 3}" for i in range(len(intensity))])
    found = fit(table, sheet_of(4), PRESETS[preset])[2]
    assert np.isfinite(found.profile).all() and len(set(found.assignments.row)) == len(intensity)


def test_ions_with_no_annotation_at_all_are_grouped_by_protein(study):
    table = replace(study.table, proteins=[""] * 400)
    assert len(prepare(table, study.sheet, replace(PRESETS["slpt"], extra=0), stream(0)).names) == 1
    place = places(fit(table, study.sheet, PRESETS["default"])[2])
    clear = (study.loading > 0.5) & (place != NOISE_NAME)
    together, kin = (labels[clear, None] == labels[clear] for labels in (place, study.protein))
    assert clear.sum() > 100 and kin[together].mean() > 3 * kin.mean()


def test_a_design_column_is_taken_out_and_may_be_empty_for_a_qc(study):
    """The column's effect on one protein changes nothing, though it dwarfs that protein's variation."""
    dose, largest = stream(0).permutation(40) % 2, np.bincount(study.protein).argmax()
    cells = {"sample": study.sheet.runs, "role": ["qc", *["study"] * 39], "dose": ["", *map(str, dose[1:])]}
    sheet, section = make_sheet(study.sheet.columns | cells), {"preset": "default", "design": ["dose"]}
    assert is_enabled(section | {"enabled": True}, sheet)
    effect = np.outer(study.loading * (study.protein == largest), 5 * np.append(dose[1:].mean(), dose[1:]))
    profiles = [
        fit(replace(study.table, intensity=values), sheet, choose_options(section))[2].profile[largest]
        for values in (study.table.intensity, study.table.intensity + effect)
    ]
    assert np.corrcoef(profiles)[0, 1] > 0.95


def test_a_profile_is_not_reported_for_a_batch_that_has_none_of_its_ions(study):
    intensity, last = study.table.intensity.copy(), study.sheet.batches() == 2
    intensity[np.ix_(np.array(study.table.proteins) == protein_name(0), last)] = np.nan
    options = replace(PRESETS["default"], membership="annotated")
    found = fit(replace(study.table, intensity=intensity), study.sheet, options)[2]
    assert list(found.measured[0]) == list(~last[found.runs])


def test_matching_undoes_a_relabelling(study):
    problem, (chain,), _ = fit(study.table, study.sheet, PRESETS["lpt"])
    shuffled = rename(chain, np.roll(np.arange(len(problem.names)), 3))
    assert not np.array_equal(shuffled.draws["protein"], chain.draws["protein"])
    for matched in match_chains(problem, [shuffled, chain]):
        for name in ("profile", "protein", "children"):
            np.testing.assert_array_equal(matched.draws[name], chain.draws[name])


def test_a_chain_resumes_from_its_checkpoint(study, tmp_path, monkeypatch):
    monkeypatch.setattr("ionweave.mcmc.driver.PROGRESS_SECONDS", 0)
    problem, (whole,), _ = fit(study.table, study.sheet, PRESETS["default"])
    checkpoint, seen = Checkpoint(tmp_path / "chain.h5", "study", 0.0), []

    def stop_once(done, total):
        seen.append(done)
        if len(seen) == 50:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample_metaproteins(problem, SHORT, stream(1), checkpoint=checkpoint, progress=stop_once)
    resumed = sample_metaproteins(problem, SHORT, stream(1), checkpoint=checkpoint, progress=stop_once)
    assert seen[50] >= 49
    np.testing.assert_array_equal(
        match_chains(problem, [resumed])[0].draws["profile"], whole.draws["profile"]
    )


def sheet_of(runs):
    return make_sheet({"sample": [f"r{n}" for n in range(runs)]})


def test_the_stage_is_on_from_twelve_runs():
    section = {"enabled": "auto", "preset": "default"}
    assert [is_enabled(section, sheet_of(runs)) for runs in (11, 12)] == [False, True]
    fractions = {"sample": sheet_of(14).runs, "fraction": list("1234567") * 2}
    assert not is_enabled(section, make_sheet(fractions))


@pytest.mark.parametrize(
    ("runs", "settings", "cause"),
    [
        (2, {}, "2 runs cannot show"),
        (6, {"covariance": "replicates"}, "replicate_of"),
        (6, {"covariance": "time"}, '"subject" column'),
        (6, {"design": ["age"]}, 'no column "age"'),
        (6, {"profiles": "sphere", "covariance": "diagonal"}, "on a sphere"),
        (6, {"preset": "sfm", "membership": "annotated"}, "leaves only noise"),
    ],
)
def test_options_that_cannot_work_are_refused(runs, settings, cause):
    with pytest.raises(InputError, match=cause):
        is_enabled({"enabled": True, "preset": "default"} | settings, sheet_of(runs))


def test_overlapping_membership_refuses_a_whole_proteome(study):
    with pytest.raises(InputError, match="Choose open"):
        check_size(replace(PRESETS["sfm"], extra=50_000), study.table)
