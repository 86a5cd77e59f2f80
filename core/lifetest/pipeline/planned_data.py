"""Verifying the rows of a data file against the plan that the test followed."""

import collections
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.errors import DataError
from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan, pool
from lifetest.numerics import Array

_DIGITS = 9


def under_plan(
    data: LifeData, plan: Plan, log: Mapping[str, Any], group_column: str | None
) -> LifeData:
    """Return data that remember `plan`, or refuse rows that it could not have produced.

    A file may list every unit, or only the failures; the plan then supplies the rest.
    """
    if found := data.features(besides=["interval-censoring"]):
        raise DataError(
            "A plan starts every unit new and records it whole, with no entry times, but these "
            f"data have {' and '.join(found).replace('-', ' ')}."
        )
    groups = plan.groups
    if len(groups) == 1:
        return _one_group(data, plan, log)
    membership, samples = _membership(data, plan, group_column), []
    for key, entry in log.items():
        if not isinstance(entry, list) or len(entry) != len(groups):
            raise DataError(f"With {len(groups)} groups, {key!r} takes one list per group.")
    for k, group in enumerate(groups):
        rows, own_log = membership == k, {key: entry[k] for key, entry in log.items()}
        try:
            recorded = _one_group(data.select(rows), group, own_log) if rows.any() else None
            samples.append(recorded or group.record([], **own_log))
        except DataError as error:
            raise DataError(f"Group {k + 1}: {error}") from None
    shared = set.intersection(*(set(sample.stress) for sample in samples))
    return pool(
        attrs.evolve(s, stress={k: v for k, v in s.stress.items() if k in shared}) for s in samples
    )


def _at_stress_of(data: LifeData, group: Plan) -> Array:
    """Mark the rows whose stress columns agree with a group's."""
    agrees = np.ones(len(data), dtype=bool)
    for name, planned in group.stress.items():
        column = data.stress.get(name)
        if isinstance(column, np.ndarray):
            # Beside a profile, a column of numbers only notes the level at each failure.
            agrees &= np.isclose(column, planned, 1e-9, 0) if isinstance(planned, float) else True
        elif column is not None:
            agrees &= [each == planned for each in data.column(name)]
    return agrees


def _membership(data: LifeData, plan: Plan, group_column: str | None) -> Array:
    if group_column is not None:
        cells = data.column(group_column)
        places = {cell: k for k, cell in enumerate(dict.fromkeys(cells))}
        if len(places) != len(plan.groups):
            raise DataError(
                f"{group_column!r} has {len(places)} values for {len(plan.groups)} groups."
            )
        return np.array([places[cell] for cell in cells])
    matches = np.array([_at_stress_of(data, group) for group in plan.groups])
    if (matches.sum(0) > 1).any():
        raise DataError(
            "The stress columns do not tell the plan's groups apart. Name the column that does "
            "as 'group_column'."
        )
    _refuse_other_stress(data, plan.groups[0], matches.any(0))
    return matches.argmax(0)


def _refuse_other_stress(data: LifeData, group: Plan, agrees: Array) -> None:
    if not agrees.all():
        name = next(name for name in group.stress if name in data.stress)
        cell = data.origin.cell(int(agrees.argmin()), name)
        raise DataError(f"{cell}: the plan has no units at this row's stress.")


def _tally(data: LifeData) -> collections.Counter[tuple[str, str]]:
    units: collections.Counter[tuple[str, str]] = collections.Counter()
    for lower, upper, count in zip(data.lower, data.upper, data.count, strict=True):
        units[f"{lower:.{_DIGITS}g}", f"{upper:.{_DIGITS}g}"] += int(count)
    return units


def _one_group(data: LifeData, group: Plan, log: Mapping[str, Any]) -> LifeData:
    _refuse_other_stress(data, group, _at_stress_of(data, group))
    data = data.select(np.lexsort((data.upper, data.lower)))
    seen = data.exact if data.exact.any() else data.failed
    if data.n > group.n:
        raise DataError(f"The data have {data.n:g} units, but the plan has {group.n}.")
    rows = np.repeat(np.flatnonzero(seen), data.count[seen].astype(int))
    recorded = group.record(data.upper[rows], **log)
    listed, planned = _tally(data), _tally(recorded)
    for lower, upper in listed - planned:
        what = f"failing in ({lower}, {upper}]" if lower != upper else f"failing at {lower}"
        raise DataError(
            f"The data have {listed[lower, upper]} unit(s) "
            f"{f'censored at {lower}' if upper == 'inf' else what}, where the plan gives "
            f"{planned[lower, upper]}."
        )
    if listed != planned:
        return _with_labels(recorded, data, rows)
    stress = {
        name: np.full(len(data), column[0]) if isinstance(column, np.ndarray) else column
        for name, column in recorded.stress.items()
    }
    members = np.zeros(len(data), dtype=int)
    return attrs.evolve(data, stress={**data.stress, **stress}, plan=group, group=members)


def _with_labels(recorded: LifeData, listed: LifeData, rows: Array) -> LifeData:
    """Give each recorded failure the labels of its row in the file, such as its cause."""
    failures = np.flatnonzero(recorded.exact)
    if not np.array_equal(recorded.lower[failures], listed.lower[rows]):
        return recorded
    labels = {
        name: np.full(len(recorded), "", cells.dtype) for name, cells in listed.labels.items()
    }
    for name, cells in labels.items():
        cells[failures] = listed.labels[name][rows]
    return attrs.evolve(recorded, labels=labels)
