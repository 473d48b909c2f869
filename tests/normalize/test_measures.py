import numpy as np
import pytest
from scipy.stats import f_oneway

from ionweave.data.study import Study
from ionweave.normalize.measures import cv, msd, nisv, rmse
from ionweave.normalize.scaling import scale_study
from studies import sheet_of, table_of


def test_measures_by_hand():
    values = np.log2([[1, 2, 3, np.nan], [4, 4, 4, 4], [8, np.nan, np.nan, np.nan]])
    assert cv(values) == pytest.approx([0.5, 0, np.nan], nan_ok=True)
    assert msd(values) == pytest.approx(np.std(values[0, :3], ddof=1) / 2)
    assert rmse(values) == pytest.approx(0.5 / 8)
    assert rmse(values, values - 1) == pytest.approx(1)


def test_nisv_counts_the_ions_that_an_analysis_of_variance_calls():
    rng, group = np.random.default_rng(0), np.repeat([0, 4, 7], 4)
    values = rng.normal(20, 1, (100, 12)) + 0.2 * group
    values[:30, 1] = np.nan
    p_values = f_oneway(*np.split(values, 3, axis=1), axis=1, nan_policy="omit").pvalue
    assert 0.1 < nisv(values, group) == np.mean(p_values < 0.05)
    assert np.isnan(nisv(values, np.zeros(12, int)))


@pytest.mark.parametrize(
    ("scaling", "equalised"),
    [
        ("tic", lambda values: np.nansum(2**values, axis=0)),
        ("median", lambda values: np.nanmedian(values, axis=0)),
        ("quantile", lambda values: np.sort(values, axis=0)[:50]),
    ],
)
def test_a_comparator_equalises_its_statistic_within_each_fraction(scaling, equalised):
    values = np.random.default_rng(0).normal([9, 20, 21, 22, 25, 26], [1, 1, 2, 3, 1, 2], (100, 6))
    values[50:, 1:4] = np.nan
    sheet = sheet_of(role=["blank"] + ["study"] * 5, fraction="111122")
    study = Study(table_of(values, [""] * 100), sheet, "test", 100, {}, [])
    found = scale_study(study, scaling).study.table.intensity
    np.testing.assert_array_equal(found[:, 0], values[:, 0])
    np.testing.assert_array_equal(np.isnan(found), np.isnan(values))
    statistic = equalised(found)
    np.testing.assert_allclose(statistic[..., [1, 1, 4]], statistic[..., [2, 3, 5]])
    assert np.nanmean(found[:, 4:]) - np.nanmean(found[:, 1:4]) > 2
