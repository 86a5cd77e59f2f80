"""Tables of results, and how they print."""

import html
import math
import numbers
from collections.abc import Sequence

import attrs


def describe_number(value: float, digits: int = 6) -> str:
    """Write a number to so many significant digits, with its thousands marked."""
    if isinstance(value, numbers.Integral) or 10 ** (digits - 1) <= abs(value) < 1e10:
        return f"{value:,.0f}"
    if 0.99 < value < 1:
        # A high reliability lies in its last digits, and must never be shown as 1.
        digits = max(digits, 1 - math.floor(math.log10(1 - value)))
    return f"{value + 0.0:,.{digits}g}"


def _shown(cell: float | str | None) -> str:
    if cell is None or isinstance(cell, str):
        return " ".join((cell or "").splitlines())
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    # Only counts keep their commas: estimates get pasted into other programs.
    return describe_number(cell).replace(",", "," if isinstance(cell, int) else "")


@attrs.frozen
class Table:
    """A table of numbers and text; None is an empty cell. It prints in terminals and notebooks."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[float | str | None]]

    def __str__(self) -> str:
        lines = [self.columns, *([_shown(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        textual = [any(isinstance(row[i], str) for row in self.rows) for i in range(len(widths))]
        body = (
            "  ".join(
                cell.ljust(width) if left else cell.rjust(width)
                for cell, width, left in zip(line, widths, textual, strict=True)
            ).rstrip()
            for line in lines
        )
        return "\n".join([self.title, *body])

    def _repr_html_(self) -> str:
        head = "".join(f"<th>{html.escape(column)}</th>" for column in self.columns)
        body = "".join(
            "<tr>" + "".join(f"<td>{html.escape(_shown(cell))}</td>" for cell in row) + "</tr>"
            for row in self.rows
        )
        return (
            f"<table><caption>{html.escape(self.title)}</caption>"
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )


class Tabular:
    """Base of results that print as a table, followed by their notes."""

    __slots__ = ()

    def table(self) -> Table:
        """Return the result as a table."""
        raise NotImplementedError

    def _footnotes(self) -> Sequence[str]:
        return ()

    def __str__(self) -> str:
        return "\n".join([str(self.table()), *(f"Note: {note}" for note in self._footnotes())])

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Note: {html.escape(note)}</p>" for note in self._footnotes())
        return self.table()._repr_html_() + notes
