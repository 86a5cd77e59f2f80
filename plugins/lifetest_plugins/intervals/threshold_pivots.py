"""Pivots for lives that are exponential, in time or in log time, above a free lower end.

On that clock, let ``n`` units have ``r`` failures and spend a total time ``T`` on test after the
first. If the test stops at a failure, ``E = n * rate * (first - end)`` is a standard exponential
variable and ``G = rate * T`` an independent gamma variable of shape ``r - 1``. Solved for the
parameters, they give every quantity a law whose percentiles are its bounds.
"""

import functools
import math
from collections.abc import Callable

import attrs
import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, hyp1f1

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Parameter, Quantity, unchecked
from lifetest.toolkit import ParameterValue

# Neighbouring Fibonacci numbers make the most even lattice on a square.
_POINTS, _STRIDE = 75_025, 46_368


@attrs.frozen
class _Clock:
    """Time, or its log."""

    logarithmic: bool

    def between(self, start: Array, end: Array) -> Array:
        return np.log1p(np.divide(end - start, start)) if self.logarithmic else end - start

    def after(self, start: Array, gap: Array) -> Array:
        return start * np.exp(gap) if self.logarithmic else start + gap


@functools.lru_cache(maxsize=8)
def _gamma_lattice(shape: int) -> Array:
    return gammaincinv(shape, (np.arange(_POINTS) * _STRIDE % _POINTS + 0.5) / _POINTS)


def _root(excess: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    # Rounding can hide the change of sign at an end that is all but the root.
    if excess(low) * excess(high) >= 0:
        return min(low, high, key=lambda end: abs(excess(end)))
    return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-13, maxiter=500))


@attrs.frozen(eq=False)
class ThresholdPivots:
    """The pivots of one fit.

    Attributes
    ----------
    end, other : Parameter
        The lower end, and the parameter that sets the rate; None if the rate is known.
    rate, slope : float
        The fitted rate, and the slope of its log on the scale of `other`.
    first, total, n, shape
        The first failure, ``T``, the number of units and ``r - 1``.
    """

    fit: lt.Fit
    clock: _Clock
    end: Parameter
    other: Parameter | None
    rate: float
    slope: float
    first: float
    total: float
    n: float
    shape: int

    @staticmethod
    def of(fit: lt.Fit) -> "ThresholdPivots | None":
        """Find out by trial whether the law has this form; the test must stop at a failure."""
        data, free = fit.problem.data, fit.problem.parameters
        ends = [each for each in free if each.role == "lower-end"]
        others = [each for each in free if each.role != "lower-end"]
        # A parameter that the estimator chose to hold is not a known one.
        if len(ends) != 1 or len(others) > 1 or len(fit.params) != fit.n_params:
            return None
        first, last = float(data.lower.min()), float(data.lower.max())
        if others and (data.n_failed < 2 or first == last):
            return None
        other, later = next(iter(others), None), first + (max(abs(first), last - first) or 1.0)
        with unchecked(), np.errstate(all="ignore"):
            trial = {ends[0].name: np.full(2, first)}
            if other:
                steps = other.link.forward(fit.params[other.name]) + np.arange(2.0)
                trial[other.name] = other.link.inverse(steps)
            cumhaz = fit.problem.model.with_params(trial).law().cumhaz(later)
            for clock in (_Clock(False), _Clock(True)):
                pivots = ThresholdPivots(
                    fit,
                    clock,
                    ends[0],
                    other,
                    rate=float(cumhaz[0] / clock.between(first, later)),
                    slope=float(np.log(cumhaz[1] / cumhaz[0])),
                    first=first,
                    total=float(data.count @ clock.between(first, data.lower)),
                    n=data.n,
                    shape=int(data.n_failed) - 1,
                )
                if pivots._describes_law():
                    return pivots
        return None

    def _describes_law(self) -> bool:
        """Compare with the family's own cumulative hazard, far to each side of the estimates."""
        factors = np.exp([-4.0, 0.0, 3.0] if self.other else [0.0])
        lead, rate, spent = np.meshgrid(
            [0.0, 0.01, 0.3, 5.0], self.rate * factors, np.geomspace(1e-3, 100, 11)
        )
        end = self.clock.after(self.first, -lead / self.rate)
        time = self.clock.after(end, spent / rate)
        expected = rate * self.clock.between(end, time)
        law = self.fit.problem.model.with_params(self._params(end, rate)).law()
        agrees = np.isclose(law.cumhaz(time), expected, rtol=1e-7, atol=1e-9)
        possible = (end >= self.end.lower) & np.isfinite(expected)
        return bool(0 < self.rate < math.inf and possible.any() and agrees[possible].all())

    def _params(self, end: Array, rate: Array) -> dict[str, Array]:
        params = {self.end.name: end}
        if self.other:
            name, link = self.other.name, self.other.link
            moved = np.log(rate / self.rate) / self.slope
            params[name] = link.inverse(link.forward(self.fit.params[name]) + moved)
        return params

    def cloud(self) -> Array:
        """Return equally likely values of the free parameters, which run along the last axis."""
        lead = -np.log((np.arange(_POINTS) + 0.5) / _POINTS) / self.n
        rate = _gamma_lattice(self.shape) / self.total if self.other else self.rate
        end = np.maximum(self.clock.after(self.first, -lead / rate), self.end.lower)
        params = self._params(end, rate)
        return np.stack([params[name] for name in self.fit.problem.names], -1)

    def _reached(self, cumhaz: float, z: float) -> float:
        """Return ``P(E / n + z G >= cumhaz)``: the chance of `cumhaz` by ``first + z T``."""
        n, k = self.n, self.shape
        if not (z and cumhaz):
            return math.exp(-n * cumhaz)
        a = cumhaz / z
        x = a - n * cumhaz
        # Two forms of the chance that E makes up for a G below `a`; each overflows on one side.
        if x > k:
            helped = math.exp(-n * cumhaz - k * math.log1p(-n * z)) * gammainc(k, x)
        else:
            helped = math.exp(k * math.log(a) - a - gammaln(k + 1)) * hyp1f1(1, k + 1, x)
        return float(gammaincc(k, a) + helped)

    def _time(self, cumhaz: float, p: float) -> float:
        """Return the `p`-quantile of the time at which the cumulative hazard reaches `cumhaz`."""
        surplus = math.log(p) + self.n * cumhaz
        if not self.other:
            gap = surplus / self.n / self.rate
        elif surplus <= 0:
            gap = -self.total * np.expm1(-surplus / self.shape) / self.n
        else:
            most = cumhaz / float(gammainccinv(self.shape, p))
            gap = self.total * _root(lambda z: self._reached(cumhaz, z) - p, 0.0, most)
        return float(self.clock.after(self.first, gap))

    def _cumhaz(self, time: float, p: float) -> float:
        """Return the value that the cumulative hazard at `time` exceeds with probability `p`."""
        gap, lead = float(self.clock.between(self.first, time)), -math.log(p) / self.n
        if not self.other:
            return max(lead + self.rate * gap, 0.0)
        z = gap / self.total
        if z <= 0:
            return max(lead - self.shape * math.log1p(-self.n * z) / self.n, 0.0)
        most = z * float(gammainccinv(self.shape, p / 2)) + lead + math.log(2) / self.n
        return _root(lambda cumhaz: self._reached(cumhaz, z) - p, 0.0, most)

    def _other(self, p: float) -> float:
        """Return the `p`-quantile of the parameter that sets the rate."""
        assert self.other is not None
        gamma = (gammaincinv if self.slope > 0 else gammainccinv)(self.shape, p)
        return float(self._params(self.first, gamma / self.total)[self.other.name])

    def _percentiles(self, quantity: Quantity) -> Callable[[float], float] | None:
        if quantity == ParameterValue(self.end.name):
            return functools.partial(self._time, 0.0)
        if self.other and quantity == ParameterValue(self.other.name):
            return self._other
        if isinstance(quantity, lt.Quantile):
            return functools.partial(self._time, -math.log1p(-quantity.p))
        if isinstance(quantity, lt.MeanLife) and not self.clock.logarithmic:
            return functools.partial(self._time, 1.0)
        if isinstance(quantity, lt.Reliability):
            return lambda p: math.exp(-self._cumhaz(quantity.time, p))
        if isinstance(quantity, lt.FailureProbability):
            return lambda p: -math.expm1(-self._cumhaz(quantity.time, 1 - p))
        return None

    def bounds(self, quantity: Quantity, tails: tuple[float, float]) -> Array | None:
        """Return exact bounds, or None for a quantity whose law is known only by `cloud`."""
        if (percentile := self._percentiles(quantity)) is None:
            return None
        scale = quantity.scale(self.fit.model)
        lower = percentile(tails[0]) if tails[0] else scale.lower
        upper = percentile(1 - tails[1]) if tails[1] else scale.upper
        return np.clip([lower, upper], scale.lower, scale.upper)
