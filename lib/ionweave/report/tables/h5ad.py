"""The protein matrix as AnnData, in the on-disk format of anndata 0.8 and later."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

import h5py
import numpy as np

from ionweave import __version__
from ionweave.data.covariates import is_numeric
from ionweave.data.graph import ProteinGraph, rests_on
from ionweave.data.names import natural_key
from ionweave.data.results.abundances import Abundances
from ionweave.data.samples import SampleSheet
from ionweave.storage import replacing

Element = TypeVar("Element", h5py.Group, h5py.Dataset)

FORMAT_VERSION = 1
NAME_COLUMNS = ("condition", "subject", "file", "identifications")  # categories, even when written as numbers


def write_h5ad(
    path: str | Path, abundances: Abundances, sheet: SampleSheet, graph: ProteinGraph, rhat_max: np.ndarray
) -> None:
    """X is proteins.tsv, turned so that runs are rows. The layers are the columns of proteins_long.tsv."""
    own = graph.count_ions(graph.is_own())
    support = {"ions": graph.count_ions(), "own_ions": own, "rhat_max": rhat_max}
    with replacing(path) as temporary, h5py.File(temporary, "w") as file:
        _marked(file, "anndata", "0.1.0")
        _array(file, "X", abundances.matrix().T.astype(np.float32))
        _frame(file, "obs", "sample", sheet.runs, _sheet_columns(sheet))
        _frame(file, "var", "protein", graph.proteins, support | {"rests_on": rests_on(graph.proteins, own)})
        layers = _mapping(file, "layers")
        for name in ("mean", "sd", "lower", "upper"):
            _array(
                layers, name, np.where(sheet.blanks(), np.nan, getattr(abundances, name)).T.astype(np.float32)
            )
        _array(layers, "ions_observed", abundances.ions_observed.T.astype(np.int32))
        _array(layers, "ions_used", abundances.ions_used.T.astype(np.float32))
        about = _mapping(_mapping(file, "uns"), "ionweave")
        for name, text in (("version", __version__), ("scale", "log2")):
            _marked(about.create_dataset(name, data=text), "string")
        _marked(about.create_dataset("format_version", data=FORMAT_VERSION), "numeric-scalar")


def _sheet_columns(sheet: SampleSheet) -> dict[str, Sequence[str] | np.ndarray]:
    columns: dict[str, Sequence[str] | np.ndarray] = {"role": sheet.role}
    for name, cells in sheet.columns.items():
        # HDF5 takes a slash for a path, and AnnData keeps _index for itself.
        key = name.replace("/", "_")
        while key in ("", ".", "_index", "sample", *columns) or (key != name and key in sheet.columns):
            key += "_"
        filled = [cell for cell in cells if cell]
        padded = any(cell[:1] == "0" and cell[1:2].isdigit() for cell in filled)  # 007 is a name
        numeric = filled and name not in NAME_COLUMNS and not padded and is_numeric(name, filled)
        columns[key] = np.array([float(cell or "nan") for cell in cells]) if numeric else cells
    return columns


def _frame(
    parent: h5py.Group,
    name: str,
    index: str,
    rows: list[str],
    columns: Mapping[str, Sequence[str] | np.ndarray],
) -> None:
    frame = _marked(parent.create_group(name), "dataframe")
    frame.attrs["_index"] = index
    frame.attrs["column-order"] = np.array(list(columns), h5py.string_dtype())
    _strings(frame, index, rows)
    for key, cells in columns.items():
        if isinstance(cells, np.ndarray):
            _array(frame, key, cells)
            continue
        code = {cell: number for number, cell in enumerate(sorted(set(cells) - {""}, key=natural_key))}
        column = _marked(frame.create_group(key), "categorical")
        column.attrs["ordered"] = False
        _strings(column, "categories", list(code))
        _array(column, "codes", np.array([code.get(cell, -1) for cell in cells], np.int32))


def _mapping(parent: h5py.Group, name: str) -> h5py.Group:
    return _marked(parent.create_group(name), "dict", "0.1.0")


def _array(parent: h5py.Group, name: str, values: np.ndarray) -> None:
    _marked(parent.create_dataset(name, data=values), "array")


def _strings(parent: h5py.Group, name: str, texts: list[str]) -> None:
    _marked(parent.create_dataset(name, data=np.array(texts, h5py.string_dtype())), "string-array")


def _marked(element: Element, encoding: str, version: str = "0.2.0") -> Element:
    element.attrs["encoding-type"], element.attrs["encoding-version"] = encoding, version
    return element
