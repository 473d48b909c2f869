"""Data sets quantified once, and then tested in this process as often as a benchmark needs.

A set is a folder with ions.tsv.gz and samples.tsv. Quantification sees no labels, so one serves every test of
a set. It is kept in CACHE under the folder's name, and run.py empties CACHE when it starts.
"""

from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from harness import OUT, record, run_ionweave, run_peer
from ionweave.data.features import Features
from ionweave.data.results.differences import Differences, Effects
from ionweave.data.samples import SampleSheet, make_sheet
from ionweave.data.settings.config import default_config
from ionweave.data.study import Study
from ionweave.differential.design.build import build_design
from ionweave.differential.stage import Settings, find_differences
from ionweave.mcmc.driver import Schedule
from ionweave.normalize.scaling import scale_study
from ionweave.quantify.proteins import quantify_proteins
from ionweave.readers.load import load_study
from ionweave.storage import load, save

CACHE = OUT / "cache"
SCHEDULE = Schedule(warmup=60, draws=200)  # of a single chain
DEFAULTS = Settings()


def read_study(dataset: Path, level: str | None = None) -> Study:
    options = default_config(dataset)["input"] | ({"level": level} if level else {})
    return load_study(dataset / "ions.tsv.gz", dataset / "samples.tsv", options)


def quick_features(dataset: Path) -> tuple[Features, SampleSheet]:
    """By one short chain, in this process."""
    study, path = read_study(dataset), CACHE / dataset.name / "features.h5"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        save(path, quantify_proteins(scale_study(study, "auto").study, SCHEDULE)[1])
    return load(path, Features), study.sheet


def default_run(dataset: Path) -> Path:
    """The results of the workflow with default settings, as far as the differences."""
    out = CACHE / dataset.name / "run"
    if not (out / "differential.tsv").exists():
        run_ionweave(dataset / "ions.tsv.gz", dataset / "samples.tsv", out)
    return out


def default_features(dataset: Path) -> tuple[Features, SampleSheet]:
    return load(record(default_run(dataset), "proteins", "features.h5"), Features), read_study(dataset).sheet


def maxlfq(dataset: Path) -> Path:
    """The file with MaxLFQ's log2 matrix."""
    matrix = CACHE / dataset.name / "maxlfq.tsv"
    if not matrix.exists():
        matrix.parent.mkdir(parents=True, exist_ok=True)
        run_peer("maxlfq", dataset, matrix)
    return matrix


def cut(name: str, write: Callable[[Path], object]) -> Path:
    """The folder of a set that `write` cuts from a larger one."""
    if not (CACHE / name / "samples.tsv").exists():
        write(CACHE / name)
    return CACHE / name


def relabelled(sheet: SampleSheet, conditions: Iterable[str]) -> SampleSheet:
    """A run whose condition is "" is left out of the tests."""
    labels = [str(label) for label in conditions]
    return make_sheet(sheet.columns | {"sample": sheet.runs, "role": sheet.role, "condition": labels})


def differences(
    features: Features, sheet: SampleSheet, settings: Settings = DEFAULTS, formula: str | None = None
) -> Differences:
    design, warnings = build_design(sheet, formula)
    assert design is not None, warnings
    return find_differences(features, design, settings)


def pair_table(features: Features, sheet: SampleSheet, settings: Settings = DEFAULTS) -> pd.DataFrame:
    """The rows of differential.tsv, with the columns that the benchmarks read."""
    found = differences(features, sheet, settings)
    tables = [
        _rows(found.contrasts, k, features).assign(
            condition=condition,
            reference=reference,
            samples_condition=found.samples_observed[k, 0],
            samples_reference=found.samples_observed[k, 1],
        )
        for k, (condition, reference) in enumerate(found.pairs)
    ]
    return pd.concat(tables, ignore_index=True)


def term_table(
    features: Features, sheet: SampleSheet, settings: Settings = DEFAULTS, formula: str | None = None
) -> pd.DataFrame:
    """The rows of terms.tsv, with the estimates named as in `pair_table`."""
    found = differences(features, sheet, settings, formula)
    tables = [_rows(found.terms, k, features).assign(term=name) for k, name in enumerate(found.term_names)]
    return pd.concat(tables, ignore_index=True)


def _rows(effects: Effects, question: int, features: Features) -> pd.DataFrame:
    columns = {name: getattr(effects, name) for name in ("lower", "upper", "p_value", "q_value")}
    columns |= {"log2fc": effects.estimate, "plain_log2fc": effects.plain_estimate}
    table = pd.DataFrame({name: values[question] for name, values in columns.items()})
    return table.assign(protein=features.names, peptides=features.peptides)
