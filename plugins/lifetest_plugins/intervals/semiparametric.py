"""Intervals for fits whose baseline was estimated as a step function."""

import math
from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import invert_increasing, normal_quantile
from lifetest.protocols import Bounds, Quantity
from lifetest.toolkit import ParameterValue, Schedule
from lifetest_plugins.estimators.semiparametric.bands import Band, Edge, HasBand
from lifetest_plugins.intervals.wald import Wald

_ON_CURVE = (lt.Quantile, lt.Reliability, lt.FailureProbability)
# A band can cost a bootstrap, and a curve is read from it one point at a time.
_LATEST: WeakKeyDictionary[lt.Fit, tuple[Mapping[str, Any], Band]] = WeakKeyDictionary()


def _band(fit: lt.Fit, stress: Mapping[str, Any]) -> Band:
    assert isinstance(fit.estimator, HasBand)
    latest = _LATEST.get(fit)
    if latest is None or latest[0] != stress:
        latest = _LATEST[fit] = dict(stress), fit.estimator.band(fit, Schedule.of(stress))
    return latest[1]


def _needs_no_baseline(fit: lt.Fit, quantity: Quantity) -> bool:
    if isinstance(quantity, lt.AccelerationFactor) and fit.model.damage.only_scales_time:
        stresses = (*quantity.use.values(), *quantity.test.values())
        return all(isinstance(each, float) for each in stresses)
    return isinstance(quantity, ParameterValue)


def _cumhaz_at(edge: Edge, time: float) -> float:
    """Return the cumulative hazard that an edge of a band has reached by `time`."""
    after = time * (1 + 1e-11) + math.ulp(0.0)
    return float(invert_increasing(edge, after, 0.0, math.inf)) if time else 0.0


@attrs.frozen
class Semiparametric:
    """Normal bounds that count the errors of both the slopes and an estimated baseline.

    Quantiles and reliabilities are read from one pointwise band, so that they agree. Parameters
    get Wald intervals.
    """

    serves = ("lifetimes", "late-entry", "fractional-counts")

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if fit.has_parametric_baseline or not isinstance(fit.estimator, HasBand):
            return "it is for fits with an estimated baseline"
        if fit.covariance is None:
            return "the fit has no standard errors"
        if not (isinstance(quantity, _ON_CURVE) or _needs_no_baseline(fit, quantity)):
            return "it bounds only parameters, quantiles and probabilities"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        if not isinstance(quantity, _ON_CURVE):
            return Wald().bounds(fit, quantity, tails)
        band = _band(fit, quantity.stress or {})
        of_failure = isinstance(quantity, lt.FailureProbability)
        # The end for a tail of 0 is ignored, so any deviate will do there.
        short, long = (tail or 0.5 for tail in (tails[::-1] if of_failure else tails))
        edges = band.edge(normal_quantile(short)), band.edge(-normal_quantile(long))
        if isinstance(quantity, lt.Quantile):
            lower, upper = (float(edge(-math.log1p(-quantity.p))) for edge in edges)
            notes = ["The test is too short to bound this life from above."] * (upper == math.inf)
            notes += ["Too few units failed this early to bound it from below."] * (lower == 0)
            return Bounds(lower, upper, (*notes, *fit.result.notes))
        cumhaz = np.array([_cumhaz_at(edge, quantity.time) for edge in edges])
        lower, upper = -np.expm1(-cumhaz[::-1]) if of_failure else np.exp(-cumhaz)
        return Bounds(lower, upper, fit.result.notes)
