"""A table whose columns have been found by role, for a kind of data to read."""

from collections.abc import Collection, Mapping

import attrs
import numpy as np

from lifetest.errors import DataError, OptionError
from lifetest.experiment.columns import Origin
from lifetest.io.reading.dialects import State
from lifetest.io.reading.extras import read_extras
from lifetest.io.reading.headers import by_word
from lifetest.io.reading.layout import Sheet, read_sheet
from lifetest.io.reading.lifetimes import common_unit, read_times
from lifetest.io.reading.options import spell_columns
from lifetest.io.reading.roles import (
    STATUS_ROLES,
    Roles,
    candidates,
    check_roles,
    header_score,
    holds_dates,
    mapped_roles,
    names_of,
    only,
)
from lifetest.io.reading.status import read_states
from lifetest.io.reading.tables import Source
from lifetest.numerics import Array


@attrs.frozen(eq=False)
class RoleTable:
    """The result of `Source.table`. ``role in table`` tells whether a column has that role."""

    _sheet: Sheet
    _roles: Roles

    def __contains__(self, role: str) -> bool:
        return role in self._roles

    def __len__(self) -> int:
        return len(self._sheet.columns[0].rows)

    @property
    def origin(self) -> Origin:
        """The file, rows and headers, for messages and reports."""
        titles = {role: column.title for role, column in self._roles.items()}
        return Origin(self._sheet.place, self._sheet.columns[0].rows, titles)

    def refuse(self, role: str, bad: Array, problem: str) -> None:
        """Raise a `DataError` at the first bad cell; `problem` follows it, as in "is too big."."""
        self._roles[role].refuse(bad, problem)

    def text(self, role: str) -> Array:
        """Return a column as text."""
        return self._roles[role].text

    def levels(self, role: str) -> tuple[list[str], Array]:
        """Return a column's different texts in order of appearance, and each row's index."""
        levels, index = self._roles[role].levels
        first = np.full(len(levels), len(index))
        np.minimum.at(first, index, np.arange(len(index)))
        order = np.argsort(first)
        return [levels[k] for k in order.tolist()], np.argsort(order)[index]

    def failed(self, role: str) -> Array | None:
        """Read a status as that of lifetimes is read, by its words, header, legend and dialect.

        Returns which rows are failures, or None if the column leaves that open.
        """
        column = self._roles[role]
        named = column.header.role(names_of(self._sheet.options))
        try:
            states = read_states(
                self._sheet, [(named if named in STATUS_ROLES else "status", column)]
            )
        except DataError:
            return None
        failed = states == State.FAILED
        return failed if (failed | (states == State.RIGHT)).all() else None

    def numbers(self, role: str, blanks: bool = False) -> Array:
        """Return a column of finite numbers; with `blanks`, an empty cell is NaN."""
        values = self._sheet.numbers(self._roles[role])
        self.refuse(role, np.isinf(values) if blanks else ~np.isfinite(values), "gives no number.")
        return values

    def times(self, *roles: str, blanks: bool = False) -> list[Array]:
        """Return columns of ages, which must be in one unit; with `blanks`, as for `numbers`."""
        common_unit(self._sheet, (self._roles[role] for role in roles))
        for column in filter(holds_dates, (self._roles[role] for role in roles)):
            column.fail(0, "is a date, not an age. Give the time since the unit was new.")
        columns = [read_times(self._sheet, self._roles[role]) for role in roles]
        for role, ages in zip(roles, columns, strict=True):
            self.refuse(role, np.isnan(ages) & (not blanks), "gives no time.")
            bad = (ages < 0) | (ages == np.inf)
            self.refuse(role, bad, "is no time: it must be finite and not negative.")
        return columns

    def others(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """Return the columns without a role: those of numbers as stresses, and the rest as text."""
        spare = [column for column in self._sheet.columns if column not in self._roles.values()]
        extras = read_extras(self._sheet, spare, slice(None))
        return extras.stress, extras.labels


def read_roles(source: Source, headers: Mapping[str, str], required: Collection[str]) -> RoleTable:
    """Read a source, and give each role the column that the user or its header names."""
    options, names = source.options, by_word(headers) | {role: role for role in headers}
    check_roles(options, headers)
    if options.profiles is not None or options.profiles_sheet is not None:
        raise OptionError("This kind of data takes no table of stress profiles.")
    sheet = read_sheet(source, header_score(options.columns, names))
    roles = mapped_roles(sheet)
    for role, found in candidates(sheet, roles, names).items():
        roles[role] = only(sheet, role, found)
    for role in (role for role in required if role not in roles):
        raise DataError(
            f"{sheet.place}: cannot tell which column holds the {role}. The columns are "
            f"{sheet.listing()}. Map it, as in {spell_columns({role: 'NAME'})}. The roles are "
            f"{', '.join(headers)}."
        )
    sheet.require_cells(roles.values())
    return RoleTable(sheet, {role: roles[role] for role in headers if role in roles})
