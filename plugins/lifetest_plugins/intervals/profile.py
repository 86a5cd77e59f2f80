"""Profile-likelihood intervals, for any quantity.

Moving the target of a constrained search traces the profile, and the search also gives the
profile's slope, which Newton's method uses to find each end.
"""

import functools
import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import (
    Array,
    Derivatives,
    derivatives_along,
    normal_quantile,
)
from lifetest.protocols import Bounds, Quantity
from lifetest.toolkit import ParameterValue, Problem, maximize_under
from lifetest_plugins.intervals.cautions import SECOND_ORDER, cautioned
from lifetest_plugins.intervals.closed_edge import edge_bound, is_on_edge, reaches_edge
from lifetest_plugins.intervals.duty import inverted_bounds, meets_a_change
from lifetest_plugins.intervals.saturation import inward_end, stays_within, transformed_at
from lifetest_plugins.intervals.target_stress import stress_end

_STIFFNESS = 30.0
_STEP = 1e-4
# An end beyond this many standard errors, or this far in a coordinate, is none.
_FARTHEST_ERRORS, _FARTHEST_COORDINATE = 1e5, 300.0
# A profile that would lose less than this over as far again has levelled off.
_LEVEL = 1e-5
# So many standard errors are well beyond the neighbourhood of the peak.
_AMPLE = 10.0


@attrs.frozen
class _Point:
    """A point of the profile: where it is, the signed root of the deviance, and its slope."""

    x: Array
    value: float
    root: float
    pull: float


class _Profile:
    def __init__(self, problem: Problem, quantity: Quantity, fit: lt.Fit) -> None:
        self._problem, self._quantity, self._top = problem, quantity, fit.loglik
        self._loglik: Derivatives = problem.derivatives(1)
        self._transformed = functools.partial(transformed_at, problem, quantity)
        self._peak = problem.coordinates.of(fit.result.params)[None]
        hessian = self._loglik(self._peak, None)[2][0]
        value, slope, _ = self._measure(self._peak)
        self.centre = float(value[0])
        self._direction = np.linalg.solve(-hessian, slope[0])
        self.variance = float(slope[0] @ self._direction)

    def _measure(self, x: Array) -> tuple[Array, Array, Array]:
        return derivatives_along(self._transformed, x, _STEP * np.eye(x.shape[1]))

    def _point(self, start: Array, target: float, stiffness: float) -> _Point | None:
        found = maximize_under(self._loglik, [self._transformed], start, target, stiffness)
        if not found.level[0]:
            return None
        loglik, value, pull = found.loglik[0], found.value[0, 0], found.pull[0, 0]
        if loglik > self._top + 1e-3:
            raise lt.NoEstimateError(
                "The likelihood rises above the fit's own along the profile, so a profile "
                "interval would mislead. Use a bootstrap interval."
            )
        return _Point(found.x, float(value), math.sqrt(2 * max(self._top - loglik, 0.0)), pull)

    def _meets_infinity(self, x: Array, z: float) -> bool:
        """Tell whether the quantity turns infinite next to `x`, before the deviance is spent."""
        slope = self._measure(x)[1][0]
        points = x + np.outer(np.logspace(-5, 0, 21), np.sign(z) * slope / np.abs(slope).max())
        infinite = self._transformed(points) == z * math.inf
        return bool((infinite & (self._problem.objective(points) > self._top - z**2 / 2)).any())

    def end(self, z: float) -> tuple[float, Array]:
        """Return the quantity at which the signed root of the deviance is `z`, and where."""
        side, goal, error = math.copysign(1.0, z), abs(z), math.sqrt(self.variance)
        if goal < 1e-6:
            return self.centre + z * error, self._peak
        inner, outer = _Point(self._peak, self.centre, 0.0, 0.0), None
        last, move, levelled = inner, z * error, False
        heading = self._direction / self.variance
        for _ in range(200):
            reach = abs(last.value + move - self.centre) / goal
            stiffness = _STIFFNESS * max(
                reach**-2, (last.pull / last.root) ** 2 if last.root else 0
            )
            guess = last.x + heading * move / max(1.0, np.abs(heading * move).max() / 3)
            pull = last.pull if last.root else -move / self.variance
            point = self._point(guess, last.value + move - pull / stiffness, stiffness)
            if point is None:
                if self._meets_infinity(inner.x, z):
                    return side * math.inf, inner.x
                move /= 3
                if abs(move) < 1e-9 * error:
                    break
                continue
            if point.value != last.value:
                heading = (point.x - last.x)[0] / (point.value - last.value)
            last = point
            inner, outer = (point, outer) if point.root < goal else (inner, point)
            steepness = -side * point.pull / max(point.root, 1e-12)
            travelled = abs(point.value - self.centre)
            if point is inner and travelled > _AMPLE * error:
                levelled |= abs(point.pull) * travelled < _LEVEL
            move = side * (goal - point.root) / steepness if steepness > 0 else side * math.inf
            if abs(goal - point.root) < 2e-5 * goal and abs(move) < 1e-3 * travelled:
                return point.value + move, point.x
            if outer is None:
                gone = np.abs(point.x - self._peak).max() > _FARTHEST_COORDINATE
                if gone or travelled > _FARTHEST_ERRORS * error:
                    return side * math.inf, point.x
                move = side * min(abs(move), 2 * travelled + error)
            elif not side * inner.value < side * (point.value + move) < side * outer.value:
                move = (inner.value + outer.value) / 2 - point.value
        if levelled:  # The floats ran out before the likelihood fell.
            return side * math.inf, inner.x
        raise lt.NoEstimateError(
            f"The profile likelihood of {self._quantity.describe()} could not be followed to the "
            "end of the interval. Use a bootstrap interval."
        )


def _rim(fit: lt.Fit, z: float) -> Array:
    """Return the search coordinates at both ends of each parameter's interval."""
    profiles = [_Profile(fit.problem, ParameterValue(name), fit) for name in fit.problem.names]
    return np.concatenate([each.end(root)[1] for each in profiles for root in (-z, z)])


@attrs.frozen
class Profile:
    """The values of a quantity that a likelihood-ratio test would not reject."""

    serves = ("*",)

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if not fit.result.maximises_likelihood:
            return "the estimate does not maximise a likelihood"
        covariance = fit.result.covariance
        if covariance is None or (np.isnan(covariance).any() and not is_on_edge(fit)):
            return "the maximum lies on the edge of the parameter space"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        return cautioned(self._bounds(fit, quantity, tails), fit, SECOND_ORDER)

    def _bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        if meets_a_change(quantity) and math.isfinite(fit.estimate(quantity)):
            return inverted_bounds(self, fit, quantity, tails)
        roots = normal_quantile(tails[0]), -normal_quantile(tails[1])
        if reaches_edge(fit, max(abs(z) for z in roots if math.isfinite(z))):
            lower, upper = (edge_bound(fit, quantity, z) if math.isfinite(z) else z for z in roots)
            return Bounds(lower, upper)
        scale = quantity.scale(fit.full_model)
        centre = float(quantity.transformed(fit.full_model))
        ends = [centre, centre]
        if math.isfinite(centre) and fit.problem.names:
            profile = _Profile(fit.problem, quantity, fit)
            for side, z in enumerate(roots):
                if not math.isfinite(z) or profile.variance == 0:
                    continue
                if isinstance(quantity, lt.StressForLife) and tails[side] < 0.5:
                    step = z * math.sqrt(profile.variance)
                    ends[side] = stress_end(self, fit, quantity, tails[side], step)
                else:
                    ends[side] = profile.end(z)[0]
        elif fit.problem.names and not stays_within(fit, quantity, fit.result.covariance, _AMPLE):
            for side, z in enumerate(roots):
                if math.isfinite(z) and z * centre < 0:
                    ends[side] = inward_end(fit, quantity, _rim(fit, z), z)
        return Bounds(*scale.inverse(np.array(ends)))
