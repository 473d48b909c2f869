"""Ionweave from Python: read a table, fit a study up to a stage, and open its results.

See docs/reference/python.md.
"""

import json
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ionweave.cli import intake, running
from ionweave.cli.frames import Table, as_files
from ionweave.cli.repeat import read_record
from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.data.settings.config import resolve_config
from ionweave.mcmc.draws import open_draws
from ionweave.pipeline.execution.failures import WorkflowFailure
from ionweave.pipeline.validation import check_inputs
from ionweave.readers.load import load_study
from ionweave.report.tables.tsv import original_text

__all__ = ["Draws", "InputError", "Results", "Table", "WorkflowFailure", "fit", "open_results", "read_table"]

File = str | PathLike[str]
# These hold names, also where a name looks like a number.
_NAMES = (
    *("ion", "peptide", "proteins", "protein", "metaprotein", "annotation", "node", "name", "gene_set"),
    *("group", "sample", "condition", "reference", "subject", "batch", "fraction"),
    *("term", "gene", "genes", "description", "members", "positions", "resembles", "resembles_gene"),
)


class AnnDataLike(Protocol):
    """What `fit` needs of an AnnData: runs × ions or proteins in `X`, and a data frame for each axis."""

    @property
    def X(self) -> Any: ...
    @property
    def obs(self) -> Any: ...
    @property
    def var(self) -> Any: ...


@dataclass(frozen=True)
class Draws:
    values: np.ndarray  # chain × draw × the axes of `labels`
    labels: dict[str, list[str]]


@dataclass(frozen=True)
class Results:
    folder: Path
    provenance: dict[str, Any]

    def tables(self) -> list[str]:
        return sorted(path.stem for path in self.folder.glob("[!.]*.tsv"))

    def table(self, name: str) -> pd.DataFrame:
        """Names stay text, and lose the apostrophe that guards them in a spreadsheet."""
        if name not in self.tables():
            raise InputError(f'{self.folder}: has no table "{name}". It has: {listing(self.tables(), 50)}.')
        path = self.folder / f"{name}.tsv"
        header = pd.read_csv(path, sep="\t", nrows=0).columns
        runs_from = 5 if header[0] == "ion" else 1  # in a matrix, a run may be called "batch"
        is_matrix = name in ("ions", "ions_raw", "proteins", "proteins_by_sample", "metaproteins")
        text = dict.fromkeys(set(header[:runs_from] if is_matrix else header) & set(_NAMES), str)
        table = pd.read_csv(path, sep="\t", dtype=text, keep_default_na=False, na_values=[""])
        for column in table.select_dtypes("str"):
            table[column] = table[column].map(original_text, na_action="ignore")
        return table.rename(columns=original_text)

    def draws(self, stage: str, variable: str) -> Draws:
        with open_draws(self.folder / "posterior" / f"{stage}.h5") as stored:
            if variable not in stored.variables:
                raise InputError(
                    f'{stage} has no draws of "{variable}". It has: {listing(stored.variables)}.'
                )
            dataset = stored.variables[variable]
            axes = [dimension[0].name.rpartition("/")[2] for dimension in dataset.dims][2:]
            return Draws(dataset[...], {axis: [*map(original_text, stored.coords[axis])] for axis in axes})


def read_table(
    ions: File, samples: File | None = None, *, settings: Mapping[str, Any] | None = None
) -> Table:
    """Read any format that the command does. `settings` are as for `fit`."""
    config = resolve_config(None, _overrides(settings), ions=Path(ions), samples=_path(samples))
    check_inputs(config)
    study = load_study(Path(config["ions"]), _path(config["samples"]), config["input"], config["fasta"])
    table, index = study.table, pd.Index(study.table.ions, name="ion")
    known = {"peptide": table.peptides, "proteins": table.proteins, "score": table.score}
    known |= {"mz": table.mz, "rt": table.rt, "charge": table.charge}
    return Table(
        pd.DataFrame(table.intensity, index, table.runs),
        pd.DataFrame(known, index),
        pd.DataFrame({"role": study.sheet.role, **study.sheet.columns}, pd.Index(table.runs, name="sample")),
        study.format,
        dict(study.dropped),
        list(study.warnings),
        dict(study.genes or {}),
        dict(study.descriptions or {}),
        study.level,
    )


def fit(
    ions: File | pd.DataFrame | Table | AnnDataLike | None = None,
    samples: File | pd.DataFrame | None = None,
    *,
    out: File,
    until: str | None = None,
    config: File | None = None,
    settings: Mapping[str, Any] | None = None,
    cores: int | None = None,
) -> Results:
    """What `ionweave run` does. `settings` has the keys of `--set`, as in {"proteins.chains": 4}.

    Input that is in memory is first written to `out`/input.
    """
    files = as_files(ions, samples, Path(out), settings or {})
    overrides = _overrides({**files.settings, **({"until": until} if until else {})})
    options = Namespace(
        config=_path(config), set=overrides, ions=files.ions, samples=files.samples, out=Path(out)
    )
    workspace = intake.read_input(options).workspace()
    running.run_study(workspace, cores or running.default_cores())
    return open_results(workspace.out)


def open_results(folder: File) -> Results:
    if not (record := read_record(Path(folder, "provenance.json"))):
        raise InputError(f"{folder}: has no provenance.json. Name the --out folder of a finished run.")
    return Results(Path(folder), record)


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _overrides(settings: Mapping[str, Any] | None) -> list[str]:
    return [
        f"{key}={json.dumps(value, default=str, ensure_ascii=False)}"
        for key, value in (settings or {}).items()
    ]
