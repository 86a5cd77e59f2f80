"""The interval method ``profile``."""

import contextlib
import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import normal_quantile
from lifetest.protocols import Bounds, IntervalMethod, Quantity
from lifetest.toolkit import ParameterValue
from lifetest_plugins.estimators.mle import edges
from lifetest_plugins.intervals.cautions import SECOND_ORDER, cautioned
from lifetest_plugins.intervals.duty import inverted_bounds, meets_a_change
from lifetest_plugins.intervals.profile.extremes import extreme
from lifetest_plugins.intervals.profile.region import Chart, charts_of, may_be_irregular
from lifetest_plugins.intervals.profile.tracing import LostError, Trace
from lifetest_plugins.intervals.target_stress import stress_end

Follower = Callable[[Trace, float], tuple[float, float]]
"""Follows a trace to the bound for a normal quantile; returns it and its root of the deviance."""

_SPIKED = (
    "The likelihood is unbounded where the density piles up on a failure. The bounds leave such "
    "laws out, and their level is approximate."
)


def _plainly(trace: Trace, z: float) -> tuple[float, float]:
    return trace.end(z)[0], z


def _estimate(fit: lt.Fit, quantity: Quantity) -> float:
    """Return the estimate, or in a partial fit the value that the likelihood tends to."""
    return float(quantity.value(fit.full_model) if fit.result.absent else fit.estimate(quantity))


def _widened(fit: lt.Fit, z: float) -> float:
    """Allow for a maximum at an end of the support, whose deviance has two degrees of freedom."""
    if not edges.ends_on_failure(fit):
        return z
    return math.copysign(math.sqrt(-2 * math.log(math.erfc(abs(z) / math.sqrt(2)) / 2)), z)


def is_borrowed(fit: lt.Fit, quantity: Quantity) -> bool:
    """Tell whether this is a parameter of the simpler family only, in which the fit ended."""
    if not (isinstance(quantity, ParameterValue) and quantity.parameter in fit.params):
        return False
    return fit.posed_params.get(quantity.parameter) != fit.params[quantity.parameter]


def _charts_for(fit: lt.Fit, quantity: Quantity, z: float) -> Iterator[Chart]:
    """Yield the charts in which the quantity has its meaning."""
    form = (fit.problem if is_borrowed(fit, quantity) else fit.posed).model.structure
    for chart in charts_of(fit, z):
        if not isinstance(quantity, ParameterValue) or chart.problem.model.structure == form:
            yield chart


def _end(fit: lt.Fit, quantity: Quantity, trace: Trace | None, z: float, follow: Follower) -> float:
    """Return the outermost of the estimate, the traced bound and the extremes of the region."""
    side, ends = (1 if z > 0 else -1), [_estimate(fit, quantity)]
    with contextlib.suppress(LostError):
        if trace is not None:
            end, z = follow(trace, z)
            ends = [float(quantity.scale(fit.full_model).inverse(np.float64(end)))]
            if math.isinf(end) or z * side <= 0 or not may_be_irregular(fit, z):
                return ends[0]
    alone = len(charts_of(fit, z := _widened(fit, z))) == 1
    for chart in _charts_for(fit, quantity, z):
        if side * math.inf in ends:
            break
        if chart.problem is fit.problem or chart.problem is fit.posed:
            ends.append(extreme(chart, quantity, side, alone))
        else:
            # A function of the model may ask for what only the family itself has.
            with contextlib.suppress(lt.LifetestError, KeyError, AttributeError):
                ends.append(extreme(chart, quantity, side, alone))
    return side * float(np.nanmax(side * np.array(ends)))


def _trace(fit: lt.Fit, quantity: Quantity) -> Trace | None:
    """Return the profile from the fit's peak, unless the quantity has no slope to follow there."""
    covariance = fit.result.covariance
    if fit.reduces_to or covariance is None or np.isnan(covariance).any():
        return None
    trace = Trace(fit, quantity)
    return trace if math.isfinite(trace.centre) and math.isfinite(trace.variance) else None


def likelihood_bounds(
    method: IntervalMethod,
    fit: lt.Fit,
    quantity: Quantity,
    tails: tuple[float, float],
    follow: Follower = _plainly,
) -> Bounds:
    """Return the bounds of `method`, which inverts a root of the deviance through `follow`."""
    estimate = _estimate(fit, quantity)
    if meets_a_change(quantity) and math.isfinite(estimate):
        return inverted_bounds(method, fit, quantity, tails)
    if not fit.problem.names and not fit.reduces_to:
        return Bounds(estimate, estimate)
    ends, trace = [estimate, estimate], _trace(fit, quantity)
    for side, z in enumerate((normal_quantile(tails[0]), -normal_quantile(tails[1]))):
        if not math.isfinite(z):
            continue
        if trace is None or not trace.variance:
            if trace is None or may_be_irregular(fit, z):
                ends[side] = _end(fit, quantity, None, z, follow)
        elif isinstance(quantity, lt.StressForLife) and tails[side] < 0.5:
            step = z * math.sqrt(trace.variance)
            ends[side] = stress_end(method, fit, quantity, tails[side], step)
        else:
            ends[side] = _end(fit, quantity, trace, z, follow)
    notes = [_SPIKED] * (fit.status == "local" and not edges.is_smooth(fit.posed))
    if is_borrowed(fit, quantity):
        notes.append(f"This parameter belongs to {fit.reduces_to}, and is bounded in that family.")
    return Bounds(ends[0], ends[1], tuple(notes))


@attrs.frozen
class Profile:
    """The values of a quantity that a likelihood-ratio test would not reject.

    They are sought in the whole model that was asked for, with its other peaks, its boundaries
    and the simpler families at its limits.
    """

    serves = ("*",)

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if not fit.result.maximises_likelihood:
            return "the estimate does not maximise a likelihood"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        return cautioned(likelihood_bounds(self, fit, quantity, tails), fit, quantity, SECOND_ORDER)
