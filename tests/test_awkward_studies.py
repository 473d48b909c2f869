"""Studies that trip up other tools, from their files to their proteins and calls."""

from itertools import product

import numpy as np
import pytest

from ionweave.data.settings.config import default_config
from ionweave.differential.design.build import build_design
from ionweave.readers.load import load_study
from ionweave.readers.sheets.raw_files import by_fraction, find_raw_runs
from ionweave.readers.sheets.sample_sheet import read_sheet
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from studies import compare, fit_proteins, ions_of, sheet_of


@pytest.fixture
def through_files(tmp_path):
    def through_files(table, sheet):
        write_plain_table(ions := tmp_path / "ions.tsv", table)
        write_sheet(samples := tmp_path / "samples.tsv", sheet)
        return load_study(ions, samples, default_config(tmp_path)["input"])

    return through_files


def test_fractions_with_technical_replicates_give_the_error_of_the_biological_samples(through_files):
    rng = np.random.default_rng(0)
    sample, fraction, _ = np.array(list(product(range(6), range(2), range(2)))).T
    change = 3.0 * (np.arange(80) < 8)
    table = ions_of((rng.normal(0, 0.4, (80, 6)) + np.outer(change, np.arange(6) >= 3))[:, sample], rng)
    table.intensity[np.arange(320)[:, None] % 2 != fraction] = np.nan  # each ion is in one fraction
    study = through_files(table, sheet_of(condition=sample // 3, replicate_of=sample, fraction=fraction))
    found = compare(fit_proteins(study.table, study.sheet)[1], study.sheet)
    assert np.median(found.plain_se) == pytest.approx(0.4 * np.sqrt(2 / 3), rel=0.2)
    assert found.estimate[0, :8].mean() == pytest.approx(3, abs=0.4)
    assert (found.q_value[0, :8] < 0.05).all() and (found.q_value[0, 8:] < 0.05).sum() <= 1


def test_raw_files_are_aligned_with_those_of_their_own_fraction(tmp_path):
    names = ["".join(run) for run in product("ab", "12", "xy")]
    for name in names:
        (tmp_path / name).touch()
    rows = "".join(f"{name},{name},{name[0]},{name[1]}\n" for name in names)
    (path := tmp_path / "samples.csv").write_text("sample,file,replicate_of,fraction\n" + rows)
    groups = by_fraction(find_raw_runs(*read_sheet(path)[:2], path))
    assert [" ".join(run.name for run in group) for group in groups] == ["a1x a1y b1x b1y", "a2x a2y b2x b2y"]


def test_a_run_with_few_ions_is_flagged_and_gets_wide_intervals_and_the_others_go_on(through_files):
    rng = np.random.default_rng(1)
    truth = rng.normal(0, 0.5, (80, 6))
    table = ions_of(truth, rng)
    table.intensity[np.arange(320) % 12 > 0, 5] = np.nan
    study = through_files(table, sheet_of(condition="aaabbb"))
    assert "the usual number of ions in 1 run: r5" in study.warnings[0]
    proteins, _ = fit_proteins(study.table, study.sheet)
    assert np.nanmedian(proteins.sd[:, 5]) > 2 * np.median(proteins.sd[:, :5])
    assert np.diff(proteins.mean[:, :5] - truth[:, :5]).std(axis=0).max() < 0.15  # 0.11 from the ions


def test_one_run_per_condition_is_quantified_and_said_to_be_untestable(through_files):
    rng = np.random.default_rng(2)
    truth = rng.normal(0, 1, (60, 2))
    study = through_files(ions_of(truth, rng), sheet_of(condition="ab"))
    design, (warning,) = build_design(study.sheet, None, None)
    assert design is None and warning.startswith(
        "Cannot test b against a: there is no biological replication"
    )
    assert np.diff(fit_proteins(study.table, study.sheet)[0].mean - truth).std() < 0.2
