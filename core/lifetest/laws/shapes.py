"""The shape of a hazard, and the peaks of curves over a lifetime."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lifetest.numerics import Array, invert_increasing

if TYPE_CHECKING:
    from lifetest.protocols.distribution import Distribution

_RISING = ("increasing", "reverse-bathtub", "modified-bathtub")
_FALLING = ("decreasing", "bathtub", "reverse-modified-bathtub")
# Values of log H: fine steps through the bulk of the law, and ever longer ones in its tails.
_LEVELS = np.sinh(np.linspace(-7.2, 4.0, 1401))
# A scan takes a smaller change of log h for rounding.
_NOISE = 1e-7


class HazardShape(str):
    """The name of a hazard's shape, with the times at which the hazard turns.

    The names are ``constant``, ``increasing``, ``decreasing``, ``bathtub`` (down, up),
    ``reverse-bathtub`` (up, down), ``modified-bathtub`` (up, down, up),
    ``reverse-modified-bathtub`` (down, up, down) and, with more turns, ``roller-coaster``.

    Parameters
    ----------
    trend : float
        Any number with the sign of the hazard's first change; zero if it never changes.
    turning_points : sequence of float
        The interior extrema, in order.
    """

    trend: int
    turning_points: tuple[float, ...]

    def __new__(cls, trend: Array, turning_points: Array = ()) -> Self:
        names, turns = _RISING if trend > 0 else _FALLING, len(turning_points)
        name = "constant" if trend == 0 else names[turns] if turns < 3 else "roller-coaster"
        shape = super().__new__(cls, name)
        shape.trend, shape.turning_points = int(np.sign(trend)), tuple(map(float, turning_points))
        return shape

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.trend, self.turning_points)

    def moved(self, time_of: Callable[[float], Array]) -> HazardShape:
        """Return the same shape on a clock that is shifted or stretched."""
        return HazardShape(self.trend, [time_of(each) for each in self.turning_points])


def _refined(
    law: Distribution, curve: Callable[[Array], Array], before: Array, after: Array
) -> Array:
    """Locate the peak between two times as the root of the slope, which is far better defined."""
    lower, upper = law.support()

    def fall(t: Array) -> Array:
        # A curve can bend sharply next to an end of the support.
        step = np.minimum((after - before) / 16, np.minimum(t - lower, upper - t) / 200)
        return curve(t + 2 * step) - curve(t - 2 * step) - 8 * (curve(t + step) - curve(t - step))

    return invert_increasing(fall, 0.0, before, after)


def _grid(law: Distribution) -> tuple[Array, Array]:
    """Return times through the whole law, along a new first axis, and which of them are usable."""
    times = law.inverse_log_cumhaz(_LEVELS.reshape(-1, *[1] * np.ndim(law.cumhaz(1.0))))
    lower, upper = law.support()
    room = np.minimum(times - lower, upper - times)
    return times, (room > 1e-7 * np.abs(times)) & (room > 1e-290) & (np.abs(times) < 1e290)


@np.errstate(all="ignore")
def peak_of(law: Distribution, curve: Callable[[Array], Array]) -> Array:
    """Return the time at which `curve` is highest; an end of the support if it rises to that."""
    times, usable = _grid(law)
    heights = curve(times)
    usable &= ~np.isnan(heights)
    heights = np.where(usable, heights, -np.inf)
    best, top = heights.argmax(0), heights.max(0)

    def at(table: Array, index: Array) -> Array:
        return np.take_along_axis(table, np.clip(index, 0, len(table) - 1)[None], 0)[0]

    first, last = usable.argmax(0), len(usable) - 1 - usable[::-1].argmax(0)
    inner = _refined(law, curve, at(times, best - 1), at(times, best + 1))
    for kink in law.breaks():
        inner = np.where(curve(kink) > curve(inner), kink, inner)
    lower, upper = law.support()
    level = top - 1e-12 * (1 + np.abs(top))
    at_end = np.where(at(heights, last) >= level, upper, inner)
    return np.where(at(heights, first) >= level, lower, at_end)[()]


def shape_from_trends(law: Distribution, early: Array, late: Array) -> HazardShape:
    """Return the shape of a hazard that turns at most once, from the signs of its two trends."""
    early, late = (0.0 if abs(trend) < 1e-14 else np.sign(trend) for trend in (early, late))
    if early * late >= 0:
        return HazardShape(early + late)
    return HazardShape(early, [peak_of(law, lambda t: early * law.log_hazard(t))])


@np.errstate(all="ignore")
def scanned_shape(law: Distribution) -> HazardShape:
    """Find the shape from the hazard on a grid, ignoring changes that rounding could explain."""
    times, usable = _grid(law)
    times = times[usable & (np.abs(law.log_cumhaz(times) - _LEVELS) < 1e-3)]
    heights = law.log_hazard(times)
    times, heights = times[np.isfinite(heights)], heights[np.isfinite(heights)]
    noise = _NOISE * (1 + np.abs(heights)) + 1e-14 * law.cumhaz(times)
    first = trend = extreme = 0
    turns: list[float] = []
    for i, height in enumerate(heights):
        change = height - heights[extreme]
        if trend * change > 0:
            extreme = i
        elif abs(change) > noise[i]:
            if trend:
                turns.append(_turn(law, trend, times[extreme - 1], times[extreme + 1]))
            trend, extreme = int(np.sign(change)), i
            first = first or trend
    return HazardShape(first, turns)


def _turn(law: Distribution, trend: int, before: float, after: float) -> float:
    kinks = [each for each in law.breaks() if before <= each <= after]
    return float(
        kinks[0] if kinks else _refined(law, lambda t: trend * law.log_hazard(t), before, after)
    )
