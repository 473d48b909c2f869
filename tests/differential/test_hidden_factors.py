"""What taking out shared variation does to the calls in simulated cohorts."""

import numpy as np
import pytest

from studies import differences_of, features_of, sheet_of

PROTEINS, PATHWAY, NOISE = 400, 50, 0.06


def cohort(rng, samples, shared_sd=0.6, proteins=PROTEINS):
    """Proteins × samples. Each block of PATHWAY proteins follows one of four factors."""
    factor = np.arange(proteins) // PATHWAY % 4
    shared = shared_sd * rng.uniform(0.7, 1.3, (proteins, 1)) * rng.normal(size=(4, samples))[factor]
    return shared + rng.normal(0, 0.2, (proteins, samples))


def scattered(rng, size):
    return size * rng.choice([-1, 0, 1], PROTEINS, p=[0.075, 0.85, 0.075])


def off_and_on(profiles, rng, missing=0.0, **columns):
    """The differences without and with hidden factors."""
    values = np.where(rng.random(profiles.shape) < missing, np.nan, rng.normal(profiles, NOISE))
    features, sheet = features_of(values, NOISE), sheet_of(**columns)
    return [differences_of(features, sheet, shared_variation=on) for on in (False, True)]


def tally(found, truth):
    """True calls, false calls, and the share of intervals that hold the truth."""
    found = found.contrasts
    called, right = found.q_value < 0.05, found.estimate * truth > 0
    covered = (found.lower <= truth) & (truth <= found.upper)
    return (called & right).sum(), (called & ~right).sum(), covered.mean()


def study(kind, rng):
    """Profiles without changes, each run's condition, and the sheet's other columns."""
    runs = np.arange(32)
    if kind == "technical replicates":
        sample = np.repeat(runs, 2)
        return cohort(rng, 32)[:, sample], sample % 2, {"replicate_of": sample}
    if kind == "paired":
        return cohort(rng, 32) + cohort(rng, 16, 2.0)[:, runs // 2], runs % 2, {"subject": runs // 2}
    if kind == "repeated measures":
        subject = np.repeat(runs, 2)
        return cohort(rng, 32)[:, subject] + cohort(rng, 64) / 4, subject % 2, {"subject": subject}
    if kind == "unbalanced batch":
        batch = (runs % 2) ^ (runs < 10)
        return cohort(rng, 32) + rng.normal(size=(PROTEINS, 1)) * batch, runs % 2, {"batch": batch}
    if kind == "three conditions":
        return cohort(rng, 39), np.arange(39) % 3, {}
    return cohort(rng, 32), runs % 2, {"missing": 0.15 * (kind == "gaps")}


@pytest.mark.parametrize(
    "kind",
    [
        "plain",
        "gaps",
        "technical replicates",
        "paired",
        "repeated measures",
        "unbalanced batch",
        "three conditions",
    ],
)
def test_changes_that_shared_variation_hides_are_found_and_calls_stay_honest(kind):
    rng, tallies, changed = np.random.default_rng(0), [], []
    for _ in range(5):
        profiles, condition, columns = study(kind, rng)
        change = scattered(rng, 0.5)
        both = off_and_on(profiles + np.outer(change, condition == 1), rng, condition=condition, **columns)
        truth = np.array([change * ((one == "1") - (other == "1")) for one, other in both[0].pairs])
        tallies.append([tally(found, truth) for found in both])
        changed.append(np.count_nonzero(truth))
        # Gaps and unequal spreads make some samples noisier than others, which can add factors to the four.
        assert both[0].hidden_factors == 0 and both[1].hidden_factors >= 4
    # Now and then chance moves a factor so far that it passes for a real change.
    (before, _, _), (true, false, coverage) = np.median(tallies, axis=0)
    false_before, false_now = np.sum(tallies, axis=0)[:, 1]
    assert false_now <= max(false_before, 0.05 * 5 * true)
    assert true > max(1.5 * before, 0.4 * np.mean(changed))
    assert false < 0.07 * true and coverage > 0.94


@pytest.mark.parametrize("pathways", [1, 2])
def test_a_pathway_that_moves_along_its_own_factor_keeps_its_change(pathways):
    rng, treated = np.random.default_rng(1), np.arange(32) % 2
    block = np.arange(PROTEINS) // PATHWAY % 4
    change = 1.5 * ((block == 0) - (pathways - 1) * (block == 1))
    profiles = cohort(rng, 32) + np.outer(change, treated)
    off, on = off_and_on(profiles, rng, condition=treated)
    moved = change != 0
    assert on.hidden_factors >= 3
    assert np.mean(on.contrasts.q_value[0, moved] < 0.05) > 0.95
    # Chance moves the whole pathway too, and nothing can tell that from its change.
    in_these_samples = profiles @ (2 * treated - 1) / 16
    in_these_samples -= np.median(in_these_samples[~moved])  # run scaling takes that out
    assert np.mean((on.contrasts.estimate[0] / in_these_samples)[moved]) == pytest.approx(1, abs=0.1)
    assert np.abs(on.contrasts.estimate - off.contrasts.estimate)[0, moved].mean() < 0.2


def test_small_changes_in_every_protein_are_estimated_better():
    rng, treated = np.random.default_rng(2), np.arange(32) % 2
    change = rng.normal(0, 0.3, PROTEINS)
    off, on = off_and_on(cohort(rng, 32) + np.outer(change, treated), rng, condition=treated)
    assert (
        np.abs(on.contrasts.estimate - change).mean() < 0.95 * np.abs(off.contrasts.estimate - change).mean()
    )
    assert tally(on, change)[2] > 0.9


@pytest.mark.parametrize(
    ("samples", "repeats", "proteins", "shared_sd"),
    [(8, 1, PROTEINS, 0.6), (8, 3, PROTEINS, 0.6), (32, 1, 40, 0.6), (32, 1, PROTEINS, 0.0)],
    ids=["few samples", "few samples run often", "few proteins", "independent proteins"],
)
def test_nothing_changes_where_there_are_no_factors_to_learn(samples, repeats, proteins, shared_sd):
    rng, sample = np.random.default_rng(4), np.repeat(np.arange(samples), repeats)
    profiles = cohort(rng, samples, shared_sd, proteins)[:, sample]
    off, on = off_and_on(profiles, rng, condition=sample % 2, replicate_of=sample)
    assert on.hidden_factors == 0
    np.testing.assert_array_equal(
        [off.contrasts.estimate, off.contrasts.q_value], [on.contrasts.estimate, on.contrasts.q_value]
    )


def test_proteins_with_hardly_any_data_get_finite_estimates():
    rng = np.random.default_rng(5)
    missing = np.where(np.arange(PROTEINS) % 3, 0.0, np.linspace(0.7, 1.1, PROTEINS))[:, None]
    _, on = off_and_on(cohort(rng, 32), rng, missing, condition="ab" * 16)
    assert on.hidden_factors >= 3
    assert np.isfinite(
        [on.contrasts.estimate, on.contrasts.lower, on.contrasts.upper, on.contrasts.q_value]
    ).all()
