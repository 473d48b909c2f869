"""The mixed model beside dense algebra, and beside limma."""

import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ionweave.data.samples import indicators
from ionweave.differential import fit
from ionweave.differential.design.build import build_design
from ionweave.differential.model import Settings, fit_model
from studies import differences_of, features_of, has_limma, sheet_of

PLAIN = {"recentre": False, "shared_variation": False, "run_weights": False, "trend": False}
LIMMA = """
library(limma)
values <- as.matrix(read.table("values.tsv"))
sheet <- read.table("sheet.tsv", header = TRUE, colClasses = c("factor", "numeric"))
fitted <- lmFit(values, model.matrix(~ condition + age, sheet))
moderated <- eBayes(fitted)
any <- topTable(moderated, coef = 2:3, number = Inf, sort.by = "none")
found <- cbind(moderated$t[, 2:4], moderated$p.value[, 2:4], any$F, any$P.Value, any$adj.P.Val)
write.table(format(found, digits = 12), "limma.tsv", quote = FALSE, row.names = FALSE, col.names = FALSE)
"""


@pytest.mark.skipif(not has_limma(), reason="R with limma is not installed")
def test_a_complete_matrix_with_equal_errors_gives_limmas_t_f_and_p(tmp_path):
    rng = np.random.default_rng(0)
    condition, age = list("aaaabbbcccc"), rng.integers(20, 80, 11)
    values = 20 + rng.normal(0, rng.lognormal(-1, 0.5, (500, 1)), (500, 11))
    values[:50, 4:7] += 1
    np.savetxt(tmp_path / "values.tsv", values)
    np.savetxt(
        tmp_path / "sheet.tsv", np.column_stack([condition, age]), "%s", header="condition age", comments=""
    )
    subprocess.run(["Rscript", "-e", LIMMA], cwd=tmp_path, check=True)
    limma = np.loadtxt(tmp_path / "limma.tsv").T

    features, sheet = features_of(values, 0.1), sheet_of(condition=condition, age=age)
    found = differences_of(features, sheet, **PLAIN)
    t, p = (
        np.vstack([of(found.contrasts)[:2], of(found.terms)[1]])
        for of in (lambda each: each.plain_estimate / each.plain_se, lambda each: each.p_value)
    )
    design = build_design(sheet)[0]
    f = fit_model(features, design, Settings(**PLAIN)).test(design.questions[0].weights).f
    assert_allclose(np.vstack([t, p, f, found.terms.p_value[0], found.terms.q_value[0]]), limma, rtol=1e-6)


def test_nested_and_crossed_effects_give_the_dense_normal_equations():
    rng, runs = np.random.default_rng(1), np.arange(24)
    groups, factors = [runs // 6, rng.permutation(runs) % 3, runs // 2], rng.normal(size=(24, 2))
    matrix, value = rng.normal(size=(24, 2)), rng.normal(size=24)
    extra, run_variance, variances = rng.random(24), rng.uniform(0.5, 2, 24), rng.random((1, 5))
    extra[5], known = np.inf, runs != 5
    effects = fit._arrange(groups, factors, 24)
    assert len(effects.nested) == 2
    columns = np.column_stack([matrix, effects.crossed, value])
    chunk = fit._Chunk(columns[None], extra[None], run_variance, np.zeros((1, 2, 2)))

    parts = [np.diag(run_variance), *(z @ z.T for z in [*map(indicators, groups), factors])]
    parts = [
        variance * part[np.ix_(known, known)] for variance, part in zip(variances[0], parts, strict=True)
    ]
    x, y, inverse = matrix[known], value[known], np.linalg.inv(sum(parts) + np.diag(extra[known]))
    covariance = np.linalg.inv(x.T @ inverse @ x)
    projection = inverse - inverse @ x @ covariance @ x.T @ inverse

    solved = fit._solve(chunk, effects, variances, variances, np.arange(2))
    assert_allclose(solved.covariance[0], covariance)
    assert_allclose(solved.coefficients[0], covariance @ x.T @ inverse @ y)
    spread = fit._spread(chunk, effects, variances)
    assert_allclose(spread.df[0], [np.trace(projection @ part) for part in parts], rtol=1e-3)
    assert_allclose(
        spread.information[0], [np.trace(projection @ part @ projection @ part) for part in parts], rtol=1e-2
    )
    squares = [y @ projection @ part @ projection @ y for part in parts]
    assert_allclose(spread.squares[0] / variances[0], squares, rtol=1e-3)


def test_p_values_hold_between_and_within_subjects_whose_samples_are_run_twice():
    rng, runs = np.random.default_rng(2), np.arange(32)
    subject, sample = runs // 4, runs // 2

    def draw(group, sd):
        return rng.normal(0, sd * rng.lognormal(0, 0.4, (3000, 1)), (3000, group.max() + 1))[:, group]

    sheet = sheet_of(
        arm=np.where(subject < 4, "x", "y"),
        visit=np.where(sample % 2, "late", "early"),
        subject=subject,
        replicate_of=sample,
    )
    values = draw(subject, 0.6) + draw(sample, 0.3) + draw(runs, 0.1)
    found = differences_of(features_of(values), sheet, "~ arm * visit + (1|subject/sample)")
    assert found.term_names == ["arm", "visit", "arm:visit"]
    assert_allclose((found.terms.p_value < 0.05).mean(axis=1), 0.05, atol=0.015)
    assert np.median(found.terms.plain_se[0]) > 2 * np.median(found.terms.plain_se[1])


def test_a_value_counts_for_less_the_larger_its_error():
    rng, error = np.random.default_rng(3), np.tile([0.05, 0.05, 0.05, 2.0], (2000, 2))
    values = rng.normal(0, np.hypot(0.1, error))
    found = differences_of(features_of(values, error), sheet_of(condition="aaaabbbb")).contrasts
    assert found.plain_estimate.std() == pytest.approx(np.hypot(0.1, 0.05) * np.sqrt(2 / 3), rel=0.06)
    assert np.mean(found.p_value < 0.05) == pytest.approx(0.05, abs=0.015)


def test_what_a_features_cells_leave_open_is_not_tested_and_the_rest_is():
    values = np.random.default_rng(4).normal(0, 0.2, (200, 9))
    values[0, 3:6] += 3
    values[0, 6:] = np.nan
    found = differences_of(features_of(values), sheet_of(condition="aaabbbccc"))
    assert np.isfinite(found.contrasts.p_value[:, 0]).tolist() == [True, False, False]
    assert found.contrasts.q_value[1:, 0].tolist() == [1, 1] and found.terms.p_value[0, 0] < 1e-6


def test_a_slope_does_not_depend_on_its_unit():
    rng, years = np.random.default_rng(5), np.arange(20, 80, 3)
    values = np.outer(0.02 * (np.arange(300) < 40), years) + rng.normal(0, 0.3, (300, 20))
    yearly, daily = (
        differences_of(features_of(values), sheet_of(age=years * unit), "~ age").terms for unit in (1, 365)
    )
    assert_allclose(daily.q_value, yearly.q_value, rtol=1e-4)
    assert_allclose(365 * daily.estimate, yearly.estimate, atol=1e-6)
    assert (
        yearly.estimate[0, :40].mean() == pytest.approx(0.02, rel=0.1)
        and (yearly.q_value[0, :40] < 0.05).all()
    )
