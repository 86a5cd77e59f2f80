"""Interval methods: the uncertainty of a quantity."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import attrs

from lifetest.numerics import Array
from lifetest.protocols.estimator import Estimates
from lifetest.protocols.quantity import Quantity

if TYPE_CHECKING:
    from lifetest.inference.fit import Fit


@attrs.frozen
class Bounds:
    """The ends that a method found, on the quantity's natural scale.

    Attributes
    ----------
    lower, upper : float
        An end that does not exist is the end of the quantity's range. An empty set has
        ``lower > upper``. The end for a tail of probability 0 is ignored.
    notes : tuple of str
        Warnings for the user, as sentences.
    details : mapping
        Further results by name, as numbers, strings and lists of them.
    estimate : float or None
        The method's own point estimate, such as a posterior mean, if it has one.
    """

    lower: float = attrs.field(converter=float)
    upper: float = attrs.field(converter=float)
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = attrs.field(factory=dict)
    estimate: float | None = None


@runtime_checkable
class IntervalMethod(Protocol):
    """A way to bound a quantity.

    It gets the fit of a test without failures, which has no estimate, only if it has the attribute
    ``bounds_without_failures``. Its bounds then carry the estimate.
    """

    def objection(self, fit: Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None. This must be quick."""

    def bounds(self, fit: Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""


@runtime_checkable
class BatchIntervalMethod(Protocol):
    """An interval method that can bound many estimates at once, which speeds up studies."""

    def bounds_batch(
        self, like: Fit, quantity: Quantity, estimates: Estimates, tails: tuple[float, float]
    ) -> Array | None:
        """Return lower and upper bounds ``(2, b)`` for runs of the test that `like` fitted.

        None has the samples bounded one by one.
        """
