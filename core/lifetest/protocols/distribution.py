"""Lifetime distributions: the protocol, and the base class that derives the rest."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import ClassVar, Protocol, Self, runtime_checkable

import numpy as np

from lifetest.errors import NotApplicableError, OptionError, PluginError
from lifetest.laws.expectation import limited_expectation, power_expectation, residual_life
from lifetest.laws.family import Family, Parametric
from lifetest.laws.guess import Guess
from lifetest.laws.shapes import HazardShape, peak_of, scanned_shape
from lifetest.laws.support import wrap_formulas
from lifetest.numerics import Array, flip_of_log, invert_increasing, log_difference

_TIME_STEP = 1e-4
_LARGEST_LOG = 700.0


@runtime_checkable
class LifetimeDistribution(Protocol):
    """A lifetime law. Parameters and times broadcast against each other.

    Subclass `Distribution`, declare the parameters, and write `cumhaz` or `log_cumhaz`.
    """

    @property
    def params(self) -> dict[str, Array]:
        """The value of every parameter."""

    def with_params(self, params: Mapping[str, Array]) -> Self:
        """Return the same law with some parameters changed."""

    def support(self) -> tuple[Array, Array]:
        """Return the least and greatest possible lifetime."""

    def log_cumhaz(self, t: Array) -> Array:
        """Return ``log H(t)``, where ``H = -log S``."""

    def log_hazard(self, t: Array) -> Array:
        """Return ``log h(t)``, where ``h = dH/dt``."""

    def inverse_cumhaz(self, cumhaz: Array) -> Array:
        """Return the time at which ``H`` reaches `cumhaz`."""


def _probability(p: Array) -> Array:
    p = np.asarray(p, dtype=float)
    if not ((p >= 0) & (p <= 1)).all():
        raise OptionError("A probability must lie between 0 and 1.")
    return p


class Distribution(Parametric):
    """Base class of lifetime laws.

    A family is a frozen attrs subclass with declared parameters and one of `cumhaz` and
    `log_cumhaz`. It may also supply `log_hazard`, `logpdf`, `inverse_cumhaz`, `support`,
    `moment`, `hazard_shape`, `breaks` and `starts`, for speed and accuracy. Its formulas receive
    float arrays within the support, with NumPy's warnings off; callers may pass anything.

    Set `listed` to False to keep a family out of comparisons of the whole catalogue.
    """

    __slots__ = ()
    listed: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        wrap_formulas(cls)

    @classmethod
    def starts(cls, guess: Guess, family: Family) -> Sequence[Mapping[str, Array]]:
        """Propose starting values; the core fills in the parameters that are left out."""
        return ({},)

    def support(self) -> tuple[Array, Array]:
        """Return the least and greatest possible lifetime."""
        return 0.0, math.inf

    def breaks(self) -> Sequence[float]:
        """Return the times at which the hazard jumps or bends, where integrals are split."""
        return ()

    def cumhaz(self, t: Array) -> Array:
        """Return the cumulative hazard ``H(t) = -log S(t)``."""
        return np.exp(self.log_cumhaz(t))

    def log_cumhaz(self, t: Array) -> Array:
        """Return ``log H(t)``."""
        if type(self).cumhaz is Distribution.cumhaz:
            raise PluginError(f"{type(self).__name__} must define cumhaz or log_cumhaz.")
        return np.log(self.cumhaz(t))

    def log_hazard(self, t: Array) -> Array:
        """Return ``log h(t)``; by default from differences of ``log H``."""
        lower, upper = self.support()
        room = np.minimum(t - lower, upper - t)
        if np.isinf(room).any():
            width = self.inverse_cumhaz(1.0) - self.inverse_cumhaz(0.3)
            room = np.where(np.isinf(room), width + 1e-4 * np.abs(t), room)
        step = (t + _TIME_STEP * room) - t
        near = self.log_cumhaz(t + step) - self.log_cumhaz(t - step)
        far = self.log_cumhaz(t + 2 * step) - self.log_cumhaz(t - 2 * step)
        level = self.log_cumhaz(t)
        value = level + np.log(np.maximum(8 * near - far, 0.0) / (12 * step))
        return np.where(np.isinf(level) & (step > 0), level, value)

    def logpdf(self, t: Array) -> Array:
        """Return the log density."""
        spent = self.cumhaz(t)
        inside = t < self.support()[1]
        return np.where((spent == np.inf) & inside, -np.inf, self.log_hazard(t) - spent)

    def inverse_cumhaz(self, cumhaz: Array) -> Array:
        """Return the time at which ``H`` reaches `cumhaz`; infinite if it never does."""
        return invert_increasing(self.log_cumhaz, np.log(cumhaz), *self.support())

    @np.errstate(all="ignore")
    def inverse_log_cumhaz(self, log_cumhaz: Array) -> Array:
        """Invert `log_cumhaz`, also where ``H`` itself is beyond the range of floats."""
        t = self.inverse_cumhaz(np.exp(log_cumhaz))
        beyond = (np.abs(log_cumhaz) > _LARGEST_LOG) & np.isfinite(log_cumhaz)
        if np.any(beyond):
            t = np.where(beyond, invert_increasing(self.log_cumhaz, log_cumhaz, *self.support()), t)
        return t

    @np.errstate(all="ignore")
    def log_cumhaz_between(self, start: Array, end: Array) -> Array:
        """Return ``log(H(end) - H(start))``, also for times so close that the two cancel."""
        before, after = self.log_cumhaz(start), self.log_cumhaz(end)
        gained = log_difference(after, before)
        close = (after - before < 1e-5) & (end - start < 1e-4 * np.abs(end))
        if np.any(close):
            midpoint = self.log_hazard((start + end) / 2) + np.log(np.maximum(end - start, 0.0))
            gained = np.where(close, midpoint, gained)
        return gained[()]

    @np.errstate(all="ignore")
    def hazard(self, t: Array) -> Array:
        """Return the hazard rate."""
        return np.exp(self.log_hazard(t))

    @np.errstate(all="ignore")
    def pdf(self, t: Array) -> Array:
        """Return the density."""
        return np.exp(self.logpdf(t))

    def sf(self, t: Array) -> Array:
        """Return the reliability ``P(T > t)``."""
        return np.exp(-self.cumhaz(t))

    def cdf(self, t: Array) -> Array:
        """Return the probability of failure by `t`."""
        return -np.expm1(-self.cumhaz(t))

    def logsf(self, t: Array) -> Array:
        """Return the log of the reliability."""
        return -self.cumhaz(t)

    def logcdf(self, t: Array) -> Array:
        """Return the log of the probability of failure by `t`."""
        return -flip_of_log(self.log_cumhaz(t))[()]

    @np.errstate(all="ignore")
    def ppf(self, p: Array) -> Array:
        """Return the time by which a fraction `p` has failed."""
        return self.inverse_cumhaz(-np.log1p(-_probability(p)))

    @np.errstate(all="ignore")
    def isf(self, p: Array) -> Array:
        """Return the time at which a fraction `p` survives."""
        return self.inverse_cumhaz(0.0 - np.log(_probability(p)))

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> Array:
        """Draw lifetimes; `random_state` is a seed or a generator."""
        shape = np.shape(self.cumhaz(1.0)) if size is None else size
        return self.inverse_cumhaz(np.random.default_rng(random_state).standard_exponential(shape))

    def moment(self, order: float) -> Array:
        """Return ``E[T**order]``, infinite where it diverges."""
        return power_expectation(self, order, 0.0)

    def mean(self) -> Array:
        """Return the mean life, infinite where it diverges."""
        return self.moment(1)

    @np.errstate(all="ignore")
    def var(self) -> Array:
        """Return the variance, infinite where it diverges."""
        mean, square = self.mean(), self.moment(2)
        variance = np.where(np.isinf(square), np.inf, square - mean**2)
        cancelled = variance < 1e-4 * square
        if cancelled.any():
            variance = np.where(cancelled, power_expectation(self, 2, mean), variance)
        return variance[()]

    def std(self) -> Array:
        """Return the standard deviation."""
        return np.sqrt(self.var())

    def _standardised_moment(self, order: int) -> Array:
        with np.errstate(all="ignore"):
            mean, variance = self.mean(), self.var()
            central = power_expectation(self, order, np.where(np.isfinite(mean), mean, 0.0))
            return np.where(np.isinf(central), central, central / variance ** (order / 2))[()]

    def skewness(self) -> Array:
        """Return the third standardised moment, infinite where it diverges."""
        return self._standardised_moment(3)

    def kurtosis(self) -> Array:
        """Return the fourth standardised moment, which is 3 for a normal law."""
        return self._standardised_moment(4)

    def median(self) -> Array:
        """Return the time by which half have failed."""
        return self.ppf(0.5)

    def mode(self) -> Array:
        """Return the time at which the density is highest."""
        return peak_of(self, self.logpdf)

    def hazard_shape(self) -> HazardShape:
        """Return the name of the hazard's shape, which also holds its `turning_points`."""
        return scanned_shape(self)

    def mean_residual_life(self, age: Array) -> Array:
        """Return the mean remaining life of a unit that has survived to `age`."""
        return residual_life(self, np.asarray(age, dtype=float))

    @np.errstate(all="ignore")
    def conditional_sf(self, duration: Array, age: Array) -> Array:
        """Return the probability that a unit which has reached `age` lasts `duration` more."""
        duration, age = np.asarray(duration, dtype=float), np.asarray(age, dtype=float)
        if (duration < 0).any():
            raise OptionError("A duration cannot be negative.")
        gained = np.exp(self.log_cumhaz_between(age, age + duration))
        return np.where(age >= self.support()[1], 0.0, np.exp(-gained))[()]

    @np.errstate(all="ignore")
    def ttt(self, p: Array) -> Array:
        """Return the scaled total time on test when a fraction `p` has failed.

        This is the integral of the reliability up to the `p`-quantile, over the mean.
        """
        p, mean = _probability(p), self.mean()
        if not np.all(np.isfinite(mean) & (mean > 0)):
            raise NotApplicableError("The total time on test needs a finite, positive mean life.")
        inside = (p > 0) & (p < 1)
        spent = -np.log1p(-np.where(inside, p, 0.5))
        return np.where(inside, limited_expectation(self, spent) / mean, p)[()]


wrap_formulas(Distribution)
