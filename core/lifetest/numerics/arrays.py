"""The array type and small array helpers."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Scalars broadcast wherever arrays do, and NumPy's stubs lose the type in mixed arithmetic.
Array: TypeAlias = NDArray[Any] | Any

ROUNDING = 1e-10
"""Times that differ by less than this share are the same time."""


def read_only(values: Array) -> Array:
    """Copy `values` into a float array that cannot be written to."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def comparable(values: Array) -> object:
    """Give a hashable key under which equal numbers, arrays and mappings of them compare equal."""
    if isinstance(values, np.ndarray):
        return values.shape, tuple(values.ravel().tolist())
    if isinstance(values, Mapping):
        return frozenset((key, comparable(each)) for key, each in values.items())
    return values


def pick(table: Array, index: Array) -> Array:
    """Take ``table[..., index]`` element by element, broadcasting the leading axes."""
    if table.ndim == 1:
        return table[index]
    shape = np.broadcast_shapes(table.shape[:-1], np.shape(index))
    table = np.broadcast_to(table, (*shape, table.shape[-1]))
    return np.take_along_axis(table, np.broadcast_to(index, shape)[..., None], -1)[..., 0]


def count_below(table: Array, values: Array) -> Array:
    """Count the entries along the sorted last axis of `table` that are below each value."""
    if table.ndim == 1:
        return np.searchsorted(table, values, side="left")
    return (table < np.asarray(values)[..., None]).sum(-1)


def tied(times: Array) -> Array:
    """Give times that differ by rounding alone, as differences of readings do, their greatest."""
    distinct = np.unique(times)
    apart = np.append(np.diff(distinct) > ROUNDING * np.abs(distinct[:-1]), True)
    if apart.all():
        return times
    # Only the few that have a near twin are looked up.
    moved, kept, times = np.isin(times, distinct[~apart]), distinct[apart], np.array(times)
    times[moved] = kept[np.searchsorted(kept, times[moved])]
    return times
