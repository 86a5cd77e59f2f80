"""Telling a history of each unit, such as its repairs or readings, from a list of lifetimes.

Lifetimes may share a lot or a socket, so a repeated label proves nothing. What does is a pattern
in the rows of each label that independent units would not show by chance.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lifetest.errors import DataError
from lifetest.io.reading.cells import Column
from lifetest.io.reading.layout import Sheet
from lifetest.io.reading.lifetimes import Lifetimes
from lifetest.io.reading.options import spell_option
from lifetest.numerics import Array

_NAMES_A_UNIT = re.compile(
    r"(system|unit|serial|engine|machine|asset|vehicle|equipment|subject|device|specimen|item|sn)?"
    r"(id|no|nr|number|name)?"
)
_NAMES_A_SYSTEM = re.compile("system|engine|vehicle|asset|vin$")
_NAMES_A_READING = re.compile("reading|measure")
# So many labels must share a pattern before it is more than chance, with such a header or without.
_FEW_LABELS, _MANY_LABELS = 3, 8
_ROWS_SEARCHED = 20_000
_EVENTS, _READINGS = "repeated events", "repeated readings"


def _refusal(sheet: Sheet, what: str, evidence: str) -> DataError:
    remedy = (
        f"Read them with {spell_option('kind', 'recurrent')}."
        if what == _EVENTS
        else "They need another kind of data, named by the option 'kind'."
    )
    return DataError(
        f"{sheet.place} seems to hold {what} of each unit, not one lifetime a row: {evidence}. "
        f"{remedy} If each row is a unit of its own, give {spell_option('kind', 'lifetimes')}."
    )


def refuse_event_log(sheet: Sheet, statuses: Sequence[Column]) -> None:
    """Refuse a status that marks where the watching of a system starts or ends."""
    for column in statuses:
        words = {level.casefold() for level in column.levels[0]}
        if "end" in words and not {*map(str.casefold, sheet.options.censored_values)} & {"end"}:
            raise _refusal(sheet, _EVENTS, f"the column {column.title!r} marks ends of observation")


def _is_history(column: Column, unit: Array, lives: Lifetimes, named: bool) -> str | None:
    """Describe how the rows of each label follow on from each other, if they do."""
    order = np.lexsort((lives.upper, lives.lower, unit))
    time, failed = lives.lower[order], lives.upper[order] < np.inf
    goes_on, sizes = np.diff(unit[order]) == 0, np.bincount(unit)
    if lives.entry is not None:
        chained = lives.entry[order][1:] == time[:-1]
        if chained[goes_on].all() and failed[:-1][goes_on].any():
            return "goes on being watched after a failure"
    # One label in ten may lack its end.
    if failed[:-1][goes_on].all() and (~failed).sum() >= len(sizes) - len(sizes) // 10:
        # Groups of one size that all stop at one time are those of a test.
        irregular = np.ptp(sizes) > 0 or (named and np.ptp(time[~failed]) > 0)
        if irregular and len(sizes) >= (_FEW_LABELS if named else _MANY_LABELS):
            return "has its failures, and then one last row that is censored"
    elif _NAMES_A_SYSTEM.match(column.header.key) and failed.all() and len(sizes) > 1:
        in_order = (np.diff(lives.lower[np.argsort(unit, kind="stable")])[goes_on] >= 0).all()
        if in_order and goes_on.sum() >= _MANY_LABELS and np.ptp(sizes) > 0:
            return "has one failure after another"
    return None


def _has_readings(unit: Array, time: Array, others: Mapping[str, Array], named: bool) -> bool:
    """Tell whether some number was measured on each label again and again."""
    order = np.lexsort((time, unit))
    unit, time = unit[order], time[order]
    goes_on = unit[1:] == unit[:-1]
    labels = unit[-1] + 1
    if len(unit) < 3 * labels or not np.diff(time)[goes_on].all():
        return False
    # Inspected lifetimes share their times too, but a label's would then tie or skip at random.
    on_a_grid = labels > 1 and len(unit) >= 0.8 * labels * len(np.unique(time))
    turn = np.arange(len(unit)) - np.searchsorted(unit, unit)
    in_rounds = (
        named and len(unit) >= 16 and labels > 2 and (np.diff(turn[np.argsort(time)]) >= 0).all()
    )
    for name, values in others.items():
        steps = np.diff(values[order])[goes_on]
        measured = len(np.unique(values)) > len(values) / 4 and (steps != 0).mean() > 0.5
        repeated = on_a_grid or (in_rounds and abs(np.sign(steps).mean()) > 0.6)
        if (repeated and measured and np.ptp(steps) > 0) or (
            named and _NAMES_A_READING.match(name)
        ):
            return True
    return False


def _sample_repeats(column: Column) -> bool:
    """Tell from a fixed sample of rows whether labels recur, in whatever order the rows are."""
    rows = np.random.default_rng(0).choice(len(column.cells), _ROWS_SEARCHED, replace=False)
    return len(set(column.cells[rows].tolist())) < _ROWS_SEARCHED


def _repeated_labels(spare: Sequence[Column]) -> Iterator[tuple[Column, Array, bool]]:
    """Yield each column that repeats itself, its labels as numbers, and whether it names units."""
    for column in spare:
        named = bool(column.header.key and _NAMES_A_UNIT.fullmatch(column.header.key))
        # Sorting a long table by every column would cost more than reading it.
        short = len(column.cells) <= _ROWS_SEARCHED
        if not column.header.is_physical and (short or (named and _sample_repeats(column))):
            labels, unit = column.levels
            if len(labels) < len(unit) and "" not in labels:
                yield column, unit, named


def refuse_histories(
    sheet: Sheet, spare: Sequence[Column], lives: Lifetimes, stresses: Mapping[str, Array]
) -> None:
    """Refuse rows that are plainly the events or readings of fewer units."""
    if not isinstance(lives.rows, slice):
        return
    all_failed = bool((lives.upper == lives.lower).all())
    for column, unit, named in _repeated_labels(spare):
        who = f"each of the {unit.max() + 1:,} values of {column.title!r}"
        if pattern := _is_history(column, unit, lives, named):
            raise _refusal(sheet, _EVENTS, f"{who} {pattern}")
        if all_failed and _has_readings(unit, lives.lower, stresses, named):
            raise _refusal(sheet, _READINGS, f"{who} is measured at several times")
