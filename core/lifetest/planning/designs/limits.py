"""Constraints on a plan."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.experiment.plan import Plan
from lifetest.model.model import Model
from lifetest.planning.expected import expected_duration, expected_failures, step_count
from lifetest.protocols import Criterion
from lifetest.protocols.options import list_of, non_negative_number


@attrs.frozen
class ExpectedDuration(Criterion):
    """The expected time until the last group stops."""

    def describe(self) -> str:
        return "expected duration"

    def value(self, model: Model, plan: Plan) -> float:
        return expected_duration(model, plan)


class Reading(NamedTuple):
    """A constrained figure of one plan, beside its limit."""

    what: str
    value: float
    limit: float
    is_ceiling: bool

    @property
    def excess(self) -> float:
        """How far the limit is broken, on a nearly logarithmic scale; not above 0 if it is met."""
        ratio = math.log((max(self.value / self.limit, 0.0) + 0.01) / 1.01)
        return min(ratio, 1e3) if self.is_ceiling else -ratio

    def __str__(self) -> str:
        side = "most" if self.is_ceiling else "least"
        return f"{self.what} is {self.value:.4g}, against at {side} {self.limit:.4g}"


def per_level(
    given: float | Sequence[float] | None, plan: Plan, name: str, most: float = math.inf
) -> tuple[float, ...]:
    """Accept one floor for all levels of a plan, or one for each; none may exceed `most`."""
    if given is None:
        return ()
    levels = sum(map(step_count, plan.groups))
    floors = list_of(non_negative_number)(given if np.iterable(given) else [given], name)
    if np.iterable(given) and len(floors) != levels:
        raise OptionError(f"{name!r} needs one number, or one for each of the {levels} levels.")
    if max(floors) > most:
        raise OptionError(f"{name!r} cannot exceed {most:g}, as {max(floors):g} does.")
    return tuple(floors) if any(floors) else ()


@attrs.frozen
class Limits:
    """What a plan must meet.

    Attributes
    ----------
    ceilings : sequence of (Criterion, float)
        Figures that must not exceed a limit.
    failures, shares : tuple of float
        The fewest expected failures at each level, and their least share of all failures. A
        single entry holds for every level.
    """

    ceilings: Sequence[tuple[Criterion, float]] = ()
    failures: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.ceilings or self.failures or self.shares)

    def readings(self, model: Model, plan: Plan) -> list[Reading]:
        """Measure a plan against every limit."""
        found = [
            Reading(f"the {figure.describe()}", figure.value(model, plan), limit, True)
            for figure, limit in self.ceilings
        ]
        if self.failures or self.shares:
            failures = expected_failures(model, plan)
            for what, values, floors in (
                ("expected number of failures", failures, self.failures),
                ("share of the failures", failures / max(failures.sum(), 1e-300), self.shares),
            ):
                found += [
                    Reading(f"the {what} at level {k + 1}", float(values[k]), floor, False)
                    for k, floor in enumerate(np.resize(floors, len(values)).tolist())
                    if floor
                ]
        return found

    def without_level(self, level: int) -> "Limits | None":
        """Return the limits for a plan that drops a level, or None if they need that level."""
        kept = []
        for floors in (self.failures, self.shares):
            if floors and floors[min(level, len(floors) - 1)]:
                return None
            kept.append(floors[:level] + floors[level + 1 :])
        return Limits(self.ceilings, *kept)
