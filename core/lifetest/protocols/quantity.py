"""Quantities: numbers that follow from a model's parameters."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from lifetest.numerics import Array, Link

if TYPE_CHECKING:
    from lifetest.model.model import Model


class Scale(Protocol):
    """An increasing map from a quantity's range onto the whole line."""

    @property
    def lower(self) -> float:
        """The least value of the quantity."""

    @property
    def upper(self) -> float:
        """The greatest value of the quantity."""

    def forward(self, value: Array) -> Array:
        """Map from the range to the line."""

    def inverse(self, x: Array) -> Array:
        """Map from the line to the range."""


@runtime_checkable
class Quantity(Protocol):
    """A number that a model implies. A model with array parameters gives an array."""

    def describe(self) -> str:
        """Name the quantity in words."""

    def value(self, model: Model) -> Array:
        """Return the quantity."""

    def scale(self, model: Model) -> Scale:
        """Return the scale on which its estimate is nearest to normal."""

    def transformed(self, model: Model) -> Array:
        """Return the quantity on that scale."""


class BaseQuantity(abc.ABC):
    """Base class of quantities; by default they are positive, with a log scale.

    A quantity that is a length of time sets ``is_time = True``, and reports give it their unit.
    One that is not about a lifetime names the kinds of data that it is for in ``serves``.
    """

    __slots__ = ()

    def describe(self) -> str:
        """Name the quantity in words."""
        return repr(self)

    @abc.abstractmethod
    def value(self, model: Model) -> Array:
        """Return the quantity."""

    def scale(self, model: Model) -> Scale:
        """Return the scale on which its estimate is nearest to normal."""
        return Link(0.0)

    def transformed(self, model: Model) -> Array:
        """Return the quantity on that scale."""
        return self.scale(model).forward(self.value(model))
