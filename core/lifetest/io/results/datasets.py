"""Data sets as plain data. Each kind says what to keep; arrays are packed here."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from lifetest.io.spec import to_spec
from lifetest.io.spec.columns import read_numbers, read_repeats, write_numbers, write_repeats
from lifetest.protocols import Observations
from lifetest.registry import data_kind

_KIND, _ARRAY = "$kind", "$array"
_TYPES: dict[str, Any] = {"f": float, "i": int, "u": int, "b": bool}


def _packed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        flat, code = value.ravel(), value.dtype.kind
        cells = write_numbers(flat) if code in _TYPES else write_repeats(flat.tolist())
        return {_ARRAY: code, "shape": list(value.shape), "cells": cells}
    if isinstance(value, Mapping):
        return {key: _packed(each) for key, each in value.items()}
    return write_dataset(value) if hasattr(value, "n_failed") else to_spec(value)


def _unpacked(saved: Any) -> Any:
    if not isinstance(saved, Mapping):
        return saved
    if isinstance(saved.get(_KIND), str):
        return read_dataset(saved)
    if not isinstance(code := saved.get(_ARRAY), str):
        return {key: _unpacked(each) for key, each in saved.items()}
    size = math.prod(shape := saved["shape"])
    if code in _TYPES:
        return read_numbers(saved["cells"], size).astype(_TYPES[code]).reshape(shape)
    cells = read_repeats(saved["cells"], size, lambda cell: cell)
    return np.array(cells, object if code == "O" else np.dtypes.StringDType()).reshape(shape)


def write_dataset(data: Observations) -> dict[str, Any]:
    """Return observations as plain data."""
    return {_KIND: data.kind, **_packed(data_kind(data.kind).save(data))}


def read_dataset(saved: Mapping[str, Any]) -> Observations:
    """Invert `write_dataset`."""
    # Files of version 0.1.0 name no kind, and hold one of these two.
    kind = saved.get(_KIND) or ("pairs" if "x" in saved else "lifetimes")
    return data_kind(kind).load({k: _unpacked(each) for k, each in saved.items() if k != _KIND})
