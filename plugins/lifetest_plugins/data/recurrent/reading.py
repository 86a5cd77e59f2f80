"""Reading a log of events and ends, or rows that each state their own window."""

from collections.abc import Mapping, Sequence

import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.toolkit import RoleTable, Source
from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.windows import (
    END,
    EVENT,
    START,
    End,
    Windows,
    joined,
    marked_windows,
    places,
    stated_windows,
    window_of,
)

_HEADERS = {
    "system": """systemid systemno systemname id unit unitid unitno serial serialno serialnumber sn
        engine machine asset assetid vehicle equipment equipmentid subject""",
    "time": """t age times eventtime eventage failuretime failuretimes repairtime hours hrs days
        weeks months years cycles miles mileage km odometer operatinghours runninghours
        cumulativetime timetoevent""",
    "event": """eventtype type status state outcome result failed failure repair censor cens
        censored suspended""",
    "start": "tstart starttime startage entry entrytime from",
    "end": "stop tstop stoptime endtime endage endofobservation censortime observeduntil to",
    "count": """counts events failures nevents numberofevents repairs numberofrepairs
        numberoffailures quantity qty""",
    "cost": "costs repaircost",
}
_WORDS = {
    word: meaning
    for meaning, words in (
        (EVENT, "event f fail failed failure repair repaired replacement replaced"),
        (END, "end ended c censored suspended suspension retired stop"),
        (START, "start begin entry"),
    )
    for word in words.split()
}
_FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_MOST_EVENTS = 10_000_000


def read_recurrent(source: Source, end: End) -> RecurrentData:
    """Read events; `end` closes the window of each system that has no end of its own."""
    table = source.table(_HEADERS)
    if "time" not in table and not ("end" in table and "event" in table):
        table = source.table(_HEADERS, required=["time"])
    stress, labels = table.others()
    others = stress | labels
    names, system = _systems(source, table, list(others))
    role = "time" if "time" in table else "end"
    roles = [role, *(each for each in ("start", "end") if each in table and each != role)]
    ages = dict(zip(roles, table.times(*roles, blanks=True), strict=True))
    for each in ages.keys() - {"time"}:
        table.refuse(each, np.isnan(ages[each]), "gives no time.")
    first = np.unique(system, return_index=True)[1]
    varies = {name: (cells != cells[first][system]).any() for name, cells in others.items()}
    time, entry = ages[role], ages.get("start", np.zeros(len(table)))
    # A start that is the same in all rows of a system is only the age at which its log begins.
    is_log = "end" not in ages and (entry == entry[first][system]).all()
    if "event" in table:
        meaning = _meanings(source, table, is_log and end is None)
        lacks_time = np.isnan(time) & (is_log | (meaning == EVENT))
        table.refuse(role, lacks_time, "gives no time.")
    else:
        _refuse_overlooked_status(source, others, varies)
        meaning = np.full(len(table), EVENT)
    if is_log:
        windows = marked_windows(table, system, time, meaning, entry, end)
    else:
        windows = _own_windows(table, system, ages, meaning, end)
    windows, is_event = joined(table, role, windows), (meaning == EVENT) & ~np.isnan(time)
    count = _counts(table, is_event)
    rows = np.repeat(np.arange(len(table)), count)
    rows = rows[np.argsort(places(system[rows], time[rows]), kind="stable")]
    window = window_of(table, role, windows, rows, system, time)
    cost = None
    if "cost" in table:
        cost = table.numbers("cost", blanks=True)
        table.refuse("cost", np.isnan(cost) & (count > 0), "gives no cost. Write 0 for none.")
        table.refuse("cost", (np.abs(cost) > 0) & (count == 0), "is a cost without an event.")
        cost = cost[rows] / count[rows]
    varying = {name: column[rows] for name, column in others.items() if varies[name]}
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


def _own_windows(
    table: RoleTable, system: Array, ages: Mapping[str, Array], meaning: Array, end: End
) -> Windows:
    """Return the windows of rows that each have an end, or a start and a stop."""
    role = "time" if "time" in ages else "end"
    time, closes = ages[role], ages.get("end", ages[role])
    if isinstance(end, float):
        raise lt.OptionError("These rows state their own windows, so they take no option 'end'.")
    if "end" not in table and "event" not in table and end is None:
        raise lt.DataError(
            "No row ends observation without an event. Add a column 'event', or if records stop "
            "at the last event, give the kind the option end=last-event."
        )
    table.refuse(role, np.isnan(closes), "gives no time.")
    marked = (meaning == START) | ((meaning == END) & (time < closes))
    table.refuse(role, marked, "starts or ends a window, which the row's own ages do too.")
    return stated_windows(system, ages.get("start", 0 * system), closes)


def _refuse_overlooked_status(
    source: Source, others: Mapping[str, Array], varies: Mapping[str, bool]
) -> None:
    """Refuse to take every row for one event while some column may say otherwise."""
    for name, cells in () if source.options.columns.keys() & {"event", "count"} else others.items():
        words = {cell.casefold() for cell in cells[:1000].tolist() if isinstance(cell, str)}
        if varies[name] or any(_WORDS.get(word) and len(word) > 1 for word in words):
            raise lt.DataError(
                f"{source.name}: the column {name!r} may say which rows are events, or count them. "
                f"If so, give {source.spell_role('event', name)} or the role count. If each row is "
                f"one event, give {source.spell_role('event', '')}."
            )


def _meanings(source: Source, table: RoleTable, lists_ends: bool) -> Array:
    """Tell of each row whether it is an event, an end or a start."""
    levels, index = table.levels("event")
    words = [level.casefold().removesuffix(".0") for level in levels]
    known = {
        **_WORDS,
        **({"e": END} if "f" in words else {}),  # Beside F for failure, E cannot be for event.
        **{word.strip().casefold(): EVENT for word in source.options.failed_values},
        **{word.strip().casefold(): END for word in source.options.censored_values},
    }
    if not known.keys() >= set(words):
        if (failed := table.failed("event")) is not None:
            return np.where(failed, EVENT, END)
        # Where each end has a row, a wrong guess gives systems many ends or none, and is refused.
        if lists_ends and _FLAGS.keys() >= set(words):
            one_is_end = "cens" in table.origin.columns["event"].casefold()
            known = {word: END if flag == one_is_end else EVENT for word, flag in _FLAGS.items()}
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
