"""The windows in which systems were watched, from the rows of a table."""

from typing import Literal

import attrs
import numpy as np

from lifetest.numerics import Array
from lifetest.toolkit import RoleTable

End = float | Literal["last-event"] | None

EVENT, END, START = 0, 1, 2
"""What a row may mean, in the order in which rows of one age are taken."""


@attrs.frozen(eq=False)
class Windows:
    """Spans of age, each with its system and the row of the table that closes it."""

    system: Array
    start: Array
    end: Array
    row: Array


def places(system: Array, age: Array) -> Array:
    """Return keys that sort by system and then by age, as complex numbers do by their parts."""
    return system + 1j * age


def stated_windows(system: Array, start: Array, end: Array) -> Windows:
    """Return the windows that rows state in their own columns, each of them once."""
    stated, row = np.unique(np.column_stack([system, start, end]), axis=0, return_index=True)
    return Windows(system[row], stated[:, 1], stated[:, 2], row)


def marked_windows(
    table: RoleTable, system: Array, time: Array, meaning: Array, entry: Array, end: End
) -> Windows:
    """Return the windows that run from each row's `entry` or a start row to the next end row."""
    marks = np.flatnonzero(meaning != EVENT)
    marks = marks[np.lexsort((meaning[marks], time[marks], system[marks]))]
    closed = np.zeros(system.max() + 1, bool)
    final = marks[np.diff(system[marks], append=-1) != 0]
    closed[system[final]] = meaning[final] == END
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
        table.refuse(
            "time", np.isin(np.arange(len(time)), unended[np.isnan(ages)]), "gives no time."
        )
        added = np.argsort(system[np.append(row, unended)], kind="stable")
        row, kind, age = (
            np.append(old, new)[added]
            for old, new in ((row, unended), (kind, np.full(len(unended), END)), (age, ages))
        )
    follows = np.diff(system[row], prepend=-1) == 0
    repeats = np.isin(np.arange(len(time)), row[follows & (np.diff(kind, prepend=-1) == 0)])
    table.refuse(
        "time",
        repeats,
        "makes the windows of its system overlap: it is a second start before an end, or a second "
        "end without a start.",
    )
    closes = kind == END
    start = np.where(follows, np.roll(age, 1), entry[row])
    return Windows(system[row[closes]], start[closes], age[closes], row[closes])


def joined(table: RoleTable, role: str, windows: Windows) -> Windows:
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
    return Windows(
        windows.system[opens], windows.start[opens], windows.end[closes], windows.row[closes]
    )


def window_of(
    table: RoleTable, role: str, windows: Windows, rows: Array, system: Array, time: Array
) -> Array:
    """Find the window of the event in each of `rows`, or refuse one that has none."""
    found = np.searchsorted(places(windows.system, windows.end), places(system[rows], time[rows]))
    window = np.minimum(found, len(windows.end) - 1)
    inside = (found == window) & (windows.system[window] == system[rows])
    table.refuse(
        role,
        np.isin(np.arange(len(table)), rows[~inside | (time[rows] <= windows.start[window])]),
        "is the age of an event outside its system's windows of observation, which run from just "
        "after age 0 or a start up to an end. Times must be ages, not gaps between events.",
    )
    return window
