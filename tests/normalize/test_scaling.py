import numpy as np
import pytest

from ionweave.data.study import Study
from ionweave.normalize.scaling import run_offsets, scale_study
from studies import sheet_of, table_of

OFFSETS = np.array([0.5, -1.0, 0.2, 0.9, -0.4, -0.2])
ONE_BATCH = np.zeros(6, dtype=np.int64)


def intensities(ions=3000):
    rng = np.random.default_rng(0)
    return rng.normal(22, 2, (ions, 1)) + rng.normal(0, 0.2, (ions, 6)) + OFFSETS


def test_a_third_of_the_ions_moving_one_way_does_not_bias_the_offsets():
    values = intensities()
    values[:1000, 3:] += 1.0
    median = np.median(values - values.mean(axis=1, keepdims=True), axis=0)
    assert np.abs(median - median.mean() - OFFSETS).max() > 0.08
    assert run_offsets(values, ONE_BATCH) == pytest.approx(OFFSETS, abs=0.04)


def test_gaps_that_fall_on_faint_runs_do_not_bias_the_offsets():
    values = intensities()
    values[values < 21] = np.nan
    assert run_offsets(values, ONE_BATCH) == pytest.approx(OFFSETS, abs=0.03)


def test_fractions_that_share_no_ion_are_each_scaled_by_themselves():
    values = intensities()
    values[:1500, :3] = values[1500:, 3:] = np.nan
    found = run_offsets(values, np.repeat([0, 1], 3)).reshape(2, 3)
    assert np.diff(found) == pytest.approx(np.diff(OFFSETS.reshape(2, 3)), abs=0.06)


@pytest.mark.parametrize("ions", [1, 5, 25])
def test_noise_free_ions_give_the_exact_offsets(ions):
    assert run_offsets(np.arange(ions)[:, None] + OFFSETS, ONE_BATCH) == pytest.approx(OFFSETS, abs=1e-9)


def test_scaling_none_and_blanks_leave_values_alone():
    values = intensities(100)
    study = Study(table_of(values, [""] * 100), sheet_of(role=["blank"] + ["study"] * 5), "test", 100, {}, [])
    np.testing.assert_array_equal(scale_study(study, "none").study.table.intensity, values)
    offsets = scale_study(study, "auto").offsets
    assert offsets == pytest.approx([0, *(OFFSETS[1:] - OFFSETS[1:].mean())], abs=0.1)
