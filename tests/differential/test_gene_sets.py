import subprocess

import numpy as np
import pytest
from scipy.sparse import csr_array

from ionweave.data.results.grouping import GeneSets
from ionweave.differential.design.build import build_design
from ionweave.differential.gene_sets import camera, compare_gene_sets
from studies import differences_of, features_of, has_limma, sheet_of

CAMERA = """
z <- scan("z.txt")
found <- limma::cameraPR(z, list(1:10, 50:120), inter.gene.cor = c(0.01, 0.2), sort = FALSE)
write(format(found$PValue, digits = 12), "p.txt")
"""
SIZE, SETS = 20, 25


def set_tests(values, formula=None, **columns):
    features, sheet = features_of(values), sheet_of(**columns)
    sets = {f"set{k}": features.names[k * SIZE : (k + 1) * SIZE] for k in range(SETS)}
    known = GeneSets(sets | {"pair": features.names[:2]}, {name: [name] for name in features.names}, "")
    found = differences_of(features, sheet, formula)
    return compare_gene_sets(features, build_design(sheet, formula)[0], found, known).tests


def modules(rng, runs, shared):
    """Each set's proteins have this share of their variance in common."""
    common = np.repeat(rng.normal(0, shared**0.5, (SETS, runs)), SIZE, axis=0)
    return 20 + 0.4 * (common + rng.normal(0, (1 - shared) ** 0.5, common.shape))


@pytest.mark.skipif(not has_limma(), reason="R with limma is not installed")
def test_the_p_values_are_limmas(tmp_path):
    z, at = np.random.default_rng(1).normal(0, 1.3, 300), np.arange(300)
    z[:10] += 1
    np.savetxt(tmp_path / "z.txt", z)
    subprocess.run(["Rscript", "-e", CAMERA], cwd=tmp_path, check=True)
    members = csr_array(np.array([at < 10, (at >= 49) & (at < 120)], float))
    p = camera(z, members, np.array([0.01, 0.2]), 298)[1]
    np.testing.assert_allclose(p, np.loadtxt(tmp_path / "p.txt"), rtol=1e-8)


def test_proteins_that_only_vary_together_are_not_called():
    rng = np.random.default_rng(2)
    tests = [set_tests(modules(rng, 12, 0.4), condition="ab" * 6) for _ in range(12)]
    assert sum(any(each.q_value < 0.05 for each in some) for some in tests) <= 1
    assert 0.01 < np.mean([each.p_value < 0.05 for some in tests for each in some]) < 0.08
    assert np.mean([each.correlation for each in tests[0]]) == pytest.approx(0.4, abs=0.08)


def test_a_small_common_change_is_found_with_its_direction_and_leaders():
    values = modules(np.random.default_rng(3), 16, 0.02)
    values[:SIZE, 8:] -= 0.35
    values[5, 8:] -= 2
    tests = set_tests(values, condition="a" * 8 + "b" * 8)
    (called,) = [each for each in tests if each.q_value < 0.05]
    assert (called.gene_set, called.question, called.size, called.leaders[0]) == (
        "set0",
        "b vs a",
        SIZE,
        "P0005",
    )
    assert called.t < 0 and called.estimate == pytest.approx(-0.45, abs=0.12) and len(tests) == SETS


def test_a_slope_is_tested_too():
    values, age = modules(np.random.default_rng(4), 20, 0.02), np.arange(30, 70, 2)
    values[SIZE : 2 * SIZE] += 0.02 * age
    called = [each for each in set_tests(values, "age", age=age) if each.q_value < 0.05]
    assert [(each.gene_set, each.question, each.t > 0) for each in called] == [("set1", "age", True)]
