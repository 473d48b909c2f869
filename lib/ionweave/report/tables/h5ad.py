"""The protein matrix as AnnData."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import h5py
import numpy as np

from ionweave import __version__
from ionweave.chunks import in_chunks
from ionweave.data.covariates import is_numeric
from ionweave.data.graph import ProteinGraph, rests_on
from ionweave.data.names import natural_key
from ionweave.data.results.abundances import Abundances
from ionweave.data.results.annotation import Annotation
from ionweave.data.samples import SampleSheet
from ionweave.storage import replacing

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
NAME_COLUMNS = ("condition", "subject", "file", "identifications")  # categories, even when written as numbers


def write_h5ad(
    path: str | Path,
    abundances: Abundances,
    sheet: SampleSheet,
    graph: ProteinGraph,
    rhat_max: np.ndarray,
    annotation: Annotation,
) -> None:
    """X is proteins.tsv, turned so that runs are rows. The layers are the columns of proteins_long.tsv."""
    from anndata import AnnData  # slow to import, as is pandas
    from anndata.io import write_elem

    own = graph.count_ions(graph.is_own())
    support = {"ions": graph.count_ions(), "own_ions": own, "rhat_max": rhat_max}
    texts = {"rests_on": rests_on(graph.proteins, own), **dict(annotation.columns(graph.proteins))}
    data = AnnData(
        obs=_frame("sample", sheet.runs, _sheet_columns(sheet)),
        var=_frame("protein", graph.proteins, support | texts),
        uns={"ionweave": {"version": __version__, "scale": "log2", "format_version": FORMAT_VERSION}},
    )
    # AnnData's own writer would lock the file.
    with replacing(path) as temporary, h5py.File(temporary, "w", locking=False) as file:
        write_elem(file, "/", data)
        for empty in ("raw", "X"):  # old readers do not know the form that these have when empty
            file.pop(empty, None)
        write_elem(file, "X", _turned(abundances.matrix(), np.float32))
        for name in ("mean", "sd", "lower", "upper"):
            write_elem(file["layers"], name, _turned(getattr(abundances, name), np.float32, sheet.blanks()))
        write_elem(file["layers"], "ions_observed", _turned(abundances.ions_observed, np.int32))
        write_elem(file["layers"], "ions_used", _turned(abundances.ions_used, np.float32))


def _turned(cells: np.ndarray, dtype: type, emptied: np.ndarray | None = None) -> np.ndarray:
    """Runs × proteins."""
    turned: np.ndarray = np.empty(cells.shape[::-1], dtype)
    for rows in in_chunks(cells):
        turned[:, rows] = cells[rows].T
    if emptied is not None:
        turned[emptied] = np.nan
    return turned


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


def _frame(index: str, rows: list[str], columns: Mapping[str, Sequence[str] | np.ndarray]) -> "pd.DataFrame":
    """Text is held as objects: pandas' own strings would be stored in a form that old readers lack."""
    import pandas as pd

    def categories(cells: Sequence[str]) -> pd.Categorical:
        names = pd.Index(sorted(set(cells) - {""}, key=natural_key), dtype=object)
        return pd.Categorical([cell or None for cell in cells], names)

    typed = {
        key: cells if isinstance(cells, np.ndarray) else categories(cells) for key, cells in columns.items()
    }
    return pd.DataFrame(typed, pd.Index(rows, dtype=object, name=index))
