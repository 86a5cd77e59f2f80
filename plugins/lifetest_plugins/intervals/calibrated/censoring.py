"""How units were censored, as far as their data show it."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest_plugins.intervals.pivotal import progressive_plan

_MOST_CLASSES = 160
# Stress levels with fewer units than this on average say too little about their own censoring.
_UNITS_PER_LEVEL = 3
_SHARES = (np.arange(4)[:, None] + 0.5) / 4


def _levels(data: lt.LifeData, stresses: Sequence[str]) -> Array:
    """Number each row's stress history, in an order that that of the rows does not affect."""
    if not stresses:
        return np.zeros(len(data), int)
    columns: list[Any] = [data.stress.get(name) for name in stresses]
    if all(isinstance(column, np.ndarray) for column in columns):
        return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()
    keys = list(zip(*map(data.column, stresses), strict=True))
    index = {key: i for i, key in enumerate(sorted(set(keys), key=repr))}
    return np.array([index[key] for key in keys])


def implied_plan(data: lt.LifeData, stresses: Sequence[str]) -> lt.Plan | None:
    """Return the plan that data imply if, at each stress, units leave only at failures."""
    suspended = data.lower[~data.failed]
    if not suspended.size or not np.isin(suspended, data.lower[data.exact]).all():
        return None
    level, groups = _levels(data, stresses), []
    for part in (data.select(level == k) for k in range(level.max() + 1)):
        if (plan := progressive_plan(part)) is None:
            return None
        groups.append(
            lt.Plan(plan.n, plan.censoring, {name: part.column(name)[0] for name in stresses})
        )
    return lt.Plan.of(groups)


def _leaving_times(data: lt.LifeData) -> Array:
    """Return, as rows, equally likely times at which each unit would have been suspended.

    A suspended unit keeps its own. For a failed one they are quantiles of the Kaplan-Meier
    estimate of the censoring, beyond its failure.
    """
    leaves = np.tile(np.where(data.failed, np.inf, data.lower), (len(_SHARES), 1))
    if data.n_censored and data.n_failed:
        reverse = attrs.evolve(data, upper=np.where(data.failed, np.inf, data.lower), plan=None)
        curve = lt.kaplan_meier(reverse)
        # Hazards are capped, so that units who enter after a certain suspension still draw.
        hazards = -np.log1p(-np.minimum(curve.failures / curve.at_risk, 1 - 1e-16))
        hazards[-1] = np.inf if curve.time[-1] >= data.lower.max() else hazards[-1]
        cumhaz = np.cumsum(hazards)
        passed = np.append(0.0, cumhaz)[np.searchsorted(curve.time, data.upper[data.failed])]
        drawn = np.searchsorted(cumhaz, passed - np.log1p(-_SHARES))
        leaves[:, data.failed] = np.append(curve.time, np.inf)[drawn]
    return leaves


def _inspections(data: lt.LifeData) -> Array:
    """Return the times at which all these units were inspected; refuse if they share none."""
    lower, upper = data.lower[data.failed], data.upper[data.failed]
    times = np.union1d(data.lower, upper)
    if (
        data.entry.any()
        or (np.searchsorted(times, upper) - np.searchsorted(times, lower) != 1).any()
    ):
        raise lt.NotApplicableError("The units share no times of inspection.")
    return times[times > 0]


def units_on_test(fit: lt.Fit) -> tuple[Array, Array, Array, Array | None]:
    """Sort the units into classes that have the same stress, entry and time of suspension.

    Returns a row of the data, the time of suspension and the number of units for each class; and
    for interval data their times of inspection, in columns. Of many classes an even sample is kept.
    """
    data = fit.problem.data
    level = _levels(data, fit.model.stresses)
    pool = level * ((level.max() + 1) * _UNITS_PER_LEVEL <= data.n and level.max() < _MOST_CLASSES)
    leaves: Array = np.empty((len(_SHARES), len(data)))
    grids = []
    for here in (pool == k for k in range(pool.max() + 1)):
        leaves[:, here] = _leaving_times(part := data if here.all() else data.select(here))
        if (data.failed & ~data.exact).any():
            grids.append(_inspections(part))
            leaves[:, here] = np.minimum(leaves[:, here], grids[-1][-1])
    rows, leaves = np.tile(np.arange(len(data)), len(_SHARES)), leaves.ravel()
    order = np.lexsort((leaves, data.entry[rows], level[rows]))
    rows, leaves = rows[order], leaves[order]
    keys = np.array([leaves, data.entry[rows], level[rows]])
    first = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(0)))
    rows, leaves, copies = rows[first], leaves[first], np.add.reduceat(data.count[rows], first)
    if len(rows) > _MOST_CLASSES:
        law = fit.model.structure.law(fit.model.values(), fit.problem.rows.schedule.of_rows(rows))
        size = copies * np.ravel(law.cdf(leaves))
        size = size / np.sqrt(np.bincount(level[rows], size)[level[rows]] + 1e-300)
        marks = (np.arange(_MOST_CLASSES) + 0.5) / _MOST_CLASSES * size.sum()
        kept, hits = np.unique(np.searchsorted(np.cumsum(size), marks), return_counts=True)
        rows, leaves, copies = rows[kept], leaves[kept], hits * copies[kept] / size[kept]
    if not grids:
        return rows, leaves, copies, None
    width = max(map(len, grids))
    table = np.array([np.pad(grid, (0, width - len(grid)), "edge") for grid in grids])
    return rows, leaves, copies, table[pool[rows]].T
