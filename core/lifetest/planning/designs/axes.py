"""Continuous design variables, each as coordinates between 0 and 1."""

import itertools
import math
from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np

from lifetest.numerics import Array
from lifetest.planning.designs.draft import Draft, Place, apportion

# Steps and groups may all but vanish, but a plan needs each to exist.
_SLIVER = 1e-7


class Axis(Protocol):
    """Some coordinates of the search, and what they change."""

    @property
    def name(self) -> str:
        """The design variable."""

    def read(self, draft: Draft) -> Sequence[float]:
        """Return the coordinates of the plan as it was given."""

    def write(self, draft: Draft, x: Sequence[float]) -> Sequence[float]:
        """Change the draft, and return the values in their natural units."""


@attrs.frozen
class Clock:
    """The times that a search may use: linear up to `unit`, and logarithmic beyond it."""

    unit: float
    earliest: float
    latest: float

    def after(self, start: float, x: float) -> float:
        """Return the time at the coordinate `x` between `start` and the latest."""
        span = math.log1p(max(self.latest - start, 0.0) / self.unit)
        return start + self.unit * math.expm1(span * min(max(x, _SLIVER), 1 - _SLIVER))

    def coordinate(self, start: float, time: float) -> float:
        """Invert `after`."""
        span = math.log1p(max(self.latest - start, 0.0) / self.unit)
        return min(math.log1p(max(time - start, 0.0) / self.unit) / max(span, 1e-300), 1.0)


@attrs.frozen
class Times:
    """Rising clock times; each coordinate sets the gap since the time before."""

    name: str
    places: Sequence[Place]
    clock: Clock

    def _given(self, draft: Draft) -> list[float]:
        return sorted(set(draft.original[self.places[0]]) - {0.0})

    def read(self, draft: Draft) -> Sequence[float]:
        gaps = itertools.pairwise([self.clock.earliest, *self._given(draft)])
        return [self.clock.coordinate(start, time) for start, time in gaps]

    def write(self, draft: Draft, x: Sequence[float]) -> Sequence[float]:
        times = list(itertools.accumulate(x, self.clock.after, initial=self.clock.earliest))[1:]
        for place in self.places:
            draft.move_times(place, dict(zip(self._given(draft), times, strict=True)))
        return times


@attrs.frozen
class Stop:
    """The time of the stop, which comes after every other clock time of its groups."""

    name: str
    places: Sequence[Place]
    clock: Clock

    def _start(self, draft: Draft) -> float:
        others = (p for place in self.places for p in draft.places("time", place.group))
        return max([self.clock.earliest, *(time for place in others for time in draft[place])])

    def read(self, draft: Draft) -> Sequence[float]:
        return [self.clock.coordinate(self._start(draft), draft[self.places[0]][0])]

    def write(self, draft: Draft, x: Sequence[float]) -> Sequence[float]:
        stop = self.clock.latest if x[0] >= 1 else self.clock.after(self._start(draft), x[0])
        draft.changes.update(dict.fromkeys(self.places, (stop,)))
        return [stop]


@attrs.frozen
class StepLength:
    """One length for every step, the last included; the scheme's times stretch with the steps."""

    name: str
    places: Sequence[Place]
    clock: Clock

    def read(self, draft: Draft) -> Sequence[float]:
        return [self.clock.coordinate(self.clock.earliest, max(draft[self.places[0]][:2]))]

    def write(self, draft: Draft, x: Sequence[float]) -> Sequence[float]:
        length = self.clock.after(self.clock.earliest, x[0])
        for place in self.places:
            edges = sorted({0.0, *draft.original[place]})
            stops = draft.places("stop", place.group)
            draft.changes.update(dict.fromkeys(stops, (len(edges) * length,)))
            fixed = draft.plan.groups[place.group].censoring.fixed_times()
            edges = sorted({*edges, max([*edges, *fixed])})
            moved = np.interp([*edges, *fixed], edges, length * np.arange(len(edges)))
            draft.move_times(place, dict(zip([*edges, *fixed], moved.tolist(), strict=True)))
        return [length]


@attrs.frozen
class Number:
    """One number in a range, which stands wherever its `given` value stood in some variables."""

    name: str
    entries: Sequence[tuple[Place, int]]
    lower: float
    upper: float
    logarithmic: bool = False

    def read(self, draft: Draft) -> Sequence[float]:
        place, index = self.entries[0]
        value = min(max(draft.original[place][index], self.lower), self.upper)
        if self.logarithmic:
            return [math.log(value / self.lower) / math.log(self.upper / self.lower)]
        return [(value - self.lower) / (self.upper - self.lower)]

    def write(self, draft: Draft, x: Sequence[float]) -> Sequence[float]:
        value = (1 - x[0]) * self.lower + x[0] * self.upper
        if self.logarithmic and 0 < x[0] < 1:
            value = self.lower * (self.upper / self.lower) ** x[0]
        for place, index in self.entries:
            draft.changes[place] = (*draft[place][:index], value, *draft[place][index + 1 :])
        return [value]


@attrs.frozen
class Shares:
    """The allocation of units as fractions: a plan made so large that rounding is lost."""

    name: str
    groups: Sequence[int]
    magnification: int

    def read(self, draft: Draft) -> Sequence[float]:
        units = [draft.units[group] for group in self.groups]
        return [n / sum(units[k:]) for k, n in enumerate(units[:-1])]

    def write(self, draft: Draft, x: Sequence[float]) -> Sequence[float]:
        taken = np.clip(x, _SLIVER, 1 - _SLIVER)
        shares: Array = np.append(taken, 1.0) * np.cumprod(np.append(1.0, 1 - taken))
        draft.units = [n * self.magnification for n in draft.units]
        total = sum(draft.units[group] for group in self.groups)
        for group, n in zip(self.groups, apportion(total, shares, 1), strict=True):
            draft.units[group] = n
        return list(shares[:-1])
