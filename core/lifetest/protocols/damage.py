"""Damage models: how a rate that varies with stress wears a unit out."""

from __future__ import annotations

import abc
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, Protocol, runtime_checkable

from lifetest.laws.family import Family
from lifetest.laws.parameters import Parameter
from lifetest.numerics import Array
from lifetest.protocols.distribution import Distribution

if TYPE_CHECKING:
    from lifetest.model.load import Load


@runtime_checkable
class DamageModel(Protocol):
    """Turns a baseline law and a history of load into an ordinary lifetime law."""

    @property
    def acts_on(self) -> Literal["life", "rate"]:
        """Whether slopes are coefficients of log life, with an intercept, or of log rate."""

    @property
    def only_scales_time(self) -> bool:
        """Whether the law is exactly the baseline at the exposure, which speeds up fits."""

    def parameters(self, family: Family | None, features: Sequence[str]) -> Sequence[Parameter]:
        """Return the damage model's own parameters, given the names of the stress features."""

    def law(self, baseline: Distribution, load: Load, params: Mapping[str, Array]) -> Distribution:
        """Return the law of a unit under `load`; `params` holds all of the model's values."""


@runtime_checkable
class HasStarts(Protocol):
    """A damage model that says where the search for its own parameters should begin."""

    def starts(self, family: Family | None, features: Sequence[str]) -> Mapping[str, float]:
        """Return values of its parameters at which it is near the simpler model that it extends."""


@runtime_checkable
class HasTrends(Protocol):
    """A damage model with parameters that are linear in the features of stress.

    Searches then centre and scale their slopes, so that the units of stress do not matter.
    """

    def trends(self, family: Family | None, features: Sequence[str]) -> Mapping[str, Sequence[str]]:
        """Map each such parameter's name to those of its slopes, in the order of `features`."""


class Damage(abc.ABC):
    """Base class of damage models; by default slopes act on the log rate."""

    __slots__ = ()

    @property
    def acts_on(self) -> Literal["life", "rate"]:
        """Whether slopes are coefficients of log life, with an intercept, or of log rate."""
        return "rate"

    @property
    def only_scales_time(self) -> bool:
        """Whether the law is exactly the baseline at the exposure."""
        return False

    def parameters(self, family: Family | None, features: Sequence[str]) -> Sequence[Parameter]:
        """Return the damage model's own parameters."""
        return ()

    @abc.abstractmethod
    def law(self, baseline: Distribution, load: Load, params: Mapping[str, Array]) -> Distribution:
        """Return the law of a unit under `load`."""
