"""Reading what is to vary, and the range over which each variable may."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from lifetest.errors import OptionError, unknown_name
from lifetest.experiment.plan import Plan
from lifetest.experiment.schedule import Schedule
from lifetest.model.model import Model
from lifetest.planning.designs.axes import Axis, Clock, Number, StepLength, Stop, Times
from lifetest.planning.designs.counts import Allocation, Counts, Samples, SampleSize
from lifetest.planning.designs.draft import Draft, Place
from lifetest.planning.designs.space import Space
from lifetest.planning.expected import law_of

Bounds: TypeAlias = Mapping[str, Sequence[float]]

_EARLY_CUMHAZ, _LATE_CUMHAZ = 0.05, 12.0
_MOST_SAMPLES, _MOST_GROWTH, _NUMBER_RANGE = 10, 10, 100.0


def space_of(
    model: Model, plan: Plan, vary: Sequence[str], bounds: Bounds, use: Mapping[str, Any]
) -> Space:
    """Read the names in `vary` against a plan; `use` bounds the levels unless `bounds` does."""
    check_design_variables(plan, vary, bounds)
    reader = _Reader(model, Draft.of(plan), vary, bounds, use)
    return Space(reader.draft, list(reader.axes()), [each.in_range() for each in reader.counts()])


def check_design_variables(plan: Plan, vary: Sequence[str], bounded: Collection[str] = ()) -> None:
    """Raise `OptionError` unless `plan` has the variables named, and they can vary together."""
    draft = Draft.of(plan)
    known = {"n", "allocation" if len(plan.groups) > 1 else "samples"}
    known |= {name for place in draft.variables for name in _names_of(place)}
    known |= {"step_length"} if _changes(draft) else set()
    for name in (*vary, *bounded):
        if name not in known:
            raise OptionError("For this plan: " + unknown_name("design variable", name, known))
    varied = {name.partition("[")[0] for name in vary}
    for name in bounded:
        if name.partition("[")[0] not in varied:
            raise OptionError(f"{name!r} has bounds, but is not in 'vary'.")
    for place in (*_changes(draft), *draft.places("stop")) if "step_length" in vary else ():
        if place.name in varied:
            raise OptionError(f"'step_length' sets {place.name!r}, so vary only one of the two.")
    for place, variable in draft.variables.items() if "samples" in vary else ():
        if variable.total is not None:
            raise OptionError(
                f"{place.name!r} keeps its length, so the test cannot be split into samples. Give "
                "the samples as groups of the plan."
            )


def _changes(draft: Draft) -> list[Place]:
    return [place for place in draft.places("time") if place.stress is not None]


def _names_of(place: Place) -> list[str]:
    return [f"{place.name}[{place.stress}]", place.name] if place.stress else [place.name]


@attrs.frozen
class _Reader:
    model: Model
    draft: Draft
    vary: Sequence[str]
    bounds: Bounds
    use: Mapping[str, Any]

    def _varies(self, place: Place) -> bool:
        return any(name in self.vary for name in _names_of(place))

    def _bounds(self, place: Place) -> Sequence[float] | None:
        return next((self.bounds[name] for name in _names_of(place) if name in self.bounds), None)

    def _varied(self, kind: str) -> list[list[Place]]:
        """List the varied places of a kind; those that start alike stay alike."""
        alike: dict[object, list[Place]] = {}
        for place in filter(self._varies, self.draft.places(kind)):
            owner = place.stress if kind != "time" else place.stress is None
            key = place.name, owner, self.draft[place], self.draft.variables[place].total
            alike.setdefault(key, []).append(place)
        return list(alike.values())

    def axes(self) -> Iterator[Axis]:
        yield from self._levels()
        for places in self._varied("number"):
            yield from self._numbers(places)
        if "step_length" in self.vary:
            clock = self._clock(self.bounds.get("step_length"))
            yield StepLength("step_length", _changes(self.draft), clock)
        # Changes of stress come last but for the stop, since other times may have to follow them.
        for places in sorted(self._varied("time"), key=lambda each: each[0].stress is not None):
            clock = self._clock(self._bounds(places[0]), self._deadline(places))
            yield Times(places[0].name, places, clock)
        for places in self._varied("stop"):
            yield Stop(places[0].name, places, self._clock(self._bounds(places[0])))

    def _tested(self, stress: str) -> list[float]:
        places = (place for place in self.draft.places("stress") if place.stress == stress)
        return sorted({level for place in places for level in self.draft[place]})

    def _level_range(self, place: Place) -> tuple[float, float, float | None]:
        """Return the range of a stress, and the harshest level, which stays unless bounds rule."""
        if given := self._bounds(place):
            return given[0], given[1], None
        tested, use = self._tested(str(place.stress)), self.use.get(str(place.stress))
        if not isinstance(use, float):
            return tested[0], tested[-1], None
        if tested[0] < use < tested[-1]:
            return tested[0], tested[-1], None
        harshest = max(tested, key=lambda level: abs(level - use))
        return min(use, harshest), max(use, harshest), harshest

    def _levels(self) -> Iterator[Axis]:
        alike: dict[object, list[tuple[Place, int]]] = {}
        for place in filter(self._varies, self.draft.places("stress")):
            for index, level in enumerate(self.draft[place]):
                alike.setdefault((place.stress, level), []).append((place, index))
        moved = {entries[0][0].stress for entries in alike.values()}
        for term in self.model.structure.terms:
            if term.levels is not None and moved.intersection(term.stresses):
                raise OptionError(
                    f"The model knows {term.label!r} only at its levels, so they cannot vary. Use "
                    "a relation with a slope."
                )
        found = []
        for entries in alike.values():
            place, index = entries[0]
            lower, upper, held = self._level_range(place)
            used = place.stress in self.model.stresses
            if used and self.draft[place][index] != held and lower < upper:
                found.append(Number(_names_of(place)[0], entries, lower, upper))
        if alike and not found:
            raise OptionError(
                "The plan has no level to vary between the use condition and its harshest level. "
                "Give it a second level, or give a range in 'bounds'."
            )
        yield from found

    def _numbers(self, places: Sequence[Place]) -> Iterator[Axis]:
        declared, name = self.draft.variables[places[0]], places[0].name
        for index, value in enumerate(self.draft[places[0]]):
            near = sorted([value / _NUMBER_RANGE, value * _NUMBER_RANGE])
            lower, upper = self._bounds(places[0]) or (
                near[0] if declared.lower is None else declared.lower,
                near[1] if declared.upper is None else declared.upper,
            )
            if not lower < upper:
                raise OptionError(f"{name!r} is {value:g}, so it needs a range in 'bounds'.")
            entries = [(place, index) for place in places]
            yield Number(name, entries, lower, upper, logarithmic=lower * upper > 0)

    def _deadline(self, places: Sequence[Place]) -> float:
        """Return the time by which the scheme has stopped, whatever the search does."""
        deadlines = []
        for place in places:
            draft, group = self.draft, place.group
            stops = draft.places("stop", group)
            if stops and self._varies(stops[0]):
                deadlines.append((self._bounds(stops[0]) or (0, np.inf))[1])
            elif stops:
                deadlines.append(draft[stops[0]][0])
            elif not any(p.stress is None and self._varies(p) for p in draft.places("time", group)):
                last = max(draft.plan.groups[group].censoring.fixed_times(), default=np.inf)
                deadlines.append(np.inf if last in draft[place] else last)
        return min(deadlines, default=np.inf)

    def _times_at(self, cumhaz: float, choose: Callable[[Any], float]) -> float:
        """Return the least or greatest time at which any level of stress reaches `cumhaz`."""
        model, times = self.model, []
        for index, group in enumerate(self.draft.plan.groups):
            times.append(law_of(model, group).inverse_cumhaz(cumhaz))
            levels = {p.stress: p for p in self.draft.places("stress", index)}
            if model.stresses and levels.keys() >= set(model.stresses):
                reach = [self._reach(levels[name]) for name in model.stresses]
                corners = dict(zip(model.stresses, map(np.ravel, np.meshgrid(*reach)), strict=True))
                law = model.structure.law(model.values(), Schedule.of(corners))
                times += list(law.inverse_cumhaz(cumhaz))
        known = [time for time in times if 0 < time < np.inf]
        clock = [
            t for kind in ("time", "stop") for p in self.draft.places(kind) for t in self.draft[p]
        ]
        return float(choose(known or [_NUMBER_RANGE * cumhaz * max(clock)]))

    def _reach(self, place: Place) -> Sequence[float]:
        return self._level_range(place)[:2] if self._varies(place) else self.draft[place]

    def _clock(self, bounds: Sequence[float] | None, deadline: float = np.inf) -> Clock:
        earliest, latest = bounds or (0.0, deadline)
        latest = min(latest, deadline)
        if latest == np.inf:
            latest = self._times_at(_LATE_CUMHAZ, max)
        if not 0 <= earliest < latest:
            raise OptionError(
                f"No time lies between the bound {earliest:g} and the end, {latest:g}."
            )
        return Clock(self._times_at(_EARLY_CUMHAZ, min), earliest, latest)

    def _whole_range(self, name: str, lower: int, upper: int) -> tuple[int, int]:
        low, high = self.bounds.get(name, (lower, upper))
        return max(int(np.ceil(low)), lower), int(high)

    def counts(self) -> Iterator[Counts]:
        units, n = tuple(self.draft.units), self.draft.plan.n
        fewest, most = self._whole_range("n", len(units), _MOST_GROWTH * n)
        most = most if "n" in self.vary else n
        if "allocation" in self.vary:
            total = None if "n" in self.vary else n
            if total is None and "n" in self.bounds:
                raise OptionError("With 'n' and 'allocation', bound each group by 'allocation'.")
            lower, upper = self._whole_range("allocation", 1, most)
            yield Allocation("allocation", units, lower, upper, total, groups=range(len(units)))
        elif "n" in self.vary:
            yield SampleSize("n", (n,), fewest, most)
        if "samples" in self.vary:
            yield Samples("samples", (1,), *self._whole_range("samples", 1, min(n, _MOST_SAMPLES)))
        for places in self._varied("count"):
            place, declared = places[0], self.draft.variables[places[0]]
            grows = "n" in self.vary or "allocation" in self.vary
            upper = most if grows else int(declared.upper or units[place.group])
            lower, upper = self._whole_range(place.name, int(declared.lower or 0), upper)
            yield Counts(
                place.name,
                self.draft[place],
                lower,
                upper,
                declared.total,
                declared.increasing,
                places,
            )
