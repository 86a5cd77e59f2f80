"""An estimate with its interval."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, cast

import attrs
import numpy as np

from lifetest.numerics import Array
from lifetest.protocols import IntervalMethod
from lifetest.protocols.options import one_of, probability
from lifetest.registry import resolve
from lifetest.tables import Table, Tabular, describe_number

Sides: TypeAlias = Literal["two", "lower", "upper"]


def tails_of(level: float, sides: Sides) -> tuple[float, float]:
    """Return the probability that an interval leaves below and above."""
    outside = 1 - probability(level, "level")
    one_of("two", "lower", "upper")(sides, "sides")
    return {"two": (outside / 2,) * 2, "lower": (outside, 0.0), "upper": (0.0, outside)}[sides]


@attrs.frozen
class Interval:
    """An estimate and its bounds.

    Attributes
    ----------
    estimate, lower, upper : float
        An end that does not exist, or was not asked for, is the end of the quantity's range,
        such as 0 or infinity. An empty set has `lower` above `upper`.
    level : float
    method : str
    sides : {"two", "lower", "upper"}
        Which bounds were asked for.
    quantity : str
        What is estimated, in words.
    notes : tuple of str
        What a reader must know before trusting the bounds.
    details : mapping
        The method's further results, such as the number of replicates without an estimate.
    """

    estimate: float
    lower: float
    upper: float
    level: float
    method: str
    sides: Sides
    quantity: str = ""
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = attrs.field(factory=dict, hash=False)

    @property
    def empty(self) -> bool:
        """Whether no value of the quantity is consistent with the data at this level."""
        return self.lower > self.upper

    def __str__(self) -> str:
        estimate, lower, upper = (
            describe_number(each).replace(",", "")
            for each in (self.estimate, self.lower, self.upper)
        )
        bounds = {
            "two": f"interval [{lower}, {upper}]",
            "lower": f"lower bound {lower}",
            "upper": f"upper bound {upper}",
        }[self.sides]
        bounds = "set is empty" if self.empty else bounds
        line = f"{self.quantity}: {estimate}, {100 * self.level:g}% {self.method} {bounds}"
        return "\n".join([line, *(f"Note: {note}" for note in self.notes)])


@attrs.frozen(repr=False)
class Intervals(Tabular, Sequence[Interval]):
    """The intervals of a quantity that was given a list, which print as a table."""

    _rows: tuple[Interval, ...]

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    @property
    def estimate(self) -> Array:
        """The estimates."""
        return np.array([each.estimate for each in self])

    @property
    def lower(self) -> Array:
        """The lower bounds."""
        return np.array([each.lower for each in self])

    @property
    def upper(self) -> Array:
        """The upper bounds."""
        return np.array([each.upper for each in self])

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know before trusting any of the bounds."""
        return tuple(dict.fromkeys(note for each in self for note in each.notes))

    def table(self) -> Table:
        """Return the intervals as a table."""
        first = self[0]
        ends = ("lower", "upper") if first.sides == "two" else (first.sides,)
        columns = ("quantity", "estimate", *ends)
        rows = [[getattr(each, name) for name in columns] for each in self]
        return Table(f"Estimates with {100 * first.level:g}% {first.method} bounds", columns, rows)

    def _footnotes(self) -> tuple[str, ...]:
        return self.notes


def seeded(method: Any, seed: int) -> IntervalMethod:
    """Return an interval method with `seed` filled in, if it has that option and it is unset."""
    found = resolve("interval", method)
    if attrs.has(type(found)) and "seed" in attrs.fields_dict(type(found)) and found.seed is None:
        found = attrs.evolve(found, seed=seed)
    return cast("IntervalMethod", found)
