"""Values and runs that are not what they seem."""

import numpy as np
import pandas as pd
import pytest

RUNS = list("abcdef")


@pytest.fixture
def logs():
    """300 ions in log2, of which a tenth fall eightfold in three runs. Low values are often missing."""
    rng = np.random.default_rng(3)
    values = rng.normal(23, 2.3, (300, 1)) + rng.normal(0, 0.3, (300, 6)) + rng.normal(0, 0.2, 6)
    values[:30, 3:] -= 3
    values[:, 1:][values[:, 1:] + rng.normal(0, 2, (300, 5)) < 19.5] = np.nan
    return values


def wide(values):
    return pd.DataFrame(values, pd.Index([f"i{at:03}" for at in range(len(values))], name="ion"), RUNS)


def long(values):
    return wide(values).rename_axis(columns="run").stack().rename("intensity")


FILLERS = {
    "one": lambda linear: 1,
    "a constant among the values": lambda linear: 5e6,
    "the table's least": lambda linear: np.nanmin(linear) / 2,
    "each run's least": lambda linear: np.nanmin(linear, axis=0) / 2,
    "each ion's least": lambda linear: np.nanmin(linear, axis=1, keepdims=True) / 5,
}


@pytest.mark.parametrize("form", [wide, long])
@pytest.mark.parametrize("filler", FILLERS)
def test_filled_gaps_are_missing_again(load, logs, filler, form):
    text = form(np.where(np.isnan(logs), FILLERS[filler](2**logs), 2**logs)).to_csv()
    study = load(text, None)
    np.testing.assert_allclose(study.table.intensity, logs)
    assert [f"{np.isnan(logs).sum()} cells hold" in warning for warning in study.warnings] == [True]
    assert np.isfinite(load(text, None, filled_values="keep").table.intensity).all()


def test_an_ion_with_only_the_floor_is_counted(load, logs):
    logs[0] = np.nan
    study = load(wide(np.nan_to_num(2**logs, nan=1)).to_csv(), None)
    assert len(study.table.ions) == 299 and study.dropped["no value but a floor"] == 1


def test_sound_tables_get_no_warning(load, logs):
    complete = logs[np.isfinite(logs).all(axis=1)]
    rounded = np.vectorize(lambda value: float(f"{value:.3g}"))(2**logs)
    counts = np.random.default_rng(1).poisson(2 ** (complete - 21)) + 1
    for values in (2**logs, 2**complete, rounded, counts):
        assert load(wide(values).to_csv(), None).warnings == []
    assert load(wide(logs.round(1)).to_csv(), None, scale="log2").warnings == []


@pytest.mark.parametrize("form", [wide, long])
def test_runs_in_logs_are_named(load, refusal, logs, form):
    text = form(np.hstack([2 ** logs[:, :4], logs[:, 4:]])).to_csv()
    assert "the values of e, f seem to be in log units" in refusal(text, None)
    assert load(text, None, scale="linear").table.intensity[:, 5:].size
    mixed = form(np.hstack([logs[:, :4], logs[:, 4:] * np.log10(2)])).to_csv()
    assert "e, f may be logs to another base" in str(load(mixed, None, scale="log2").warnings)


@pytest.mark.parametrize("stray", [99, 2345678])
def test_one_large_cell_does_not_hide_that_a_table_is_in_logs(load, refusal, logs, stray):
    logs[7, 0] = stray
    assert 'seems to be in log units, but "i007" has' in refusal(wide(logs).to_csv(), None)
    logs[7, 0] = 99
    assert '"i007" has 99 in "a"' in str(load(wide(logs).to_csv(), None, scale="log2").warnings)


def test_earlier_processing_is_named(load, logs):
    drawn = np.random.default_rng(1).normal(23 - 1.8 * 2.3, 0.3 * 2.3, logs.shape)
    gaps = np.isnan(logs) | (np.random.default_rng(2).random(logs.shape) < 0.03)
    for words, values in {
        "already normalised": logs - np.nanmedian(logs, axis=0) + 23,
        "centred": logs - np.nanmean(logs, axis=1, keepdims=True) + 23,
        "imputed": np.where(gaps, drawn, logs),
    }.items():
        assert [words in warning for warning in load(wide(2**values).to_csv(), None).warnings] == [True]


@pytest.mark.parametrize(
    "table",
    [
        "Precursor.Id,Protein.Ids,a.raw-L,a.raw-H\nAK2,P1,128,256",
        "Run,Precursor.Id,Protein.Ids,Precursor.Quantity\na,AK(UniMod:259)2,P1,128",
        "Sequence,Proteins,Intensity a,Intensity L a,Intensity H a\nAK,P1,384,128,256",
        "Modified sequence,Charge,Proteins,Raw file,Intensity,Intensity H\n_AK_,2,P1,a,384,256",
        "Modified Sequence,Protein,a Light Intensity,a Heavy Intensity\nAK,P1,128,256",
        "PG.ProteinGroups,EG.PrecursorId,R.FileName,FG.Quantity,EG.ReferenceQuantity "
        "(Settings)\nP1,AK,a,128,256",
    ],
)
def test_a_labelled_table_is_refused(refusal, table):
    assert "labelled" in refusal(table, None)


def test_what_only_resembles_a_label_is_read(load):
    assert load("Sequence,Proteins,Intensity dose_L,Intensity dose_H\nATMTK,P1,128,256", None).warnings == []
    header = "PG.ProteinGroups,EG.PrecursorId,R.FileName,FG.MS2RawQuantity,EG.ReferenceQuantity (Settings)"
    assert load(f"{header}\nP1,AK,a,128,1", None).warnings == []
    assert "channels of one run" in load("ion,a_light,a_heavy\nx,128,256", None).warnings[0]
