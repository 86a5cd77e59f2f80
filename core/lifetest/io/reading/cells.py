"""A column of cells, as text and as the numbers that its format already knows."""

from __future__ import annotations

import collections
import datetime
import decimal
import functools
import itertools
import math
import numbers
import unicodedata
from typing import Any, NoReturn

import attrs
import numpy as np

from lifetest.errors import DataError
from lifetest.io.reading.headers import Header
from lifetest.numerics import Array

TEXT = np.dtypes.StringDType()
MISSING_MARKS = frozenset(
    ["", "*", ".", "-", "--", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null"]
) | {"none", "missing", "\\n", "\N{EN DASH}", "\N{EM DASH}", "\N{BULLET}"}

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_BLOCK = 10_000
_PROBE, _FEW_LEVELS = 500, 12


def _number(cell: Any) -> float:
    if isinstance(cell, bool | np.timedelta64 | str):
        return math.nan
    try:
        return float(cell) if isinstance(cell, numbers.Real | decimal.Decimal) else math.nan
    except (OverflowError, ValueError):
        return math.nan


def _tidy(text: str) -> str:
    """Make text that looks the same compare equal."""
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode()).translate(
        _INVISIBLE
    )


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else _tidy(cell)
    if isinstance(cell, np.datetime64 | np.timedelta64):
        cell = cell.astype(f"{cell.dtype.kind}8[us]").item()
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, datetime.timedelta):
        minutes, rest = divmod(abs(cell), datetime.timedelta(minutes=1))
        sign = "-" if cell.days < 0 else ""
        return f"{sign}{minutes // 60}:{minutes % 60:02}:{rest.total_seconds():09.6f}"
    return "" if cell is None else str(cell)


def as_array(cells: Any) -> Array:
    """Hold the cells that a reader gave in an array, without changing their types."""
    if isinstance(cells, np.ndarray) and cells.ndim == 1 and not np.ma.isMaskedArray(cells):
        return cells
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    return np.fromiter(cells, dtype=object, count=len(cells))


def as_text(cells: Array) -> Array:
    """Write cells as text without padding."""
    if cells.dtype.kind in "iu":
        return cells.astype(TEXT)
    if cells.dtype.kind != "T":
        cells = np.array([_text(cell) for cell in cells], dtype=TEXT)
    return np.strings.strip(cells)


def is_blank(cells: Array) -> Array:
    """Mark the cells that hold nothing at all."""
    if cells.dtype.kind == "T":
        return (cells == "") | np.strings.isspace(cells)
    return np.isnan(cells) if cells.dtype.kind in "fiub" else as_text(cells) == ""


def blocks(size: int) -> list[slice]:
    """Cut rows into blocks, so that few of their cells are Python objects at a time."""
    return [slice(start, start + _BLOCK) for start in range(0, size, _BLOCK)]


def few_levels(text: Array) -> tuple[list[str], Array] | None:
    """Do as `distinct` does, several times as fast, if the first cells show all of a few texts."""
    levels = list(dict.fromkeys(text[:_PROBE].tolist()))
    if len(levels) > _FEW_LEVELS:
        return None
    index = np.full(len(text), -1, dtype=np.intp)
    for position, level in enumerate(levels):
        index[text == np.array(level, dtype=TEXT)] = position
    return None if (index < 0).any() else (levels, index)


def distinct(text: Array | list[str]) -> tuple[list[str], Array]:
    """Return the different texts in order of appearance, and each cell's index among them."""
    seen: dict[str, int] = collections.defaultdict(itertools.count().__next__)
    index = np.empty(len(text), dtype=np.intp)
    for rows in blocks(len(text)):
        block = text[rows] if isinstance(text, list) else text[rows].tolist()
        index[rows] = np.fromiter(map(seen.__getitem__, block), np.intp, len(block))
    return list(seen), index


def shown(text: str) -> str:
    """Quote a user's text for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


@attrs.frozen(eq=False)
class Column:
    """The cells under one header.

    Attributes
    ----------
    header : Header
    cells : ndarray
    rows : ndarray
        The number of each cell's row in the source.
    place : str
        The file, and the sheet if there is one.
    """

    header: Header
    cells: Array
    rows: Array
    place: str

    @property
    def title(self) -> str:
        """The header as written."""
        return self.header.text

    @functools.cached_property
    def text(self) -> Array:
        """Each cell as text."""
        return as_text(self.cells)

    @functools.cached_property
    def levels(self) -> tuple[list[str], Array]:
        """The different texts, and each cell's index among them."""
        if self.cells.dtype.kind in "fiub":
            values, index = np.unique(self.cells, return_inverse=True)
            return list(as_text(values).tolist()), index
        if self.cells.dtype.kind != "T":
            return distinct(self.text)
        padded, index = few_levels(self.cells) or distinct(self.cells)
        levels, merged = distinct([level.strip() for level in padded])
        return levels, merged[index]

    def head(self, size: int) -> Column:
        """Keep the first cells."""
        return attrs.evolve(self, cells=self.cells[:size], rows=self.rows[:size])

    def stored_numbers(self) -> Array:
        """Return the cells that the format holds as numbers, and NaN for the others."""
        if self.cells.dtype.kind in "fiu":
            return self.cells.astype(float)
        if self.cells.dtype == object:
            return np.array([_number(cell) for cell in self.cells], dtype=float)
        return np.full(len(self.cells), np.nan)

    def fault(self, index: int, problem: str) -> str:
        """Word a problem with one cell; `problem` follows the cell as its predicate."""
        text = str(as_text(self.cells[index:][:1])[0])
        cell = shown(text) if text else "the empty cell"
        return f"{self.place}, row {self.rows[index]}, column {self.title!r}: {cell} {problem}"

    def fail(self, index: int, problem: str) -> NoReturn:
        """Raise a `DataError` at one cell."""
        raise DataError(self.fault(index, problem))

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise a `DataError` at the first bad cell, if there is one."""
        if bad.any():
            others = int(bad.sum()) - 1
            more = f" The same holds for {others:,} more row(s)." if others else ""
            self.fail(int(bad.argmax()), problem + more)
