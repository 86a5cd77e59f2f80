"""Following the profile likelihood of a quantity outward from a regular peak.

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
)
from lifetest.protocols import Quantity, unchecked
from lifetest.toolkit import Problem, maximize_under

_STIFFNESS = 30.0
_STEP = 1e-4
# An end beyond this many standard errors, or this far in a coordinate, is none.
_FARTHEST_ERRORS, _FARTHEST_COORDINATE = 1e5, 300.0
# A profile that would lose less than this over as far again has levelled off.
_LEVEL = 1e-5
# So many standard errors are well beyond the neighbourhood of the peak.
_AMPLE = 10.0


def transformed_at(problem: Problem, quantity: Quantity, x: Array) -> Array:
    """Return the quantity on its own scale, at search coordinates."""
    with unchecked():
        return np.broadcast_to(quantity.transformed(problem.model_at(x)), x.shape[:-1])


class LostError(Exception):
    """The profile could not be followed from the peak alone."""


@attrs.frozen
class Point:
    """A point of the profile: where it is, the root of the deviance, and the profile's slope.

    Along the directions in which the quantity is constant, `hessian` is the Lagrangian's.
    """

    x: Array
    value: float
    root: float
    pull: float
    hessian: Array


class Trace:
    """The profile likelihood of one quantity, on its transformed scale."""

    def __init__(self, fit: lt.Fit, quantity: Quantity) -> None:
        self._problem, self._top = problem, _ = fit.problem, fit.loglik
        self._loglik: Derivatives = problem.derivatives(1)
        self._transformed = functools.partial(transformed_at, problem, quantity)
        self._peak = problem.coordinates.of(fit.result.params)[None]
        hessian = self._loglik(self._peak, None)[2][0]
        value, slope, _ = self._measure(self._peak)
        self.centre = float(value[0])
        self.peak = Point(self._peak, self.centre, 0.0, 0.0, hessian)
        self._direction = np.linalg.solve(-hessian, slope[0])
        self.variance = float(slope[0] @ self._direction)

    def _measure(self, x: Array) -> tuple[Array, Array, Array]:
        return derivatives_along(self._transformed, x, _STEP * np.eye(x.shape[1]))

    def slope(self, x: Array) -> Array:
        """Return the gradient of the quantity at one point."""
        return self._measure(x)[1][0]

    def _point(self, start: Array, target: float, stiffness: float) -> Point | None:
        found = maximize_under(self._loglik, [self._transformed], start, target, stiffness)
        if not found.level[0]:
            return None
        loglik, value, pull = found.loglik[0], found.value[0, 0], found.pull[0, 0]
        if loglik > self._top + 1e-3:
            raise LostError
        root = math.sqrt(2 * max(self._top - loglik, 0.0))
        return Point(found.x, float(value), root, pull, found.hessian[0])

    def _meets_infinity(self, x: Array, z: float) -> bool:
        """Tell whether the quantity turns infinite next to `x`, before the deviance is spent."""
        slope = self.slope(x)
        points = x + np.outer(np.logspace(-5, 0, 21), np.sign(z) * slope / np.abs(slope).max())
        infinite = self._transformed(points) == z * math.inf
        return bool((infinite & (self._problem.objective(points) > self._top - z**2 / 2)).any())

    def end(self, z: float, near: Point | None = None) -> tuple[float, Point]:
        """Return the quantity at which the signed root of the deviance is `z`, and a point there.

        The search sets out from `near`, a point on that side, or else from the peak.
        """
        side, goal, error = math.copysign(1.0, z), abs(z), math.sqrt(self.variance)
        if goal < 1e-6:
            return self.centre + z * error, self.peak
        inner, outer = self.peak, None
        last, move, levelled = inner, z * error, False
        heading = self._direction / self.variance
        if near is not None and side * near.pull < 0 < near.root:
            heading = (near.x - self._peak)[0] / (near.value - self.centre)
            last, move = near, (near.root - goal) * near.root / near.pull
            move = math.copysign(min(abs(move), abs(near.value - self.centre) / 2), move)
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
                    return side * math.inf, inner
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
            gone = np.abs(point.x - self._peak).max() > _FARTHEST_COORDINATE
            if abs(goal - point.root) < 2e-5 * goal and abs(move) < 1e-3 * travelled:
                # So far out, it is the range of floats that makes the likelihood fall.
                return side * math.inf if gone else point.value + move, point
            if outer is None:
                if gone and abs(self.slope(point.x) @ (point.x - self._peak)[0]) < 1e-3 * travelled:
                    raise LostError  # The quantity has stopped, on the way to an edge.
                if gone or travelled > _FARTHEST_ERRORS * error:
                    return side * math.inf, point
                move = side * min(abs(move), 2 * travelled + error)
            elif not side * inner.value < side * (point.value + move) < side * outer.value:
                move = (inner.value + outer.value) / 2 - point.value
        if levelled:  # The floats ran out before the likelihood fell.
            return side * math.inf, inner
        raise LostError
