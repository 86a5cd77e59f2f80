"""Families whose log lifetime is a shifted and stretched standard law."""

import abc
import functools
import math
from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np

from lifetest.laws.family import Family
from lifetest.numerics import Array, log_interval_probability
from lifetest.protocols.distribution import Distribution


class Kernel(abc.ABC):
    """A standard law on the whole line with a log-concave density.

    It gives its families exact derivatives, pivotal intervals and their probability paper.
    """

    @abc.abstractmethod
    def log_cumhaz(self, w: Array) -> Array:
        """Return ``log H(w)``."""

    @abc.abstractmethod
    def log_hazard(self, w: Array) -> Array:
        """Return ``log h(w)``."""

    @abc.abstractmethod
    def from_log_cumhaz(self, log_cumhaz: Array) -> Array:
        """Invert `log_cumhaz`."""

    @abc.abstractmethod
    def derivatives(self, w: Array, failed: Array) -> tuple[Array, Array, Array]:
        """Return a log term and its first two derivatives in `w`.

        The term is the log density where `failed` is 1, and the log survival where it is 0.
        """

    @abc.abstractmethod
    def log_moment(self, s: Array) -> Array:
        """Return ``log E[exp(s W)]``, infinite where it diverges."""

    def log_mass(self, low: Array, high: Array) -> Array:
        """Return ``log P(low < W <= high)``."""
        return log_interval_probability(self.log_cumhaz(low), self.log_cumhaz(high))

    @np.errstate(all="ignore")
    def ppf(self, p: Array) -> Array:
        """Return the quantile, which is the height of `p` on probability paper."""
        return self.from_log_cumhaz(np.log(-np.log1p(-np.asarray(p, dtype=float))))


@attrs.frozen
class ExtremeValueKernel(Kernel):
    """The law of ``log H(T)`` for any continuous lifetime, and so every family's default paper."""

    def log_cumhaz(self, w: Array) -> Array:
        return w

    def log_hazard(self, w: Array) -> Array:
        return w

    def from_log_cumhaz(self, log_cumhaz: Array) -> Array:
        return log_cumhaz

    def derivatives(self, w: Array, failed: Array) -> tuple[Array, Array, Array]:
        logsf = -np.exp(w)
        return failed * w + logsf, failed + logsf, logsf

    def log_moment(self, s: Array) -> Array:
        from scipy.special import gammaln

        return np.where(s > -1, gammaln(1 + s), np.inf)


def _roles(law_type: type) -> dict[str | None, str]:
    return {each.role: each.name for each in Family(law_type).parameters}


_names_by_role: Callable[[type], dict[str | None, str]] = functools.cache(_roles)


class LogLocationScale(Distribution):
    """Base of families with ``log(T - threshold) = location + W / power``.

    A subclass sets `kernel`, the law of ``W``, and declares parameters by role: ``scale`` or
    ``log-scale``; ``power`` or ``spread``, or neither if `fixed_power` holds; and optionally a
    ``lower-end``.
    """

    __slots__ = ()
    kernel: ClassVar[Kernel]
    fixed_power: ClassVar[float] = 1.0

    def _form(self) -> tuple[Array, Array, Array]:
        value = {role: getattr(self, name) for role, name in _names_by_role(type(self)).items()}
        location = np.log(value["scale"]) if "scale" in value else value["log-scale"]
        power = 1 / value["spread"] if "spread" in value else value.get("power", self.fixed_power)
        return value.get("lower-end", 0.0), location, power

    def support(self) -> tuple[Array, Array]:
        name = _names_by_role(type(self)).get("lower-end")
        return (getattr(self, name) if name else 0.0), math.inf

    def log_cumhaz(self, t: Array) -> Array:
        threshold, location, power = self._form()
        return self.kernel.log_cumhaz((np.log(t - threshold) - location) * power)

    def log_hazard(self, t: Array) -> Array:
        threshold, location, power = self._form()
        log_age = np.log(t - threshold)
        return self.kernel.log_hazard((log_age - location) * power) + np.log(power) - log_age

    def inverse_cumhaz(self, cumhaz: Array) -> Array:
        return self.inverse_log_cumhaz(np.log(cumhaz))

    @np.errstate(all="ignore")
    def inverse_log_cumhaz(self, log_cumhaz: Array) -> Array:
        threshold, location, power = self._form()
        return threshold + np.exp(location + self.kernel.from_log_cumhaz(log_cumhaz) / power)

    @np.errstate(all="ignore")
    def moment(self, order: float) -> Array:
        threshold, location, power = self._form()
        unshifted = np.exp(order * location + self.kernel.log_moment(order / power))
        if order == 1:
            return (threshold + unshifted)[()]
        return super().moment(order) if np.any(threshold) else (unshifted + threshold)[()]


def paper_of(family: Family | None) -> Kernel:
    """Return the kernel that sets a family's probability scale."""
    if family is not None and issubclass(family.law_type, LogLocationScale):
        return family.law_type.kernel
    return ExtremeValueKernel()
