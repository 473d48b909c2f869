"""Data frames, AnnData and tables in memory, written as the plain files from which the workflow runs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ionweave.data.errors import InputError
from ionweave.data.names import listing
from ionweave.pipeline.validation import check_folder
from ionweave.readers.engines import plain
from ionweave.readers.text.header import header_key
from ionweave.readers.text.table import MISSING_MARKERS
from ionweave.storage import replacing

# A user may keep an ions.tsv of their own in the same folder.
IONS_FILE, SAMPLES_FILE = "input/python_ions.tsv", "input/python_samples.tsv"
LAID_OUT_HERE = {"input.format": "plain", "input.columns": None}
FIELDS = {header_key(name): field for field, names in plain.COLUMNS.items() for name in names}
FIELDS |= {header_key(name): name for name in plain.Q_VALUES}


@dataclass(frozen=True)
class Table:
    """A study as it was read, before any normalisation."""

    intensity: pd.DataFrame  # ions × runs, in log2
    ions: pd.DataFrame
    samples: pd.DataFrame
    format: str
    dropped: dict[str, int]  # rows, by reason
    warnings: list[str]
    genes: dict[str, str] = field(default_factory=dict)  # by accession
    descriptions: dict[str, str] = field(default_factory=dict)  # by accession
    level: str = "ion"  # or "protein"


class Files(NamedTuple):
    ions: Path | None
    samples: Path | None
    settings: dict[str, Any]  # the caller's, with those that the files need


def as_files(ions: object, samples: object, out: Path, settings: Mapping[str, Any]) -> Files:
    """Paths stay as they are. Anything else is written under `out`, unless the same is there already."""
    settings, own_sheet = dict(settings), None
    if isinstance(ions, Table):
        own_sheet, ions = ions.samples, _from_table(ions)
        settings |= LAID_OUT_HERE | {"input.scale": "log2"}
    elif all(hasattr(ions, name) for name in ("X", "obs", "var")):
        if settings.get("input.scale", "auto") == "auto" and (scale := _recorded_scale(ions)):
            settings["input.scale"] = scale
        ions, own_sheet = _from_anndata(ions), _observations(ions) if samples is None else None
        settings |= LAID_OUT_HERE
    elif isinstance(ions, pd.DataFrame):
        ions = _from_frame(ions)
    elif not _is_path(ions):
        raise InputError(
            f"ions: cannot read a {type(ions).__name__}. Give a path, a pandas DataFrame, an api.Table or an "
            "AnnData."
        )
    if isinstance(samples := own_sheet if samples is None else samples, pd.DataFrame):
        samples = _sheet(samples, raw=ions is None)
    elif not _is_path(samples):
        raise InputError(
            f"samples: cannot read a {type(samples).__name__}. Give a path or a pandas DataFrame."
        )
    if isinstance(ions, pd.DataFrame):
        settings["input.decimal"] = "auto"  # the numbers have points, whatever a sheet on disk has
    return Files(_file(ions, out, IONS_FILE), _file(samples, out, SAMPLES_FILE), settings)


def _is_path(given: object) -> bool:
    return given is None or isinstance(given, str | os.PathLike)


def _file(given: Any, out: Path, name: str) -> Path | None:
    if not isinstance(given, pd.DataFrame):
        return None if given is None else Path(given)
    path = out.expanduser().absolute() / name
    check_folder(path.parent)
    content = given.to_csv(sep="\t", index=False, lineterminator="\n").encode()
    if not path.is_file() or path.read_bytes() != content:  # a newer file would make the workflow run again
        with replacing(path) as fresh:
            fresh.write_bytes(content)
    return path


def _from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    _check_frame(frame, "ions")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    if not named and all(map(pd.api.types.is_numeric_dtype, frame.dtypes)) and not _fields(frame):
        raise InputError(
            'ions: the data frame names no rows. Add a column "ion" or "protein", or name its index, as in '
            'frame.rename_axis("protein"). Runs must be columns.'
        )
    return _writable(frame)


def _from_table(table: Table) -> pd.DataFrame:
    _check_frame(table.intensity, "ions.intensity")
    _check_frame(table.ions, "ions.ions")
    names = table.intensity.index
    if table.ions.index.has_duplicates:
        raise InputError("ions.ions: its index repeats a name. Keep one row for each.")
    if len(unknown := names.difference(table.ions.index)):
        raise InputError(
            f"ions.intensity: has rows that ions.ions lacks: {listing(map(str, unknown))}. Add them there."
        )
    about = table.ions.loc[names, [name for name in table.ions if _field(name) not in (None, "ion")]]
    proteins = _texts(about["proteins"]) if "proteins" in about else [""] * len(names)
    groups = [cell.split(";") for cell in proteins]
    about = about.assign(
        genes=about.get("genes", [_genes(group, table.genes) for group in groups]),
        description=about.get("description", [_description(group, table.descriptions) for group in groups]),
    )
    about = about.loc[:, (about.notna() & (about != "")).any()]
    if table.level == "protein":
        about = about.drop(columns="proteins", errors="ignore")
    about.insert(0, "protein" if table.level == "protein" else "ion", names)
    values = _numbers(table.intensity, "ions.intensity")
    # In a file 0 is missing, but here it is the log of 1.
    return _joined(about, np.where(values == 0, np.finfo(float).tiny, values), table.intensity.columns)


def _genes(accessions: list[str], genes: Mapping[str, str]) -> str:
    return ";".join(sorted({gene for name in accessions for gene in genes.get(name, "").split(";")} - {""}))


def _description(accessions: list[str], descriptions: Mapping[str, str]) -> str:
    """A part for each accession, so in a group's cell a semicolon of the text itself becomes a comma."""
    parts = [descriptions.get(name, "") for name in accessions]
    return ";".join(part.replace(";", ",") for part in parts) if parts[1:] and any(parts) else parts[0]


def _from_anndata(data: Any) -> pd.DataFrame:
    if data.X is None or not isinstance(data.obs, pd.DataFrame) or not isinstance(data.var, pd.DataFrame):
        raise InputError("ions: an AnnData needs intensities in X, and the data frames obs and var.")
    matrix = data.X.to_memory() if hasattr(data.X, "to_memory") else data.X
    values = _numbers(matrix.toarray() if hasattr(matrix, "toarray") else matrix, "ions.X")
    if values.shape != (len(data.obs), len(data.var)) or not values.size:
        raise InputError(
            f"ions.X: has the shape {values.shape}, with {len(data.obs):,} rows in obs and {len(data.var):,} "
            "in var. It needs a row for each run, and a column for each ion or protein."
        )
    about, names = data.var[[name for name in data.var if _field(name)]], _texts(data.var.index)
    given = _fields(about)
    # AnnData numbers the variables that have no names.
    redundant = "proteins" in given and names in (
        _texts(about[given["proteins"]]),
        [*map(str, range(len(names)))],
    )
    if "ion" not in given and ("peptide" in given or not redundant):
        of_proteins = _field(data.var.index.name) == "proteins" and not {"proteins", "peptide"} & set(given)
        about.insert(0, "protein" if of_proteins else "ion", names)
    return _joined(about, values.T, data.obs.index)


def _recorded_scale(data: Any) -> str | None:
    """Ionweave's own proteins.h5ad says that it holds logs."""
    record = getattr(data, "uns", {}).get("ionweave")
    return record.get("scale") if isinstance(record, Mapping) else None


def _observations(data: Any) -> pd.DataFrame:
    for name in data.obs:
        if header_key(str(name)) == "sample" and _texts(data.obs[name]) != _texts(data.obs.index):
            raise InputError(
                f'ions.obs: the column "{name}" differs from obs_names, which name the runs. Rename it, to '
                '"replicate_of" if it says which runs are one biological sample.'
            )
    return data.obs.rename_axis("sample")


def _sheet(frame: pd.DataFrame, raw: bool) -> pd.DataFrame:
    _check_frame(frame, "samples")
    keys = [header_key(str(name)) for name in frame.columns]
    if named := [
        name for name in frame.index.names if name is not None and header_key(str(name)) not in keys
    ]:
        frame = frame.reset_index(named)
        keys = [header_key(str(name)) for name in frame.columns]
    if not {"sample", "source name"} & set(keys):
        raise InputError(
            f'samples: the data frame has no column "sample", only {listing(map(str, frame.columns))}. Name '
            'the column of run names so, or the index, as in frame.rename_axis("sample").'
        )
    columns = {place: _texts(frame.iloc[:, place]) for place in range(len(keys))}
    for place, key in enumerate(keys):
        if raw and key in ("file", "identifications"):  # in a file, these would be relative to the sheet
            columns[place] = [cell and os.path.abspath(os.path.expanduser(cell)) for cell in columns[place]]
    return pd.DataFrame(columns).set_axis(_texts(frame.columns), axis=1)


def _check_frame(frame: pd.DataFrame, name: str) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: must be a pandas DataFrame, not a {type(frame).__name__}.")
    if frame.columns.nlevels > 1:
        raise InputError(f"{name}: the columns have several levels. Give each column one name.")
    if not len(frame):
        raise InputError(f"{name}: the data frame has no rows. Check how it was filtered.")


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        if isinstance(values, pd.DataFrame):
            return values.to_numpy(float, na_value=np.nan)
        return np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: must hold only numbers ({error}). Mark missing values as NaN.") from None


def _joined(about: pd.DataFrame, values: np.ndarray, runs: pd.Index) -> pd.DataFrame:
    annotations = _writable(about.reset_index(drop=True))
    return pd.concat([annotations, pd.DataFrame(values, columns=_texts(runs))], axis=1)


def _writable(frame: pd.DataFrame) -> pd.DataFrame:
    """Names as text, and other floats as doubles, which pandas writes with all their digits."""
    columns: dict[int, Sequence[str] | np.ndarray] = {}
    for place, name in enumerate(frame.columns):
        cells, holds = frame.iloc[:, place], _field(name)
        if pd.api.types.is_float_dtype(cells) and holds not in ("ion", "proteins", "genes"):
            columns[place] = cells.to_numpy(float, na_value=np.nan)
        elif holds in ("proteins", "genes"):
            # Alone in a cell of a file, a name such as NA would be missing; as a list it is not.
            columns[place] = [cell + ";" * (cell.lower() in MISSING_MARKERS - {""}) for cell in _texts(cells)]
        else:
            columns[place] = _texts(cells, whole=holds == "ion")
    return pd.DataFrame(columns).set_axis(_texts(frame.columns), axis=1)


def _texts(cells: pd.Series | pd.Index, whole: bool = True) -> list[str]:
    """With `whole`, 2.0 is written as 2: pandas makes floats of the labels in a column that has a gap."""

    def text(cell: Any) -> str:
        if isinstance(cell, str):
            return cell
        if pd.api.types.is_list_like(cell):
            return ";".join(map(text, cell))
        if pd.isna(cell):
            return ""
        return str(cell).removesuffix(".0") if whole and isinstance(cell, float) else str(cell)

    return list(map(text, cells.tolist()))


def _field(name: object) -> str | None:
    """What a plain table's column of this name holds; None for a run."""
    return FIELDS.get(header_key(str(name)))


def _fields(frame: pd.DataFrame) -> dict[str, Any]:
    return {holds: name for name in frame.columns if (holds := _field(name))}
