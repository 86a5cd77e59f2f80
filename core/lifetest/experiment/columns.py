"""Checking the columns of life data, with errors that name the row and column."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.errors import DataError, OptionError
from lifetest.experiment.stress import as_stress
from lifetest.numerics import Array
from lifetest.protocols import FailureTriggered


@attrs.frozen(eq=False)
class Origin:
    """Where data came from, so that an error can point at a cell.

    Attributes
    ----------
    source : str
        The file's name; empty for arrays.
    rows : ndarray or None
        The number by which the source knows each row; by default they count from 1.
    columns : mapping of str to str
        The source's header for each role.
    not_stresses : mapping of str to str
        For columns that were kept as text, the error to raise if a model asks for one.
    """

    source: str = ""
    rows: Array | None = None
    columns: Mapping[str, str] = attrs.field(factory=dict)
    not_stresses: Mapping[str, str] = attrs.field(factory=dict)

    def cell(self, index: int, role: str) -> str:
        """Name a cell."""
        row = index + 1 if self.rows is None else int(self.rows[index])
        column = f"column {self.columns.get(role, role)!r}"
        if self.source:
            return f"{self.source}, row {row}, {column}"
        return f"Row {row} (index {row - 1}), {column}"

    def refuse(self, bad: Array, role: str, values: Array, rule: str) -> None:
        """Raise a `DataError` at the first bad row, if there is one."""
        if bad.any():
            index, others = int(bad.argmax()), int(bad.sum()) - 1
            shown = "a missing value" if np.isnan(values[index]) else f"{values[index]:g}"
            more = f" {others} more row(s) break this rule." if others else ""
            raise DataError(f"{self.cell(index, role)}: found {shown}, but {rule}.{more}")

    def of_rows(self, kept: Array, size: int) -> "Origin":
        """Follow a selection from `size` rows."""
        rows = np.arange(1, size + 1) if self.rows is None else self.rows
        return attrs.evolve(self, rows=rows[kept])


def columns_of(data: object) -> Mapping[str, str]:
    """Return the header of each role, for data of any kind that keep their `Origin`."""
    return getattr(data, "origin", Origin()).columns


def numbers(values: Any, role: str, origin: Origin, size: int | None = None) -> Array:
    """Copy a column into floats; one number stands for all `size` rows."""
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(float), np.nan)
        given = np.asarray(values)
        if given.dtype.kind in "mMc":
            raise DataError(f"Column {role!r} holds {given.dtype}; give plain numbers in one unit.")
        column = given.astype(float)
    except DataError:
        raise
    except (TypeError, ValueError):
        cells = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
        index = next((i for i, cell in enumerate(cells) if not _is_number(cell)), 0)
        raise DataError(f"{origin.cell(index, role)}: {cells[index]!r} is not a number.") from None
    if column.ndim == 0:
        return np.full(size or 1, column)
    if column.ndim != 1 or size not in (None, len(column)):
        wanted = "one value per row" + (f" ({size})" if size is not None else "")
        raise DataError(f"Column {role!r} must hold {wanted}, but has the shape {column.shape}.")
    return column


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True


def times(values: Any, role: str, origin: Origin, size: int | None = None) -> Array:
    """Read a column of finite times."""
    column = numbers(values, role, origin, size)
    if not column.size:
        raise DataError("The data have no rows.")
    if not (column.min() >= 0 and column.max() < np.inf):
        bad = ~((column >= 0) & (column < np.inf))
        origin.refuse(bad, role, column, "a time must be a finite number and not negative")
    return column


def flags(values: Any, role: str, origin: Origin, size: int) -> Array:
    """Read a column of true and false, or 1 and 0."""
    if isinstance(values, np.ndarray) and values.dtype == bool and values.shape == (size,):
        return np.array(values)
    column = numbers(values, role, origin, size)
    origin.refuse((column != 0) & (column != 1), role, column, "it must be true or false (1 or 0)")
    return column == 1


def counts(values: Any, origin: Origin, size: int) -> Array:
    """Read a column of numbers of units."""
    if values is None:
        return np.ones(size)
    column = numbers(values, "count", origin, size)
    whole = (column >= 0) & (column < 2**53) & (column == np.round(column))
    origin.refuse(~whole, "count", column, "a count must be a whole number and not negative")
    return column


def text(cells: Any, name: str, size: int) -> Array:
    """Copy a column into text of any length."""
    given = (
        cells if isinstance(cells, np.ndarray) and cells.dtype.kind in "TU" else [*map(str, cells)]
    )
    if len(given) != size:
        raise DataError(f"Label {name!r} has {len(given)} values for {size} rows.")
    return np.array(given, dtype=np.dtypes.StringDType())


def _clock_stress(value: Any, name: str) -> Any:
    try:
        stress = as_stress(value, name)
    except OptionError as error:
        raise DataError(f"Stress {name!r}: {error}") from None
    if not isinstance(stress, float) and isinstance(stress, FailureTriggered):
        raise DataError(f"Stress {name!r} steps at failures; make the data with plan.record().")
    return stress


def _is_cell(value: Any) -> bool:
    return value is None or isinstance(value, int | float | str | np.number)


def stresses(stress: Any, origin: Origin, size: int) -> dict[str, Any]:
    """Read each stress as an array of numbers, one profile, or a tuple with one per row."""
    if stress is None:
        return {}
    if not isinstance(stress, Mapping):
        raise DataError("'stress' must map each stress's name to its values.")
    columns: dict[str, Any] = {}
    for name, value in stress.items():
        listed = not isinstance(value, str | Mapping) and np.iterable(value)
        if listed and np.asarray(value).dtype == object and not all(map(_is_cell, value)):
            if len(value) != size:
                raise DataError(f"Stress {name!r} has {len(value)} profiles for {size} rows.")
            columns[name] = tuple(_clock_stress(each, name) for each in value)
        elif listed or _is_cell(value):
            column = columns[name] = numbers(value, name, origin, size)
            origin.refuse(~np.isfinite(column), name, column, "a stress must be a finite number")
        else:
            columns[name] = _clock_stress(value, name)
    return columns
