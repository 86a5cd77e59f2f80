"""The log-linear hazard of Cox and Lewis, which may fall as well as rise."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs
import numpy as np
from scipy.special import exprel

import lifetest as lt
from lifetest.numerics import Array, softplus
from lifetest.protocols import Anchor, Family, Guess, HazardShape, Reduction


@attrs.frozen
class LogLinearHazard(lt.Distribution):
    """``h = exp(log_rate + trend * t)``: the Cox-Lewis intensity of a repairable system.

    With a `trend` above 0 it is the Gompertz law. Below 0, ``H`` tends to a finite limit: a system
    has finitely many events in all, and some units never fail.
    """

    listed: ClassVar[bool] = False  # For lifetimes, the catalogue has it as the Gompertz law.

    log_rate: float = lt.real()
    trend: float = lt.real()

    @classmethod
    def anchor(cls, family: Family) -> Anchor | None:
        return Anchor("log_rate", "log-factor", late=True)

    @classmethod
    def search_units(cls, time: float) -> Mapping[str, float]:
        return {"trend": 1 / time}

    @classmethod
    def starts(cls, guess: Guess, family: Family) -> Sequence[Mapping[str, Array]]:
        return [{"trend": (guess.shape - 1) / (guess.typical or guess.last)}, {"trend": 0.0}]

    @classmethod
    def reductions(cls, family: Family) -> Sequence[Reduction]:
        return [Reduction("exponential", "interior", at={"trend": 0.0})]

    def log_hazard(self, t: Array) -> Array:
        return self.log_rate + np.where(self.trend == 0, 0.0, self.trend * t)

    def log_cumhaz(self, t: Array) -> Array:
        return self._log_gain(0.0, t)

    @np.errstate(all="ignore")
    def log_cumhaz_between(self, start: Array, end: Array) -> Array:
        start = np.maximum(start, 0.0)
        return self._log_gain(start, np.maximum(end - start, 0.0))[()]

    def _log_gain(self, start: Array, span: Array) -> Array:
        """Integrate the hazard from its higher end, so that nothing overflows or cancels."""
        steepness = np.abs(self.trend)
        rise = np.where(steepness == 0, 0.0, steepness * span)
        width = np.where(rise > 1, -np.expm1(-rise) / steepness, span * exprel(-rise))
        return (
            self.log_rate + self.trend * start + np.where(self.trend > 0, rise, 0.0) + np.log(width)
        )

    def inverse_cumhaz(self, cumhaz: Array) -> Array:
        log_span = np.log(cumhaz) - self.log_rate
        level = log_span + np.log(np.abs(self.trend))
        falling = np.where(level < 0, np.log1p(-np.exp(level)), -np.inf)
        bent = np.where(self.trend > 0, softplus(level), falling) / self.trend
        return np.where(self.trend == 0, np.exp(log_span), bent)

    def hazard_shape(self) -> HazardShape:
        return HazardShape(self.trend)
