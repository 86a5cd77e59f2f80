"""From the time and status columns to the intervals in which units failed."""

from collections.abc import Iterable

import attrs
import numpy as np

from lifetest.errors import DataError
from lifetest.io.reading.cells import Column, is_blank
from lifetest.io.reading.dates import looks_like_duration, read_dates, read_durations
from lifetest.io.reading.dialects import State, dialect_named
from lifetest.io.reading.headers import TIME_UNITS
from lifetest.io.reading.layout import Sheet, first_filled
from lifetest.io.reading.options import spell_columns, spell_option
from lifetest.io.reading.roles import Roles, holds_dates
from lifetest.numerics import Array

_OPEN_TO_DOUBT = ("start", "from", "time", "time1", "starttime", "timestart")


@attrs.frozen(eq=False)
class Lifetimes:
    """Intervals of failure, with the rows of the sheet that they come from."""

    lower: Array
    upper: Array
    entry: Array | None = None
    rows: Array = slice(None)


def read_lifetimes(sheet: Sheet, roles: Roles, states: Array | None) -> Lifetimes:
    """Read the times in whichever layout the roles make."""
    if "in-service" in roles:
        return _between_dates(sheet, roles, states)
    common_unit(sheet, (roles[r] for r in ("time", "lower", "upper", "entry") if r in roles))
    if "censored-times" in roles:
        return _two_lists(sheet, roles, states)
    if "lower" not in roles:
        lower, upper = single_times(sheet, roles["time"], states)
    elif "time" in roles:
        lower, upper = _since_inspection(sheet, roles, states)
    else:
        lower, upper = _intervals(sheet, roles, states)
    return Lifetimes(lower, upper, _entry(sheet, roles))


def common_unit(sheet: Sheet, columns: Iterable[Column]) -> None:
    """Refuse columns of times whose headers state different units."""
    unit, stated_by = sheet.options.time_unit, "the time unit"
    for column in columns:
        own = column.header.unit
        if own and unit and own != unit:
            raise DataError(
                f"{column.place}: the column {column.title!r} is in {own}, but {stated_by} says "
                f"{unit}. Numbers are never converted: use one unit throughout."
            )
        if own:
            unit, stated_by = own, f"the column {column.title!r}"


def read_times(sheet: Sheet, column: Column, *, plus: bool = False) -> Array:
    """Read times, NaN where missing."""
    if any(map(looks_like_duration, first_filled(column)[:1])):
        _refuse_time_of_day(sheet, column)
        unit = sheet.options.time_unit or column.header.unit or ""
        if unit not in TIME_UNITS:
            column.fail(0, f"needs a time unit, as in {spell_option('time_unit', 'h')}.")
        return read_durations(column) / TIME_UNITS[unit]
    if holds_dates(column):
        pair = spell_columns({"in-service": "FIRST", "last-seen": "LAST"})
        column.fail(0, f"is a date, not an age. Map a pair of dates with {pair}.")
    return sheet.numbers(column, plus=plus)


def _refuse_time_of_day(sheet: Sheet, column: Column) -> None:
    mapped = sheet.options.columns.keys() & {"time", "lower", "upper", "x", "y"}
    plain = not mapped and column.header.key == "time" and not column.header.unit
    if plain and any(map(holds_dates, sheet.columns)) and read_durations(column).max() < 86_400:
        column.fail(
            0,
            "could be a time of day. If it is a lifetime, give "
            f"{spell_columns({'time': column.title})}; if not, map the column that is.",
        )


def _require_times(column: Column, values: Array) -> None:
    column.refuse(np.isnan(values), "gives no time. Fill it in, or delete the row.")
    column.refuse(
        (values < 0) | (values == np.inf), "is no time: it must be finite and not negative."
    )


def _by_state(column: Column, time: Array, states: Array) -> tuple[Array, Array]:
    column.refuse(states == State.INTERVAL, "is one time, but the status asks for an interval.")
    return np.where(states == State.LEFT, 0, time), np.where(states == State.RIGHT, np.inf, time)


def single_times(sheet: Sheet, column: Column, states: Array | None) -> tuple[Array, Array]:
    """Read one time a row as an interval; a trailing ``+`` marks a suspension."""
    time = read_times(sheet, column, plus=True)
    _require_times(column, time)
    plus = sheet.numerals(column).plus
    if states is None:
        return time, np.where(plus, np.inf, time)
    column.refuse(plus & (states != State.RIGHT), "is marked as censored, but its status is not.")
    return _by_state(column, time, states)


def _entry(sheet: Sheet, roles: Roles) -> Array | None:
    if "entry" not in roles:
        return None
    entry = read_times(sheet, roles["entry"])
    entry = np.where(entry == -np.inf, 0, entry)
    if sheet.options.dialect == "surpyval":
        entry = np.where(np.isnan(entry), 0, entry)
    roles["entry"].refuse(np.isnan(entry), "gives no entry time. Write 0 for a unit seen from new.")
    return entry


def _intervals(sheet: Sheet, roles: Roles, states: Array | None) -> tuple[Array, Array]:
    start, end = roles["lower"], roles["upper"]
    lower, upper = read_times(sheet, start), read_times(sheet, end)
    no_start = np.isnan(lower) | (lower == -np.inf)
    no_end = np.isnan(upper) | (upper == np.inf)
    if (open_end := dialect_named(sheet.options.dialect).open_end) is not None:
        no_end |= upper == open_end
    end.refuse(
        (upper == -1) & ~no_end,
        f"is no time. If it marks a suspension, give {spell_option('dialect', 'weibullr')}.",
    )
    start.refuse(no_start & no_end, "gives no time, and the row has no upper end either.")
    lower, upper = np.where(no_start, 0, lower), np.where(no_end, np.inf, upper)
    _require_times(start, lower)
    end.refuse(upper < lower, f"is below the time in the column {start.title!r}.")
    if states is None:
        return lower, upper
    late_entry = spell_columns({"entry": start.title, "time": end.title})
    other_reading = f"If units were observed from the first time to the second, give {late_entry}."
    if "inspect" in start.header.key:
        # A suspended unit was seen working at the end, whenever it was inspected before.
        lower = np.where((states == State.RIGHT) & ~no_end, upper, lower)
    point = lower == upper
    end.refuse(
        (states == State.RIGHT) & ~no_end & ~point,
        f"closes an interval of failure, but the status says censored. {other_reading}",
    )
    plainly_intervals = (no_start | no_end | point | (states == State.INTERVAL)).any()
    mapped = "lower" in sheet.options.columns
    if start.header.role(dict.fromkeys(_OPEN_TO_DOUBT, "lower")) and not (
        plainly_intervals or mapped
    ):
        raise DataError(
            f"{sheet.place}: {start.title!r} and {end.title!r} can be read in two ways. If units "
            f"failed in between, give {spell_columns({'lower': start.title, 'upper': end.title})}. "
            + other_reading
        )
    if sheet.options.dialect == "r":
        # R leaves the second time empty unless the row is an interval.
        upper = np.where(no_end & np.isin(states, [State.FAILED, State.LEFT]), lower, upper)
        point = lower == upper
    end.refuse((upper == np.inf) & (states != State.RIGHT), "is an open end, but the unit failed.")
    left = states == State.LEFT
    start.refuse(left & ~point & (lower > 0), "is a lower end, but the status says left-censored.")
    return np.where(left, 0, lower), np.where(states == State.RIGHT, np.inf, upper)


def _since_inspection(sheet: Sheet, roles: Roles, states: Array | None) -> tuple[Array, Array]:
    """Read the state at a time, where failures happened after the last inspection."""
    time, upper = single_times(sheet, roles["time"], states)
    inspected, failed = read_times(sheet, roles["lower"]), upper < np.inf
    lower = np.where(failed, inspected, time)
    _require_times(roles["lower"], lower)
    roles["lower"].refuse(
        inspected > np.where(failed, upper, time),
        f"is above the time in the column {roles['time'].title!r}.",
    )
    return lower, upper


def _two_lists(sheet: Sheet, roles: Roles, states: Array | None) -> Lifetimes:
    """Read failure times and suspension times that stand side by side."""
    lists = roles["time"], roles["censored-times"]
    common_unit(sheet, lists)
    times = [read_times(sheet, column) for column in lists]
    failures, suspensions = (np.flatnonzero(~np.isnan(each)) for each in times)
    others = [c for c in sheet.columns if c not in lists and c not in sheet.unnamed]
    if states is not None or (others and np.intersect1d(failures, suspensions).size):
        raise DataError(
            f"{sheet.place}: {lists[0].title!r} and {lists[1].title!r} list failures and "
            "suspensions side by side, so the other columns belong to neither. Give each unit a "
            "row of its own."
        )
    neither = np.isnan(times[0]) & np.isnan(times[1])
    for other in others:
        lists[0].refuse(neither & ~is_blank(other.cells), "gives no time, nor does the other list.")
    for column, each in zip(lists, times, strict=True):
        _require_times(column, np.where(np.isnan(each), 0, each))
    rows = np.concatenate([failures, suspensions])
    lower = np.concatenate([times[0][failures], times[1][suspensions]])
    upper = np.where(np.arange(len(rows)) < len(failures), lower, np.inf)
    entry = _entry(sheet, roles)
    return Lifetimes(lower, upper, None if entry is None else entry[rows], rows)


def _between_dates(sheet: Sheet, roles: Roles, states: Array | None) -> Lifetimes:
    first, last = roles["in-service"], roles["last-seen"]
    unit = TIME_UNITS.get(sheet.options.time_unit or "")
    if unit is None:
        pair = spell_columns({"in-service": first.title, "last-seen": last.title})
        raise DataError(
            f"{sheet.place}: dates need a time unit, one of {', '.join(TIME_UNITS)}. Give, say, "
            f"{spell_option('time_unit', 'h')} with {pair}."
        )
    if states is None and "fail" not in last.header.key and "status" not in sheet.options.columns:
        raise DataError(
            f"{sheet.place}: no column says which units had failed by {last.title!r}. Map one, as "
            f"in {spell_columns({'status': 'NAME'})}; if all failed, give "
            f"{spell_columns({'status': ''})}."
        )
    entered = [roles["entry"]] if "entry" in roles and holds_dates(roles["entry"]) else []
    start, end, *since = read_dates([first, last, *entered], sheet.options.date_order)
    last.refuse(end < start, f"is before the date in the column {first.title!r}.")
    time = (end - start) / unit
    if since:
        entry = np.maximum(since[0] - start, 0) / unit
    else:
        common_unit(sheet, [roles["entry"]] if "entry" in roles else [])
        entry = _entry(sheet, roles)
    lower, upper = (time, time) if states is None else _by_state(last, time, states)
    return Lifetimes(lower, upper, entry)
