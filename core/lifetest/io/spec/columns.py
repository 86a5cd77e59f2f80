"""Columns as plain data, exact to the last bit and compact when they are long."""

import base64
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lifetest.io.spec.writing import to_spec
from lifetest.numerics import Array

_LONGEST_LIST = 1_000
_MAX_ROWS = 20_000_000


def write_numbers(column: Array) -> Any:
    """Write one number for a constant column, a list for a short one, and else packed bytes."""
    column = np.ascontiguousarray(column, dtype="<f8")
    if column.size and (column == column[0]).all():
        return float(column[0])
    if len(column) <= _LONGEST_LIST:
        return column.tolist()
    return {"float64": base64.b64encode(zlib.compress(column.tobytes(), 1)).decode()}


def read_numbers(saved: Any, rows: int) -> Array:
    """Invert `write_numbers`."""
    if not 0 <= rows <= _MAX_ROWS:
        raise ValueError(f"a data set may have up to {_MAX_ROWS:,} rows, not {rows}")
    if isinstance(saved, Mapping):
        packed = base64.b64decode(saved["float64"])
        saved = np.frombuffer(zlib.decompressobj().decompress(packed, 8 * rows + 8), "<f8")
    return np.broadcast_to(saved, rows).astype(float)


def write_repeats(cells: Sequence[Any]) -> dict[str, Any]:
    """Write each distinct label or profile once, with an index for every row."""
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return {"values": to_spec(list(places)), "index": write_numbers([places[c] for c in cells])}


def read_repeats(saved: Mapping[str, Any], rows: int, read: Callable[[Any], Any]) -> list[Any]:
    """Invert `write_repeats`; `read` rebuilds one value."""
    values = [read(each) for each in saved["values"]]
    return [values[i] for i in read_numbers(saved["index"], rows).astype(int).tolist()]
