"""What a family may tell an estimator about the landscape of its likelihood."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, runtime_checkable

import attrs
import numpy as np

from lifetest.laws.family import Family
from lifetest.numerics import Array

Spike: TypeAlias = Literal["first", "last", "any"]


@attrs.frozen(eq=False)
class Reduction:
    """A simpler family that lies within a family, or at its edge.

    Attributes
    ----------
    family : str, mapping, type or Family
        The simpler family; a mapping may hold some of its parameters.
    kind : {"interior", "boundary", "limit"}
        Whether it is nested inside the domain, nested on the domain's edge, or only approached.
    at : mapping
        The parameter values that nest it, where single values do.
    shares : mapping of str to str
        The name in the simpler family of each parameter that keeps its meaning there.
    given : mapping
        Parameters that must be held at these values for the reduction to hold; None is any value.
    """

    family: Any
    kind: Literal["interior", "boundary", "limit"]
    at: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    shares: Mapping[str, str] = attrs.field(factory=dict, kw_only=True)
    given: Mapping[str, float | None] = attrs.field(factory=dict, kw_only=True)

    def carry(self, held: Mapping[str, Array]) -> dict[str, Array] | None:
        """Translate held parameters to the simpler family; None if they bar the way to it."""
        for name, value in self.given.items():
            if name not in held or value not in (None, held[name]):
                return None
        if held.keys() - self.given.keys() - self.shares.keys():
            return None
        return {self.shares[name]: value for name, value in held.items() if name in self.shares}


@runtime_checkable
class Reducible(Protocol):
    """A family that names its sub-models and limits."""

    @classmethod
    def reductions(cls, family: Family) -> Sequence[Reduction]:
        """Return the nearest simpler families; theirs are found in turn."""


@runtime_checkable
class Spiked(Protocol):
    """A family whose likelihood can be unbounded, other than through a free end of its support."""

    @classmethod
    def spikes(cls, family: Family, held: Mapping[str, Array]) -> Sequence[Spike]:
        """Say on which exact failures the density can pile up, with these parameters held."""


@attrs.frozen
class Anchor:
    """A parameter whose place in a search is taken by ``log H`` at a time within the data.

    The data fix that height whatever the other parameters do, so curved ridges become straight.

    Attributes
    ----------
    parameter : str
    acts_as : {"scale", "factor", "log-factor"}
        Whether it divides the time since `origin`, multiplies ``H``, or adds to ``log H``.
    origin : str or None
        The parameter from which a scale measures time.
    late : bool
        Use the last time seen in place of a middling one, which keeps it inside the support.
    """

    parameter: str
    acts_as: Literal["scale", "factor", "log-factor"] = "scale"
    origin: str | None = attrs.field(default=None, kw_only=True)
    late: bool = attrs.field(default=False, kw_only=True)

    def solve(
        self, family: Family, values: Mapping[str, Array], time: Array, log_cumhaz: Array
    ) -> Array:
        """Return the value that gives `log_cumhaz` at `time`; call it inside ``unchecked()``."""
        if self.acts_as == "scale":
            standard = {**values, self.parameter: 1.0}
            if self.origin is not None:
                time, standard[self.origin] = time - values[self.origin], 0.0
            return time / family.build(standard).inverse_log_cumhaz(log_cumhaz)
        neutral = float(self.acts_as == "factor")
        gap = log_cumhaz - family.build({**values, self.parameter: neutral}).log_cumhaz(time)
        return np.exp(gap) if self.acts_as == "factor" else gap


@runtime_checkable
class Anchored(Protocol):
    """A family that is best searched through an `Anchor`."""

    @classmethod
    def anchor(cls, family: Family) -> Anchor | None:
        """Return the anchor, if this family has one."""


@runtime_checkable
class HasSearchUnits(Protocol):
    """A family with parameters on the whole line whose size depends on the unit of time."""

    @classmethod
    def search_units(cls, time: float) -> Mapping[str, float]:
        """Return the size of such parameters when lifetimes are about `time`."""


def anchor_of(family: Family) -> Anchor | None:
    """Return a family's anchor, if it has one."""
    return family.law_type.anchor(family) if issubclass(family.law_type, Anchored) else None


def reductions_of(family: Family) -> Sequence[Reduction]:
    """Return the simpler families that a family names."""
    return family.law_type.reductions(family) if issubclass(family.law_type, Reducible) else ()
