"""Local minimisation of a score over coordinates between 0 and 1."""

import math
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from lifetest.numerics import Array
from lifetest.planning.designs.goal import Score

Coordinates: TypeAlias = tuple[float, ...]
Scorer: TypeAlias = Callable[[Coordinates], Score]

# Stretching the coordinates keeps the first quasi-Newton step within the basin it starts in.
_STRETCH = 6.0
_DIFFERENCE, _MARGIN, _WALL = 2e-5, 1e-9, 1e3


def _inside(x: Array) -> Coordinates:
    return tuple(np.where(x < 1e-12, 0.0, np.where(x > 1 - 1e-12, 1.0, x)).tolist())


def by_compass(score: Scorer, start: Coordinates, step: float, finest: float) -> Coordinates:
    """Descend by trying each coordinate both ways, which needs no slopes."""
    best = start
    while step >= finest:
        moves = np.concatenate([np.eye(len(start)), -np.eye(len(start))]) * step
        trials = (_inside(np.round(best + move, 12)) for move in moves)
        better = next((trial for trial in trials if score(trial).beats(score(best))), None)
        best, step = (best, step / 2) if better is None else (better, step)
    return best


class _Smooth:
    """The objective and the slack of each limit, with their slopes, as SLSQP wants them."""

    def __init__(self, score: Scorer, start: Coordinates) -> None:
        self._score, self._first = score, score(start)

    def __call__(self, z: Array) -> Array:
        found, first = self._score(_inside(z / _STRETCH)), self._first
        if found.refusal is not None:
            return np.array([_WALL] + [-_WALL] * len(first.readings))
        # Like a log, but safe for a criterion that reaches or crosses zero.
        objective = math.asinh(found.value / (1e-3 * abs(first.value) or 1.0))
        return np.array([objective, *(-each.excess - _MARGIN for each in found.readings)])

    def slopes(self, z: Array) -> Array:
        columns = []
        for move in np.eye(len(z)) * _DIFFERENCE * _STRETCH:
            ends = [np.clip(z + sign * move, 0, _STRETCH) for sign in (-1, 1)]
            low, high = (z if self(end)[0] == _WALL else end for end in ends)
            columns.append((self(high) - self(low)) / max((high - low).sum(), 1e-300))
        # SLSQP misreads a row that is not contiguous in memory.
        return np.column_stack(columns)


def _slsqp(
    objective: Callable[[Array], float],
    slope: Callable[[Array], Array],
    start: Coordinates,
    slack: _Smooth | None,
    tolerance: float,
) -> tuple[Coordinates, bool]:
    from scipy.optimize import NonlinearConstraint, minimize

    constraints = []
    if slack is not None:
        constraints = [
            NonlinearConstraint(lambda z: slack(z)[1:], 0, np.inf, lambda z: slack.slopes(z)[1:])
        ]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        found = minimize(
            objective,
            np.array(start) * _STRETCH,
            jac=slope,
            method="SLSQP",
            bounds=[(0.0, _STRETCH)] * len(start),
            constraints=constraints,
            options={"ftol": tolerance, "maxiter": 40 + 10 * len(start)},
        )
    return _inside(np.nan_to_num(found.x) / _STRETCH), bool(found.success)


def _towards_limits(score: Scorer, start: Coordinates) -> Coordinates:
    """Find a plan that meets the limits, or the one that comes nearest."""
    smooth = _Smooth(score, start)

    def lacking(z: Array) -> Array:
        return np.minimum(smooth(z)[1:] - 1e-4, 0.0)

    found, _ = _slsqp(
        lambda z: float(lacking(z) @ lacking(z)),
        lambda z: 2 * lacking(z) @ smooth.slopes(z)[1:],
        start,
        None,
        1e-13,
    )
    return min(found, start, key=lambda x: score(x).violation)


def by_slopes(score: Scorer, start: Coordinates, tolerance: float = 1e-12) -> Coordinates:
    """Descend by sequential quadratic programming; the result is never worse than the start."""
    if score(start).violation:
        start = _towards_limits(score, start)
        if score(start).violation:
            return start
    smooth = _Smooth(score, start)
    slack = smooth if score(start).readings else None
    found, converged = _slsqp(
        lambda z: smooth(z)[0], lambda z: smooth.slopes(z)[0], start, slack, tolerance
    )
    if 0 < score(found).violation < math.inf:
        found = _towards_limits(score, found)
    best = min(found, start, key=lambda x: score(x).rank)
    return best if converged else by_compass(score, best, 0.01, 1e-6)
