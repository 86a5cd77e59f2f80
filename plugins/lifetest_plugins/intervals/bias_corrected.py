"""Wald intervals moved by the exact bias."""

import math

import attrs

import lifetest as lt
from lifetest.numerics import normal_quantile
from lifetest.protocols import Bounds, Quantity
from lifetest_plugins.exact.recognition import OutOfReachError
from lifetest_plugins.exact.target import Target

_FEW_FAILURES = 10


@attrs.frozen
class BiasCorrected:
    """The Wald interval of an exponential mean, moved by the exact bias at the estimates.

    It serves the tests that `exact` serves, and pooled ones, but is unreliable with few failures.
    An end below zero is cut off there. The details give the bias and the uncut ends of the level's
    mean; for a Weibull law of fixed shape, as multiples of ``scale**shape``.
    """

    serves = ("lifetimes", "interval-censoring")

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        try:
            target = Target.of(fit, quantity)
        except OutOfReachError as error:
            return error.reason
        if target.reference is not None:
            return "the quantity must follow the life at one tested level, and this one does not"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        target = Target.of(fit, quantity)
        stage, error = target.stage, target.log_error
        estimate = float(target.means[stage.index])
        bias = stage.experiment.moments(target.means, stage.index)[0] / estimate - 1
        below, above = target.tails_of_mean(tails)
        ends = [
            1 - bias + normal_quantile(below) * error,
            1 - bias - normal_quantile(above) * error,
        ]
        notes = []
        if below and ends[0] <= 0:
            notes.append("The lower bound of the life fell below zero, and was cut off there.")
        if round(error**-2) < _FEW_FAILURES:
            notes.append("This interval is unreliable with so few failures at the level.")
        low, high = (math.log(end) if end > 0 else -math.inf for end in ends)
        unit = estimate if target.levels.power == 1 else 1.0
        return target.bounds(low, high, notes, bias=bias * unit, uncut=[end * unit for end in ends])
