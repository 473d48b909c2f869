"""Whole numbers between Arrow and NumPy. Arrow's own conversions would import pandas, at half a second."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def to_arrow(values: NDArray[Any]) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def to_codes(values: pa.Array) -> NDArray[np.int32]:
    """A copy, with -1 for null."""
    values = values.cast(pa.int32())
    validity, data = values.buffers()
    cells = slice(values.offset, values.offset + len(values))
    codes = np.frombuffer(data or b"", np.int32, cells.stop)[cells].copy()
    if values.null_count:
        codes[np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[cells] == 0] = -1
    return codes
