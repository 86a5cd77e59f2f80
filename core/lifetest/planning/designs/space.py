"""The plans among which a search chooses."""

from collections.abc import Sequence
from typing import NamedTuple, TypeGuard

import attrs

from lifetest.experiment.plan import Plan
from lifetest.planning.designs.axes import Axis, Number
from lifetest.planning.designs.counts import Allocation, Counts, Whole
from lifetest.planning.designs.draft import Draft


class Point(NamedTuple):
    """A plan by its continuous coordinates and its counts."""

    x: tuple[float, ...]
    counts: tuple[Whole, ...]


@attrs.frozen(eq=False)
class Space:
    """A plan, and the variables through which it may change."""

    draft: Draft
    axes: Sequence[Axis] = ()
    counts: Sequence[Counts] = ()
    sizes: Sequence[int] = attrs.field(init=False)

    @sizes.default
    def _sizes(self) -> list[int]:
        return [len(axis.read(self.draft)) for axis in self.axes]

    @property
    def given(self) -> Point:
        """The point nearest to the plan that was given."""
        x = tuple(value for axis in self.axes for value in axis.read(self.draft))
        return Point(x, tuple(each.given for each in self.counts))

    def _written(self, point: Point) -> tuple[Draft, list[tuple[str, float]]]:
        draft, x = self.draft.fresh(), iter(point.x)
        for variable, counts in zip(self.counts, point.counts, strict=True):
            variable.write(draft, counts)
        values = [
            (axis.name, float(value))
            for axis, size in zip(self.axes, self.sizes, strict=True)
            for value in axis.write(draft, [next(x) for _ in range(size)])
        ]
        return draft, values

    def plan(self, point: Point) -> Plan:
        """Return the plan at a point, or raise the `LifetestError` of a part that refuses."""
        return self._written(point)[0].build()

    def values(self, point: Point) -> list[tuple[str, float]]:
        """Return the name and the natural value of each continuous coordinate."""
        return self._written(point)[1]

    def in_given_order(self, point: Point) -> Point:
        """Hand out the levels of one stress, each with its units, in the order first given."""
        levels = {k: axis for k, axis in enumerate(self.axes) if self.is_level(axis)}
        if len({axis.name for axis in levels.values()}) != 1:
            return point
        now, wanted = (sorted(levels, key=each.x.__getitem__) for each in (point, self.given))
        source = dict(zip(wanted, now, strict=True))
        group = {k: axis.entries[0][0].group for k, axis in levels.items()}
        moved = {group[to]: group[origin] for to, origin in source.items()}
        counts = tuple(
            tuple(units[moved.get(k, k)] for k in range(len(units)))
            if isinstance(variable, Allocation) and len(moved) == len(levels)
            else units
            for variable, units in zip(self.counts, point.counts, strict=True)
        )
        return Point(tuple(point.x[source.get(k, k)] for k in range(len(point.x))), counts)

    def is_level(self, axis: Axis) -> TypeGuard[Number]:
        """Tell whether an axis sets a level of stress."""
        return isinstance(axis, Number) and axis.entries[0][0] in self.draft.places("stress")

    def _label(self, axis: Axis) -> str:
        if not self.is_level(axis):
            return axis.name
        place, index = axis.entries[0]
        group = f" in group {place.group + 1}" if len(self.draft.units) > 1 else ""
        step = f" at level {index + 1}" if len(self.draft[place]) > 1 else ""
        return f"{place.stress}{group}{step}"

    def labels(self) -> list[str]:
        """Name each continuous coordinate; those of one name are numbered."""
        names = [
            self._label(axis)
            for axis, size in zip(self.axes, self.sizes, strict=True)
            for _ in range(size)
        ]
        return [
            name if names.count(name) == 1 else f"{name} {names[: k + 1].count(name)}"
            for k, name in enumerate(names)
        ]
