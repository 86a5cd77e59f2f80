"""A plan taken apart into its design variables, and put together again."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from lifetest.errors import PluginError
from lifetest.experiment.plan import Plan
from lifetest.numerics import Array
from lifetest.protocols import Designable, DesignVariable

_CONSTANT = {"levels": DesignVariable("stress")}


class Place(NamedTuple):
    """Where a variable lives: its group, its stress (None for the scheme), and its name."""

    group: int
    stress: str | None
    name: str


def apportion(total: int, weights: Array, least: int = 0) -> tuple[int, ...]:
    """Share out `total` in whole numbers by the largest remainders, with at `least` for each."""
    weights = np.asarray(weights, dtype=float) + 1e-300
    fair = total * weights / weights.sum()
    counts = np.maximum(np.floor(fair + 1e-9), least).astype(np.int64)
    while (short := total - counts.sum()) > 0:
        counts[np.argmax(np.round(fair - counts, 9))] += 1
    for _ in range(-short):
        counts[np.argmin(np.where(counts > least, fair - counts, np.inf))] -= 1
    return tuple(counts.tolist())


def _declared(part: Any, n: int) -> Mapping[str, DesignVariable]:
    if isinstance(part, float):
        return _CONSTANT
    if not isinstance(part, Designable):
        return {}
    variables, part_type = part.design_variables(n), type(part)
    fields = attrs.fields_dict(part_type) if attrs.has(part_type) else {}
    for name in variables.keys() - fields.keys():
        raise PluginError(f"{type(part).__name__}: design variable {name!r} is no attrs field.")
    return variables


def _parts(group: Plan) -> dict[str | None, Any]:
    return dict([(None, group.censoring), *group.stress.items()])


def _field(part: Any, name: str) -> tuple[Any, ...]:
    value = part if isinstance(part, float) else getattr(part, name)
    return tuple(value) if np.iterable(value) else (value,)


def _changed(part: Any, changes: Mapping[str, Sequence[Any]]) -> Any:
    if not changes:
        return part
    if isinstance(part, float):
        return changes["levels"][0]
    return attrs.evolve(
        part, **{k: v if np.iterable(getattr(part, k)) else v[0] for k, v in changes.items()}
    )


def variables_of(plan: Plan) -> Iterator[tuple[Place, DesignVariable, tuple[Any, ...]]]:
    """Yield each variable that the plan's parts declare, with its values."""
    for index, group in enumerate(plan.groups):
        for stress, part in _parts(group).items():
            for name, variable in _declared(part, group.n).items():
                if values := _field(part, name):
                    yield Place(index, stress, name), variable, values


@attrs.define
class Draft:
    """Changes to a plan, which are checked only when it is built.

    Attributes
    ----------
    plan : Plan
    variables : mapping
        What the plan's parts declare.
    original, changes : mapping
        The values of each variable in the plan, and those that differ.
    units : list of int
        The size of each group.
    samples : int
        Into how many samples each group is split.
    """

    plan: Plan
    variables: Mapping[Place, DesignVariable]
    original: Mapping[Place, tuple[Any, ...]]
    units: list[int]
    changes: dict[Place, tuple[Any, ...]] = attrs.field(factory=dict)
    samples: int = 1

    @staticmethod
    def of(plan: Plan) -> "Draft":
        """Start from a plan."""
        found = list(variables_of(plan))
        return Draft(
            plan,
            {place: variable for place, variable, _ in found},
            {place: values for place, _, values in found},
            [group.n for group in plan.groups],
        )

    def fresh(self) -> "Draft":
        """Start again from the same plan."""
        return attrs.evolve(self, units=list(self.units), changes={})

    def __getitem__(self, place: Place) -> tuple[Any, ...]:
        return self.changes.get(place, self.original[place])

    def places(self, kind: str, group: int | None = None) -> list[Place]:
        """List the variables of a kind, in one group or in all."""
        return [p for p, v in self.variables.items() if v.kind == kind and group in (None, p.group)]

    def move_times(self, place: Place, moves: Mapping[float, float]) -> None:
        """Move clock times; what the scheme does at a change of stress moves with the change."""
        scheme = [p for p in self.places("time", place.group) if p.stress is None]
        for each in (place, *(() if place.stress is None else scheme)):
            pairs = zip(self.original[each], self[each], strict=True)
            self.changes[each] = tuple(moves.get(old, now) for old, now in pairs)

    def build(self) -> Plan:
        """Return the changed plan, or raise the `LifetestError` of a part that refuses."""
        groups = [self._group(index) for index in range(len(self.units))]
        if self.samples > 1:
            groups = [part for group in groups for part in split(group, self.samples)]
        return Plan.of(groups)

    def _group(self, index: int) -> Plan:
        group, n = self.plan.groups[index], self.units[index]
        parts = _parts(group)
        for stress, part in parts.items():
            changes = {
                place.name: tuple(sorted(v)) if self.variables[place].kind == "time" else v
                for place, v in self.changes.items()
                if place[:2] == (index, stress)
            }
            for name, variable in _declared(part, n).items() if n != group.n else ():
                if variable.total is not None:
                    changes[name] = apportion(variable.total, self[Place(index, stress, name)])
            parts[stress] = _changed(part, changes)
        scheme = parts.pop(None)
        return Plan(
            n, scheme, {str(name): part for name, part in parts.items()}, group.load_sharing
        )


def _with_counts(group: Plan, n: int, share: Callable[[int], int]) -> Plan:
    draft = Draft.of(group)
    draft.units = [n]
    for place in draft.places("count"):
        if draft.variables[place].total is None:
            draft.changes[place] = tuple(map(share, draft[place]))
    return draft.build()


def resized(group: Plan, n: int) -> Plan:
    """Give a group `n` units, with its counts of failures and removals in proportion."""
    return _with_counts(group, n, lambda count: -(-count * n // group.n))


def split(group: Plan, samples: int) -> list[Plan]:
    """Split a group, and its counts, into samples that are as equal as whole units allow."""
    units = apportion(group.n, np.ones(samples))

    def sample(k: int) -> Plan:
        return _with_counts(group, units[k], lambda count: apportion(count, units)[k])

    return [sample(k) for k in range(samples)]
