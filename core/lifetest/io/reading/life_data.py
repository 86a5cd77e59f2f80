"""Reading life data from files and data frames."""

from typing import Any

import attrs
import numpy as np

from lifetest.errors import DataError, OptionError
from lifetest.experiment.columns import Origin
from lifetest.experiment.data import LifeData
from lifetest.io.reading import limits
from lifetest.io.reading.cells import Column
from lifetest.io.reading.extras import (
    read_extras,
    refuse_life_table,
    refuse_overlooked_count,
    without_right_truncation,
)
from lifetest.io.reading.headers import WEAK_NAMES
from lifetest.io.reading.layout import Sheet, read_sheet
from lifetest.io.reading.lifetimes import read_lifetimes
from lifetest.io.reading.profile_tables import read_profiles
from lifetest.io.reading.repeats import refuse_event_log, refuse_histories
from lifetest.io.reading.roles import (
    ROLES,
    STATUS_ROLES,
    assign_roles,
    check_roles,
    header_score,
    names_of,
)
from lifetest.io.reading.status import read_states, refuse_overlooked_status
from lifetest.io.reading.tables import Source, open_source
from lifetest.numerics import Array


def read_life_data(opened: Source) -> LifeData:
    """Read lifetimes, in whichever layout the table has."""
    settings = opened.options
    check_roles(settings, ROLES)
    sheet = read_sheet(opened, header_score(settings.columns, {**WEAK_NAMES, **names_of(settings)}))
    roles, statuses = assign_roles(sheet)
    if statuses and "time" in settings.columns:
        # Samples that stand side by side differ in length.
        sheet = sheet.down_to_last_entry([*roles.values(), *(column for _, column in statuses)])
        roles, statuses = assign_roles(sheet)
    used = {**dict(statuses), **roles}
    taken = [*roles.values(), *(column for _, column in statuses)]
    sheet.require_cells(taken)
    spare = without_right_truncation(sheet, (c for c in sheet.columns if c not in taken))
    # A file that may hold the history of each unit is read as lifetimes only if the user says so.
    doubted = settings.kind is None
    if doubted:
        refuse_event_log(sheet, [column for _, column in statuses])
    states = read_states(sheet, statuses, intervals="upper" in roles) if statuses else None
    lives = read_lifetimes(sheet, roles, states)
    extras = read_extras(sheet, spare, lives.rows)
    if doubted and "count" not in roles:
        refuse_histories(sheet, spare, lives, extras.stress)
    if states is None:
        refuse_life_table(sheet, spare)
    if "count" not in roles and "count" not in settings.columns:
        refuse_overlooked_count(sheet, spare)
    all_failed = states is None and bool((lives.upper < np.inf).all())
    if all_failed and not settings.columns.keys() & set(STATUS_ROLES):
        refuse_overlooked_status(spare)
    count = _counts(sheet, roles["count"])[lives.rows] if "count" in roles else None
    stress: dict[str, Any] = dict(extras.stress)
    labels = dict(extras.labels)
    if profiles := _profile_source(opened):
        varying = read_profiles(profiles, sheet, roles, lives)
        if both := sorted(varying.keys() & {*stress, *labels}):
            raise DataError(f"{both[0]!r} is a column of both the data and the profiles.")
        stress |= varying
    if "profile" in roles:
        labels[roles["profile"].header.name] = roles["profile"].text[lives.rows]
    rows = sheet.columns[0].rows[lives.rows]
    titles = {role: used[role].title for role in ROLES if role in used}
    origin = Origin(sheet.place, rows, titles, extras.not_stresses)
    return LifeData.from_intervals(
        lives.lower, lives.upper, count, lives.entry, stress, labels=labels, origin=origin
    )


def _counts(sheet: Sheet, column: Column) -> Array:
    count = sheet.numbers(column)
    whole = np.isfinite(count) & (count >= 0) & (count == np.floor(count))
    column.refuse(~whole, "is no count: it must be a whole number and not negative.")
    column.refuse(count > limits.UNITS, f"is more than {limits.UNITS:,} units, which is the limit.")
    limits.refuse_above(limits.UNITS, count.sum(), "units", sheet.place)
    return count


def _profile_source(data: Source) -> Source | None:
    options = data.options
    own = attrs.evolve(options, columns={}, sheet=options.profiles_sheet)
    if options.profiles is not None:
        return open_source(options.profiles, own)
    if options.profiles_sheet is not None:
        return attrs.evolve(data, options=own)
    if options.profile_end != "error":
        raise OptionError("'profile_end' needs a table of 'profiles'.")
    return None
