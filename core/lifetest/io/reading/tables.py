"""What a reader is given and what it returns: the two sides of ``lifetest_read_table``."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import attrs
import numpy as np

from lifetest.errors import DataError
from lifetest.io.reading import limits
from lifetest.io.reading.options import ReadOptions, spell_columns, spell_option
from lifetest.numerics import Array
from lifetest.registry import current_registry

if TYPE_CHECKING:
    from lifetest.io.reading.role_table import RoleTable


@attrs.frozen(eq=False)
class Source:
    """Something to read a table from.

    Attributes
    ----------
    name : str
        What messages call it; for a file, the path as it was given.
    content : bytes or None
        The bytes of a file or stream.
    frame : object or None
        Anything else that the user passed, such as a data frame.
    options : ReadOptions
        The user's options, of which `sheet`, `encoding` and `separator` concern readers.
    """

    name: str
    content: bytes | None = attrs.field(default=None, repr=False)
    frame: Any = attrs.field(default=None, repr=False)
    options: ReadOptions = attrs.field(factory=ReadOptions)

    def spell(self, option: str, value: str) -> str:
        """Spell an option for a refusal, both as a flag and as an argument."""
        return spell_option(option, value)

    def spell_role(self, role: str, header: str) -> str:
        """Spell, in the same way, the option that gives a column its role."""
        return spell_columns({role: header})

    def table(self, headers: Mapping[str, str], required: Collection[str] = ()) -> RoleTable:
        """Read the table, in any format, and find its columns by role.

        Parameters
        ----------
        headers : mapping of str to str
            For each role, the other headers that mean it, separated by spaces. Write them in lower
            case, without spaces, punctuation or units. The user's ``columns`` come first.
        required : collection of str
            The roles without which the table is refused.
        """
        from lifetest.io.reading.role_table import read_roles  # It imports this module.

        return read_roles(self, headers, required)

    def check_size(self, rows: int = 0, columns: int = 0, unpacked_bytes: int = 0) -> None:
        """Raise a `DataError` past a limit. Call it before taking the memory."""
        limits.refuse_above(limits.ROWS, rows, "rows", self.name)
        limits.refuse_above(limits.COLUMNS, columns, "columns", self.name)
        limits.refuse_above(limits.CELLS, rows * columns, "cells", self.name)
        limits.refuse_above(limits.UNPACKED_BYTES, unpacked_bytes, "bytes unpacked", self.name)


@attrs.frozen(eq=False)
class Grid:
    """The cells of a table as they stand, with any title and empty rows.

    Attributes
    ----------
    columns : sequence of array_like
        Of equal length. A cell is text, a number, a boolean, a date, a duration or None. Leave
        text as it is: lifetest decides what it means.
    header : sequence of str or None
        The columns' names, if the format keeps them apart from the cells.
    sheet : str or None
        The sheet that the cells are from.
    separator : str or None
        The mark that stood between the cells, which says something about the decimal mark.
    widths : ndarray or None
        How many cells each row had before it was padded, if a wrong number is a fault.
    """

    columns: Sequence[Array]
    header: Sequence[str] | None = attrs.field(default=None, kw_only=True)
    sheet: str | None = attrs.field(default=None, kw_only=True)
    separator: str | None = attrs.field(default=None, kw_only=True)
    widths: Array | None = attrs.field(default=None, kw_only=True)

    @staticmethod
    def from_rows(rows: Iterable[Sequence[Any]], *, sheet: str | None = None) -> Grid:
        """Make a grid from rows of cells; short rows are padded."""
        rows = list(rows)
        cells = np.full((len(rows), max(map(len, rows), default=0)), "", dtype=object)
        for index, row in enumerate(rows):
            cells[index, : len(row)] = row
        return Grid(list(cells.T), sheet=sheet)


def open_source(given: Any, options: ReadOptions) -> Source:
    """Take in a path, ``"-"`` for standard input, an open file or a frame."""
    if isinstance(given, str) and given == "-":
        stream = getattr(sys.stdin, "buffer", sys.stdin)
        return Source("standard input", _drain(stream, "standard input"), options=options)
    if isinstance(given, str | os.PathLike):
        name = os.fsdecode(given)
        return Source(name, _file_content(name), options=options)
    if callable(getattr(type(given), "read", None)) or hasattr(given, "readinto"):
        name = str(getattr(given, "name", "the stream"))
        return Source(name, _drain(given, name), options=options)
    return Source("the table", frame=given, options=options)


def _file_content(name: str) -> bytes:
    try:
        path = Path(name).expanduser()
        limits.refuse_above(limits.FILE_BYTES, path.stat().st_size, "bytes", name)
        with path.open("rb") as stream:
            return _drain(stream, name)
    except DataError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {name[:300]!r}: {reason}.") from None


def _drain(stream: IO[Any], name: str) -> bytes:
    blocks, size = [], 0
    try:
        while block := stream.read(1 << 20):
            blocks.append(block.encode() if isinstance(block, str) else block)
            size += len(blocks[-1])
            limits.refuse_above(limits.FILE_BYTES, size, "bytes", name)
    except (OSError, UnicodeError) as error:
        raise DataError(f"Cannot read {name}: {error}.") from None
    return b"".join(blocks)


def read_grid(source: Source) -> Grid:
    """Ask each reader in turn for the cells of a source."""
    for _, grid in current_registry().hooks.results("lifetest_read_table", source=source):
        found: Grid = grid
        lengths = {len(column) for column in found.columns}
        if len(lengths) > 1:
            raise DataError(f"The columns of {source.name} differ in length: {sorted(lengths)}.")
        source.check_size(max(lengths, default=0), len(found.columns))
        return found
    if source.content is None:
        raise DataError(
            f"Cannot read a table from an object of type {type(source.frame).__name__}: give a "
            "path, an open file, a data frame or a dict of columns."
        )
    raise DataError(
        f"{source.name} is in no format that an installed reader knows. Save it as CSV, or as an "
        "Excel or OpenDocument workbook."
    )
