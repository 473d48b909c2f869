"""Plexes whose levels differ for every ion, with conditions that are spread over them or not."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.differential.design.build import build_design
from ionweave.differential.sites import adjust_sites
from ionweave.differential.stage import Settings
from studies import compare, differences_of, features_of, fit_proteins, ions_of, sheet_of


def plexed_sheet(conditions, role="reference"):
    """A word for each plex, with a letter for each channel. The dot is a pool."""
    cells = [(plex, letter) for plex, word in enumerate(conditions.split()) for letter in word]
    plexes, letters = zip(*cells, strict=True)
    roles = [role if letter == "." else "study" for letter in letters]
    return sheet_of(plex=plexes, batch=plexes, condition=[each.strip(".") for each in letters], role=roles)


@pytest.mark.parametrize(
    ("conditions", "formula"),
    [
        (".aabb .aabb", "~ condition + batch"),
        (".aaaa .aaaa .bbbb .bbbb", "~ condition + (1|batch)"),
        (".aaaaa .bbbbb", "~ condition"),
    ],
)
def test_references_bridge_the_plexes_with_intervals_that_hold(conditions, formula):
    rng, sheet = np.random.default_rng(1), plexed_sheet(conditions)
    change, label = np.where(np.arange(200) < 30, 1.0, 0), np.array(sheet.column("condition"))
    table = ions_of(
        np.outer(change, label == "b") + rng.normal(0, 0.1, (200, len(label))) * (label != ""), rng
    )
    levels = rng.normal(0, 1.5, (800, sheet.batches().max() + 1))
    levels[rng.random(levels.shape) < 0.15] = np.nan
    table = replace(table, intensity=table.intensity + levels[:, sheet.batches()])
    abundances, features = fit_proteins(table, sheet)
    assert str(build_design(sheet)[0].formula) == formula
    found, change = compare(features, sheet), change[[int(name[1:]) for name in features.names]]
    called = found.q_value[0] < 0.05
    assert called[change > 0].sum() >= 27 and called[change == 0].sum() <= 2
    assert np.mean((found.lower[0] < change) & (change < found.upper[0])) > 0.92
    in_matrix = abundances.mean[:, label == "b"].mean(axis=1) - abundances.mean[:, label == "a"].mean(axis=1)
    assert np.median(in_matrix[change > 0]) == pytest.approx(1, abs=0.1)


def test_conditions_that_no_plex_joins_are_named_as_untestable():
    design, warnings = build_design(plexed_sheet(".aaa .bbb", role="qc"))
    assert design is None and "Cannot test b against a" in warnings[0] and "role reference" in warnings[0]


def test_a_site_that_follows_its_protein_is_not_called_even_in_a_plex_that_lacks_the_protein():
    rng, sheet = np.random.default_rng(2), plexed_sheet("aaabbb aaabbb aaabbb")
    b, k = np.array(sheet.column("condition")) == "b", np.arange(400)
    proteins = 20 + np.outer(k < 60, b) + rng.normal(0, 0.3, (400, 18))
    sites = proteins + np.outer((k >= 50) & (k < 90), 0.4 * b) + rng.normal(0, 0.1, proteins.shape)
    proteins[::2, 12:], proteins[0] = np.nan, np.nan
    sites = replace(features_of(sites, 0.05), names=[f"P{each:04}_S1" for each in k])
    plain = differences_of(sites, sheet)
    found = adjust_sites(sites, plain, features_of(proteins, 0.05), build_design(sheet)[0], Settings())
    adjusted = found.differences.contrasts
    called = adjusted.q_value[0] < 0.05
    assert (plain.contrasts.q_value[0, :50] < 0.05).all()
    assert called[50:90].sum() >= 32 and called[1:50].sum() + called[90:].sum() <= 3
    assert found.proteins[:2] == ["", "P0001"] and adjusted.estimate[0, 0] == plain.contrasts.estimate[0, 0]
