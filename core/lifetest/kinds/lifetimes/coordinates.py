"""Search coordinates that suit a family to the times of a sample."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.inference.coordinates import Coordinates
from lifetest.inference.problem import Problem
from lifetest.laws.searching import anchor_of
from lifetest.numerics import Array, Link
from lifetest.protocols import Anchor, Family, HasSearchUnits, LogLocationScale, Parameter


@attrs.frozen(eq=False)
class _Sheared:
    """Measures log life, under stress, where ``H`` is 1 and not at the family's own scale."""

    family: Family
    anchor: Anchor
    fixed: Mapping[str, Array]
    columns: Sequence[int]

    def _log_scale(self, params: Mapping[str, Array]) -> Array:
        values = {**self.fixed, **params}
        if self.anchor.origin is not None:
            values[self.anchor.origin] = 0.0
        return np.log(np.abs(self.anchor.solve(self.family, values, 1.0, 0.0)))

    def straighten(self, linked: Array, params: Mapping[str, Array]) -> Array:
        return linked - self._log_scale(params)

    def restore(self, straight: Array, params: Mapping[str, Array]) -> Array:
        return straight + self._log_scale(params)


@attrs.frozen(eq=False)
class _Levelled(_Sheared):
    """Puts ``log H(time)`` in the place of the anchor."""

    time: float

    def straighten(self, linked: Array, params: Mapping[str, Array]) -> Array:
        return self.family.build({**self.fixed, **params}).log_cumhaz(self.time)

    def restore(self, straight: Array, params: Mapping[str, Array]) -> Array:
        value = self.anchor.solve(self.family, {**self.fixed, **params}, self.time, straight)
        return value if self.anchor.acts_as == "log-factor" else np.log(value)


def _link(parameter: Parameter, data: LifeData) -> Link:
    """Keep an end of the support clear of the data, and measure a location by their spread."""
    if parameter.role == "lower-end":
        return Link(parameter.lower, min(parameter.upper, float(data.upper.min())))
    if parameter.role == "upper-end":
        return Link(max(parameter.lower, float(data.lower.max())), parameter.upper)
    if parameter.role != "location":
        return parameter.link
    times = np.where(data.failed, data.upper, data.lower)
    return Link(parameter.lower, parameter.upper, float(times.std() or times[0] or 1.0))


def _reference_time(data: LifeData, late: bool) -> float:
    """Return a time that lies inside every support that the data allow."""
    last = float(data.lower.max())
    failures = data.upper[data.failed]
    if late or not failures.size:
        return last
    times = np.unique(failures[:: max(len(failures) // 1000, 1)])
    return min(float(np.median(times)), last)


def tailored(coordinates: Coordinates, problem: Problem, data: LifeData) -> Coordinates:
    """Apply what the problem's family says about the coordinates that suit it."""
    if (family := problem.model.distribution) is None:
        return coordinates
    names, link = problem.names, problem.model.structure.link
    if not link.terms and family.with_role("location", "lower-end", "upper-end"):
        coordinates = attrs.evolve(coordinates, links=[_link(p, data) for p in problem.parameters])
    if issubclass(family.law_type, HasSearchUnits) and (time := _reference_time(data, False)):
        units = family.law_type.search_units(time)
        links = [
            attrs.evolve(each, unit=units.get(name, each.unit))
            for name, each in zip(names, coordinates.links, strict=True)
        ]
        coordinates = attrs.evolve(coordinates, links=links)
    anchor = anchor_of(family)
    # With its threshold held, a log-location-scale family has exact derivatives in plain logs.
    if anchor is None or (
        issubclass(family.law_type, LogLocationScale) and anchor.origin not in names
    ):
        return coordinates
    if link.replaced is not None and link.replaced.name == anchor.parameter:
        carriers = [each.parameter.name for each in link.coefficients if each.carries_scale]
        if anchor.origin in names or not set(carriers) <= set(names):
            return coordinates
        columns = [names.index(name) for name in carriers]
        return attrs.evolve(coordinates, bend=_Sheared(family, anchor, problem.fixed, columns))
    time = _reference_time(data, anchor.late)
    if anchor.parameter not in names or (link.terms and link.on_life) or not time:
        return coordinates
    column = names.index(anchor.parameter)
    return attrs.evolve(coordinates, bend=_Levelled(family, anchor, problem.fixed, [column], time))
