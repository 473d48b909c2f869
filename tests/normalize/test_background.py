"""Studies in which most proteins move."""

from dataclasses import replace

import numpy as np
import pytest

from ionweave.data.errors import InputError
from ionweave.data.study import Study
from ionweave.normalize.background import scaling_warnings
from ionweave.normalize.scaling import scale_study
from studies import ions_of, sheet_of

LOADS = np.array([0.3, -0.3, 0, 0.5, -0.5, 0])


def study_of(change, sd=0.0):
    rng = np.random.default_rng(0)
    table = ions_of(np.outer(change, np.arange(6) >= 3) + rng.normal(LOADS, sd, (len(change), 6)), rng)
    return Study(table, sheet_of(condition="aaabbb"), "", 0, {}, [], genes={"P0001": "CD44"})


def enrichment():
    return study_of(np.append([0, 0, 0], np.linspace(-4, -0.5, 297)))


def test_runs_are_scaled_on_the_reference_proteins_alone():
    assert scale_study(enrichment(), "auto", ["P0000", "CD44", "P0002"]).offsets == pytest.approx(
        LOADS, abs=0.15
    )
    assert np.abs(scale_study(enrichment(), "auto").offsets - LOADS).min() > 0.3


def test_the_warning_is_for_studies_with_no_constant_group():
    assert "no clear group of constant proteins between a and b" in scaling_warnings(enrichment(), "auto")[0]
    half_move = study_of(np.linspace(-4, -0.5, 300) * (np.arange(300) % 2))
    assert scaling_warnings(half_move, "auto") == scaling_warnings(study_of(np.zeros(300), 0.8), "auto") == []
    assert scaling_warnings(enrichment(), "none") == scaling_warnings(enrichment(), "auto", ["CD44"]) == []


def test_reference_proteins_that_cannot_serve_are_named():
    study = enrichment()
    assert "not used: LAMP1" in scaling_warnings(study, "auto", ["CD44", "LAMP1"])[0]
    with pytest.raises(InputError, match=r'called CD45\. Closest: "CD44"'):
        scaling_warnings(study, "auto", ["CD45"])
    with pytest.raises(InputError, match=r"needs normalization\.scaling=auto"):
        scaling_warnings(study, "median", ["CD44"])
    intensity = study.table.intensity.copy()
    intensity[4:8, 2] = np.nan
    with pytest.raises(InputError, match="none has a value in r2"):
        scaling_warnings(replace(study, table=replace(study.table, intensity=intensity)), "auto", ["CD44"])
