"""Reading pairs of lifetimes, one pair a row."""

import numpy as np

from lifetest.errors import DataError, OptionError
from lifetest.io.reading.headers import USUAL_NAMES
from lifetest.io.reading.layout import Sheet, read_sheet
from lifetest.io.reading.lifetimes import common_unit, single_times
from lifetest.io.reading.options import ReadOptions, spell_columns
from lifetest.io.reading.roles import (
    STATUS_ROLES,
    Roles,
    candidates,
    check_roles,
    header_score,
    mapped_roles,
    only,
)
from lifetest.io.reading.status import read_states, refuse_overlooked_status
from lifetest.io.reading.tables import Source
from lifetest.kinds.pairs.data import PairedData
from lifetest.numerics import Array

_MARKS = {"x": ("x", "1", "first"), "y": ("y", "2", "second")}
_ROLES = [f"{m}{end}" for m in _MARKS for end in ("", *(f"-{role}" for role in STATUS_ROLES))]
_NAMES = {"x": "x", "y": "y"} | {
    key: member if role == "time" else f"{member}-{role}"
    for name, role in {**USUAL_NAMES, "t": "time", "delta": "status"}.items()
    if role in ("time", *STATUS_ROLES)
    for member, marks in _MARKS.items()
    for mark in marks
    for key in (name + mark, mark + name)
}


def read_paired_data(source: Source) -> PairedData:
    """Read pairs of right-censored lifetimes from a table with one pair a row."""
    settings = source.options
    check_roles(settings, _ROLES)
    if settings.profiles is not None or settings.profiles_sheet is not None:
        raise OptionError("Pairs take no stress profiles.")
    sheet = read_sheet(source, header_score(settings.columns, _NAMES))
    roles = mapped_roles(sheet)
    for role, found in candidates(sheet, roles, _NAMES).items():
        if role in _MARKS or not _status_is_mapped(settings, role[0]):
            roles[role] = only(sheet, role, found)
    if not roles.keys() >= _MARKS.keys():
        raise DataError(
            f"{sheet.place}: cannot tell which columns hold the two times. The columns are "
            f"{sheet.listing()}. Map them, as in {spell_columns({'x': 'NAME', 'y': 'NAME'})}. "
            f"The roles are {', '.join(_ROLES)}."
        )
    sheet.require_cells(roles.values())
    common_unit(sheet, [roles["x"], roles["y"]])
    for column in sheet.columns:
        if column not in roles.values() and column.header.role(USUAL_NAMES) in ("count", "entry"):
            raise DataError(
                f"{sheet.place}: pairs have neither counts nor entry times. Give each pair a row "
                f"of its own, and remove or rename the column {column.title!r}."
            )
    return PairedData(*_member(sheet, roles, "x"), *_member(sheet, roles, "y"))


def _status_is_mapped(options: ReadOptions, member: str) -> bool:
    return any(role.startswith(f"{member}-") for role in options.columns)


def _member(sheet: Sheet, roles: Roles, member: str) -> tuple[Array, Array]:
    prefix = f"{member}-"
    statuses = [(role, roles[prefix + role]) for role in STATUS_ROLES if prefix + role in roles]
    states = read_states(sheet, statuses, prefix=prefix) if statuses else None
    lower, upper = single_times(sheet, roles[member], states)
    failed = upper < np.inf
    roles[member].refuse(failed & (lower < upper), "is left-censored, which pairs cannot be.")
    if not statuses and failed.all() and not _status_is_mapped(sheet.options, member):
        refuse_overlooked_status((c for c in sheet.columns if c not in roles.values()), prefix)
    return lower, failed
