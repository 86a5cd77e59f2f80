"""The extreme of a quantity over one chart of a likelihood-ratio region.

Every answer is the value at a point that was seen to lie in the region, or else an end of the
quantity's range. So a search that stalls still has an answer, and a random walk carries it on.
"""

import contextlib
import functools
from collections.abc import Callable

import numpy as np

import lifetest as lt
from lifetest.numerics import AdaptiveDifferences, Array
from lifetest.protocols import Quantity, unchecked
from lifetest.toolkit import ParameterValue, Problem, maximize_under
from lifetest_plugins.intervals.profile.region import Chart
from lifetest_plugins.intervals.profile.tracing import transformed_at

_Measure = Callable[[Array], Array]

_STIFFNESS, _ON_RIM = 300.0, 1e-6
_SEARCHES, _RESTARTS, _ROUNDS, _NEWTON_STEPS = 5, 5, 30, 20
# No bound is so far out both in spreads, on the inverse hyperbolic sine, and on its own scale.
_ENDLESS, _FAR = 9.0, 20.0


def _pushed(chart: Chart, measure: _Measure, x: Array) -> Array:
    """Raise `measure` from each row of `x` along its profile; return the best point reached."""
    x, reached, step = x.copy(), measure(x), np.full(len(x), 0.2)
    live, pull = np.arange(len(x)), np.zeros(len(x))
    for _ in range(_ROUNDS):
        loglik = AdaptiveDifferences(chart.height, x[live].shape, chart.problem.weight)
        target = reached[live] + step[live] - pull[live] / _STIFFNESS
        found = maximize_under(loglik, [measure], x[live], target, _STIFFNESS, 1e-9, _NEWTON_STEPS)
        slack, gain = found.loglik - chart.floor, found.value[0] - reached[live]
        inside = (slack > -_ON_RIM) & (gain > 0)
        to_rim = np.where(found.pull[0] < 0, slack / -found.pull[0], np.inf)
        onward = np.minimum(to_rim, np.where(gain > step[live] / 4, 3, 0.3) * step[live])
        back = np.where(
            found.level & (gain + to_rim > 0) & (to_rim < 0), gain + to_rim, step[live] / 3
        )
        x[live[inside]], reached[live[inside]] = found.x[inside], found.value[0, inside]
        step[live] = np.where(inside, onward, np.minimum(back, 0.99 * step[live]))
        pull[live] = np.where(found.level & (inside | (back > gain / 2)), found.pull[0], pull[live])
        beaten = found.level & (slack < 0) & (found.value[0] + to_rim < reached.max() + _ON_RIM)
        on_rim = inside & (slack < _ON_RIM)
        live = live[~(beaten | on_rim) & (step[live] > 1e-5 * ~found.level + 1e-8)]
        if not live.size or reached.max() > _ENDLESS:
            break
    return x[reached.argmax()]


def _leaders(points: Array, values: Array) -> Array:
    """Return the best point, and then the best of those that lie well apart from the chosen."""
    points = points[np.argsort(-values)[: np.isfinite(values).sum()]]
    apart = np.linalg.pinv(np.atleast_2d(np.cov(points.T, bias=True)))
    chosen: list[Array] = []
    while len(points) and len(chosen) < _SEARCHES:
        chosen.append(points[0])
        points = points[np.vecdot((points - points[0]) @ apart, points - points[0]) > 3]
    return np.array(chosen)


def _corners(chart: Chart, points: Array) -> Array:
    """Return the points of the region that are extreme in each coordinate."""
    axes = np.vstack([np.eye(points.shape[1]), -np.eye(points.shape[1])])
    starts = points[(points @ axes.T).argmax(0), None]
    return np.array(
        [_pushed(chart, axis.__rmatmul__, x) for axis, x in zip(axes, starts, strict=True)]
    )


def _outward(problem: Problem, quantity: Quantity, side: int, x: Array) -> Array:
    values = side * transformed_at(problem, quantity, x)
    return np.where(np.isnan(values), -np.inf, values)


def _standardised(outward: _Measure, values: Array) -> _Measure:
    """Bring a measure to order one, given its values all over the region."""
    values = values[np.isfinite(values)]
    if not values.size:
        return outward
    low, middle, high = np.quantile(values, [0.16, 0.5, 0.84])
    spread = max((high - low) / 2, (values.max() - middle) / 10) or 1e-3 * (1 + abs(middle))
    # The inverse sine keeps a quantity that runs over decades within the search's grasp.
    return lambda x: np.arcsinh((outward(x) - middle) / spread)


def extreme(chart: Chart, quantity: Quantity, side: int, alone: bool) -> float:
    """Return the greatest (`side` 1) or least (-1) value of a quantity in a chart.

    If the chart is `alone` in the region, no simpler family says where a quantity tends to.
    """
    problem, points = chart.problem, np.unique(np.vstack([*chart.cloud[::2]]), axis=0)
    outward = functools.partial(_outward, problem, quantity, side)

    def natural(x: Array) -> float:
        with unchecked():
            return float(quantity.value(problem.model_at(x)))

    if (values := outward(points)).max() == -np.inf:
        values = outward(points := _corners(chart, points))
    best = points[values.argmax()]
    if np.isinf(values.max()):
        return natural(best)
    with unchecked():
        scale = quantity.scale(problem.model_at(best))
    starts, end = _leaders(points, values), scale.upper if side > 0 else scale.lower
    for _ in range(_RESTARTS):
        guide = measure = _standardised(outward, np.append(values, outward(best)))
        if isinstance(quantity, lt.Quantile) and 0 < (time := natural(best)) < np.inf:
            # The chance of failing by the best time so far is smooth, and needs no root search.
            failing = lt.FailureProbability(time, quantity.stress)
            guide = functools.partial(_outward, problem, failing, -side)
            guide = _standardised(guide, guide(points))
        found = _pushed(chart, guide, starts)
        around = np.vstack([best, *chart.wander(found[None], 4)])
        heights = measure(around)
        if heights.max() > _ENDLESS and outward(around).max() > values.max() + _FAR:
            return end
        starts = (best := around[heights.argmax()])[None]
        if heights.max() < heights[int(guide is measure)] + 1e-4:
            break
    if isinstance(quantity, ParameterValue) and quantity.parameter in problem.names:
        link = problem.coordinates.links[problem.names.index(quantity.parameter)]
        if not _is_held_by_data(chart, quantity.parameter, best):
            return link.upper if side > 0 else link.lower
    return end if alone and chart.is_straining(best) else natural(best)


def _is_held_by_data(chart: Chart, name: str, x: Array) -> bool:
    """Tell whether the likelihood stopped a parameter, and not the box or the floats' range."""
    params, top = chart.problem.coordinates.params(x), chart.problem.objective(x)
    if top > chart.floor + 1e-3 or len(params) == 1:
        return bool(top <= chart.floor + 1e-3)
    with contextlib.suppress(lt.LifetestError):
        held = chart.problem.holding({name: float(params[name])})
        top = held.maximize(held.coordinates.of(params)[None], max_iterations=20).value[0]
    return bool(top < chart.floor + 0.02)
