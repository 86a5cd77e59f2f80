"""Reading a log of events and ends, or rows that each state their own window."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.toolkit import RoleTable, Source
from lifetest_plugins.data.recurrent.data import RecurrentData

End = float | Literal["last-event"] | None

_HEADERS = {
    "system": """systemid systemno systemname id unit unitid unitno serial serialno serialnumber sn
        engine machine asset assetid vehicle equipment equipmentid subject""",
    "time": """t age times eventtime eventage failuretime failuretimes repairtime hours hrs days
        weeks months years cycles miles mileage km odometer operatinghours runninghours
        cumulativetime timetoevent""",
    "event": "eventtype type status state failed failure repair censor cens censored",
    "start": "tstart starttime startage entry entrytime from",
    "end": "stop tstop stoptime endtime endage endofobservation censortime observeduntil to",
    "count": """counts events nevents numberofevents repairs numberofrepairs numberoffailures
        quantity qty""",
    "cost": "costs repaircost",
}
# In the order in which they are taken at one age.
_EVENT, _END, _START = 0, 1, 2
_WORDS = {
    word: meaning
    for meaning, words in (
        (_EVENT, "event e f fail failed failure repair repaired replacement replaced"),
        (_END, "end ended c censored suspended suspension retired stop"),
        (_START, "start begin entry"),
    )
    for word in words.split()
}
_FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_MOST_EVENTS = 10_000_000


@attrs.frozen(eq=False)
class _Windows:
    """Spans of age, each with its system and the row of the table that closes it."""

    system: Array
    start: Array
    end: Array
    row: Array


def read_recurrent(source: Source, end: End) -> RecurrentData:
    """Read events; `end` closes the window of each system that has no end of its own."""
    table = source.table(_HEADERS)
    if "time" not in table and not ("end" in table and "event" in table):
        table = source.table(_HEADERS, required=["time"])
    stress, labels = table.others()
    names, system = _systems(source, table, [*stress, *labels])
    role = "time" if "time" in table else "end"
    roles = [role, *(each for each in ("start", "end") if each in table and each != role)]
    time, *others = table.times(*roles, blanks="end" in roles[1:])
    ages = dict(zip(roles[1:], others, strict=True))
    for each, column in ages.items():
        table.refuse(each, np.isnan(column), "gives no time.")
    meaning = _meanings(source, table)
    is_event = (meaning == _EVENT) & ~np.isnan(time)
    if "event" in table:
        table.refuse(role, (meaning == _EVENT) & np.isnan(time), "gives no time for its event.")
    if ages or role == "end":
        windows = _stated(system, ages.get("start", 0 * system), ages.get("end", time))
        marked = (meaning == _START) | ((meaning == _END) & (time < ages.get("end", time)))
        table.refuse(role, marked, "starts or ends a window, which the row's own ages do too.")
    else:
        windows = _marked(table, system, time, meaning, end)
    windows = _joined(table, role, windows)
    count = _counts(table, is_event)
    rows = np.repeat(np.arange(len(table)), count)
    rows = rows[np.argsort(_places(system[rows], time[rows]), kind="stable")]
    window = _window_of(table, role, windows, rows, system, time)
    cost = None
    if "cost" in table:
        cost = table.numbers("cost", blanks=True)
        table.refuse("cost", np.isnan(cost) & (count > 0), "gives no cost. Write 0 for none.")
        table.refuse("cost", (np.abs(cost) > 0) & (count == 0), "is a cost without an event.")
        cost = cost[rows] / count[rows]
    first = np.unique(system, return_index=True)[1]
    varying = {
        name: column[rows]
        for name, column in (stress | labels).items()
        if (column != column[first][system]).any()
    }
    stress, labels = (
        {name: column[windows.row] for name, column in columns.items() if name not in varying}
        for columns in (stress, labels)
    )
    origin = table.origin.of_rows(windows.row, len(table))
    watched = lt.LifeData.from_times(
        windows.end, False, None, windows.start, stress, labels=labels, origin=origin
    )
    systems = np.array(names, dtype=np.dtypes.StringDType())
    return RecurrentData(
        systems, watched, windows.system, window, time[rows], cost, varying, origin
    )


def _places(system: Array, age: Array) -> Array:
    """Return keys that sort by system and then by age, as complex numbers do by their parts."""
    return system + 1j * age


def _systems(source: Source, table: RoleTable, spare: Sequence[str]) -> tuple[list[str], Array]:
    if "system" in table:
        names, system = table.levels("system")
        if "" in names:
            table.refuse("system", system == names.index(""), "names no system.")
        return names, system
    if spare and "system" not in source.options.columns:
        raise lt.DataError(
            f"{source.name}: no column is named as the system, but {spare[0]!r} could be. Map the "
            f"one that is, as in {source.spell_role('system', spare[0])}; if all rows are of one "
            f"system, give {source.spell_role('system', '')}."
        )
    return ["1"], np.zeros(len(table), int)


def _meanings(source: Source, table: RoleTable) -> Array:
    """Tell of each row whether it is an event, an end or a start."""
    if "event" not in table:
        return np.full(len(table), _EVENT)
    # A wrong guess at the codes gives each system many ends, or none, and so is refused.
    one_is_end = "cens" in table.origin.columns["event"].casefold()
    known = {
        **_WORDS,
        **{word: _END if flag == one_is_end else _EVENT for word, flag in _FLAGS.items()},
        **{word.strip().casefold(): _EVENT for word in source.options.failed_values},
        **{word.strip().casefold(): _END for word in source.options.censored_values},
    }
    levels, index = table.levels("event")
    words = (level.casefold().removesuffix(".0") for level in levels)
    meaning = np.array([known.get(word, -1) for word in words])[index]
    odd = levels[index[(meaning < 0).argmax()]][:60]
    table.refuse(
        "event",
        meaning < 0,
        f"is none of event, start and end. If it is an event, give "
        f"{source.spell('failed_values', odd)}; if an end, {source.spell('censored_values', odd)}.",
    )
    return meaning


def _counts(table: RoleTable, is_event: Array) -> Array:
    """Return the number of events in each row."""
    if "count" not in table:
        return is_event.astype(int)
    count = table.numbers("count", blanks=True)
    whole = (count >= 0) & (count % 1 == 0)
    table.refuse("count", is_event & ~whole, "is no number of events.")
    problem = "stands in a row that is no event. Give each system rows of its own."
    table.refuse("count", ~is_event & (count > 1), problem)
    count = np.where(is_event, count, 0)
    table.refuse("count", count.cumsum() > _MOST_EVENTS, f"passes the limit of {_MOST_EVENTS:,}.")
    return count.astype(int)


def _stated(system: Array, start: Array, end: Array) -> _Windows:
    """Return the windows that rows state in their own columns, each of them once."""
    stated, row = np.unique(np.column_stack([system, start, end]), axis=0, return_index=True)
    return _Windows(system[row], stated[:, 1], stated[:, 2], row)


def _marked(table: RoleTable, system: Array, time: Array, meaning: Array, end: End) -> _Windows:
    """Return the windows that run from age 0 or a start row to the next end row."""
    marks = np.flatnonzero(meaning != _EVENT)
    marks = marks[np.lexsort((meaning[marks], time[marks], system[marks]))]
    closed = np.zeros(system.max() + 1, bool)
    final = marks[np.diff(system[marks], append=-1) != 0]
    closed[system[final]] = meaning[final] == _END
    row, kind, age = marks, meaning[marks], time[marks]
    if (unended := np.flatnonzero(~closed[system])).size:
        unended = unended[np.lexsort((meaning[unended], time[unended], system[unended]))]
        unended = unended[np.diff(system[unended], append=-1) != 0]
        if end is None:
            table.refuse(
                "system" if "system" in table else "time",
                np.isin(np.arange(len(time)), unended),
                "is the last row of a system that has no end of observation, and an estimate needs "
                "to know how long each was watched. Add a row 'end' for it. If records stop at the "
                "last event, or all at one age, give the kind the option end, as in --kind "
                'recurrent,end=last-event (kind={"name": "recurrent", "end": "last-event"}).',
            )
        ages = time[unended] if end == "last-event" else np.full(len(unended), end)
        added = np.argsort(system[np.append(row, unended)], kind="stable")
        row, kind, age = (
            np.append(old, new)[added]
            for old, new in ((row, unended), (kind, np.full(len(unended), _END)), (age, ages))
        )
    follows = np.diff(system[row], prepend=-1) == 0
    repeats = np.isin(np.arange(len(time)), row[follows & (np.diff(kind, prepend=-1) == 0)])
    table.refuse(
        "time",
        repeats,
        "makes the windows of its system overlap: it is a second start before an end, or a second "
        "end without a start.",
    )
    closes = kind == _END
    start = np.where(follows, np.roll(age, 1), 0.0)
    return _Windows(system[row[closes]], start[closes], age[closes], row[closes])


def _joined(table: RoleTable, role: str, windows: _Windows) -> _Windows:
    """Refuse windows that overlap or run backwards, and join those that touch."""
    follows = np.diff(windows.system, prepend=-1) == 0
    pause = np.where(follows, windows.start - np.roll(windows.end, 1), np.inf)
    for bad, problem in (
        (windows.end < windows.start, "lies in a window that ends before it starts."),
        (pause < 0, "lies in a window that overlaps an earlier one of its system."),
    ):
        table.refuse(role, np.isin(np.arange(len(table)), windows.row[bad]), problem)
    opens = pause > 0
    closes = np.roll(opens, -1)
    return _Windows(
        windows.system[opens], windows.start[opens], windows.end[closes], windows.row[closes]
    )


def _window_of(
    table: RoleTable, role: str, windows: _Windows, rows: Array, system: Array, time: Array
) -> Array:
    """Find the window of the event in each of `rows`, or refuse one that has none."""
    found = np.searchsorted(_places(windows.system, windows.end), _places(system[rows], time[rows]))
    window = np.minimum(found, len(windows.end) - 1)
    inside = (found == window) & (windows.system[window] == system[rows])
    table.refuse(
        role,
        np.isin(np.arange(len(table)), rows[~inside | (time[rows] <= windows.start[window])]),
        "is the age of an event outside its system's windows of observation, which run from just "
        "after age 0 or a start up to an end. Times must be ages, not gaps between events.",
    )
    return window
