"""Observations as plain data, exact to the last bit and compact when they are many."""

import base64
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan
from lifetest.experiment.stress import Stress
from lifetest.io.spec import shape_of, to_spec
from lifetest.kinds.pairs.data import PairedData
from lifetest.numerics import Array

_LONGEST_LIST = 1_000
_MAX_ROWS = 20_000_000
_LIFE_COLUMNS = ("lower", "upper", "count", "entry")
_PAIR_COLUMNS = ("x", "x_failed", "y", "y_failed")


def _write_numbers(column: Array) -> Any:
    column = np.ascontiguousarray(column, dtype="<f8")
    if (column == column[0]).all():
        return float(column[0])
    if len(column) <= _LONGEST_LIST:
        return column.tolist()
    return {"float64": base64.b64encode(zlib.compress(column.tobytes(), 1)).decode()}


def _read_numbers(saved: Any, rows: int) -> Array:
    if isinstance(saved, Mapping):
        packed = base64.b64decode(saved["float64"])
        saved = np.frombuffer(zlib.decompressobj().decompress(packed, 8 * rows + 8), "<f8")
    return np.broadcast_to(saved, rows).astype(float)


def _write_repeats(cells: Sequence[Any]) -> dict[str, Any]:
    """Write each distinct label or profile once, with an index for every row."""
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return {"values": to_spec(list(places)), "index": _write_numbers([places[c] for c in cells])}


def _read_repeats(saved: Mapping[str, Any], rows: int, read: Callable[[Any], Any]) -> list[Any]:
    values = [read(each) for each in saved["values"]]
    return [values[i] for i in _read_numbers(saved["index"], rows).astype(int).tolist()]


def _write_stress(column: Any) -> dict[str, Any]:
    if isinstance(column, np.ndarray):
        return {"numbers": _write_numbers(column)}
    return _write_repeats(column) if isinstance(column, tuple) else {"profile": to_spec(column)}


def _read_stress(saved: Mapping[str, Any], rows: int) -> Any:
    if "numbers" in saved:
        return _read_numbers(saved["numbers"], rows)
    read = shape_of(Stress).read
    return read(saved["profile"]) if "profile" in saved else tuple(_read_repeats(saved, rows, read))


def write_dataset(data: LifeData | PairedData) -> dict[str, Any]:
    """Return observations, with their plan, as plain data."""
    names = _PAIR_COLUMNS if isinstance(data, PairedData) else _LIFE_COLUMNS
    saved = {"rows": len(data), **{name: _write_numbers(getattr(data, name)) for name in names}}
    if isinstance(data, LifeData):
        saved["stress"] = {name: _write_stress(column) for name, column in data.stress.items()}
        saved["labels"] = {name: _write_repeats(c.tolist()) for name, c in data.labels.items()}
        saved["plan"] = to_spec(data.plan)
        saved["group"] = None if data.group is None else _write_numbers(data.group)
    return saved


def read_dataset(saved: Mapping[str, Any]) -> LifeData | PairedData:
    """Invert `write_dataset`."""
    rows = saved["rows"]
    if not 0 < rows <= _MAX_ROWS:
        raise ValueError(f"a data set must have 1 to {_MAX_ROWS:,} rows, not {rows}")
    if "x" in saved:
        return PairedData(*(_read_numbers(saved[name], rows) for name in _PAIR_COLUMNS))
    lower, upper, count, entry = (_read_numbers(saved[name], rows) for name in _LIFE_COLUMNS)
    return LifeData(
        lower,
        upper,
        count,
        entry,
        {name: _read_stress(column, rows) for name, column in saved["stress"].items()},
        {name: np.array(_read_repeats(c, rows, str)) for name, c in saved["labels"].items()},
        plan=None if saved["plan"] is None else shape_of(Plan).read(saved["plan"]),
        group=None if saved["group"] is None else _read_numbers(saved["group"], rows).astype(int),
    )
