"""A plan as the lab reads it: a row for each level."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lifetest.experiment.plan import Plan
from lifetest.experiment.schedule import Schedule
from lifetest.experiment.stress import triggers_of
from lifetest.kinds.lifetimes.information import is_unit_wise
from lifetest.model.model import Model
from lifetest.planning.expected import step_count, step_starts
from lifetest.protocols import Table


def _starts(group: Plan) -> list[Any]:
    if triggers := triggers_of(group.stress):
        return ["the start", *(f"failure {rank}" for rank in triggers)]
    return [float(start) for start in step_starts(group)]


def _levels(group: Plan, name: str, in_words: Any) -> list[Any]:
    stress, steps = group.stress[name], step_count(group)
    if isinstance(stress, float):
        return [stress] * steps
    if triggers_of(group.stress):
        return list(stress.levels)
    schedule = Schedule.of(group.stress)
    if schedule.cycle is not None:
        return [in_words]
    rates = schedule.slope.get(name, np.zeros(steps))
    return [
        f"{start:.6g}, changing by {rate:.6g} per unit of time" if rate else float(start)
        for start, rate in zip(schedule.start[name], rates, strict=True)
    ]


def _rows(
    model: Model, group: Plan, names: list[str], failures: Iterator[float]
) -> Iterator[tuple[Any, ...]]:
    units, *words = group.table().rows[0]
    in_words = dict(zip(group.stress, words, strict=False))
    stresses = [_levels(group, name, in_words[name]) for name in names]
    for step, (start, *levels) in enumerate(zip(_starts(group), *stresses, strict=True)):
        expected, none = next(failures), None
        if is_unit_wise(model.structure, group):
            none = round(max(1 - expected / group.n, 0.0) ** group.n, 4)
        scheme = None if step else words[len(stresses)]
        yield None if step else units, start, *levels, round(expected, 2), none, scheme


def lab_sheet(model: Model, plan: Plan, failures: tuple[float, ...]) -> Table:
    """Tabulate each level's units, stress and expected `failures`; empty columns are left out."""
    remaining, stresses = iter(failures), list(plan.groups[0].stress)
    rows = [row for group in plan.groups for row in _rows(model, group, stresses, remaining)]
    names = ["units", "from", *stresses, "expected failures", "chance of none", "censoring"]
    unused = {1} if len(rows) == len(plan.groups) else set()
    kept = [k for k in range(len(names)) if k not in unused and any(r[k] is not None for r in rows)]
    return Table(
        f"Test of {plan.n:,} units",
        [names[k] for k in kept],
        [[row[k] for k in kept] for row in rows],
    )
