"""Bounds on a quantity that is at an end of its range, as an infinite mean is.

It has no slope there to guide a method, yet parameters that the data allow may move it.
"""

import math

import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Quantity, unchecked
from lifetest.toolkit import Problem
from lifetest_plugins.intervals.extremes import greatest


def transformed_at(problem: Problem, quantity: Quantity, x: Array) -> Array:
    """Return the quantity on its own scale, at search coordinates."""
    with unchecked():
        return np.broadcast_to(quantity.transformed(problem.model_at(x)), x.shape[:-1])


def stays_within(fit: lt.Fit, quantity: Quantity, covariance: Array, z: float) -> bool:
    """Tell whether moving any parameter by `z` standard errors leaves the quantity as it is."""
    problem = fit.problem
    peak = problem.coordinates.of(fit.result.params)
    inverse = np.linalg.inv(problem.coordinates.jacobian(peak))
    spread = inverse @ np.nan_to_num(covariance) @ inverse.T
    moves = z * np.nan_to_num(spread / np.sqrt(spread.diagonal())[:, None])
    values = transformed_at(problem, quantity, peak + np.vstack([0 * peak, moves, -moves]))
    return bool(((values == values[0]) | np.isnan(values)).all())


def inward_end(fit: lt.Fit, quantity: Quantity, rim: Array, z: float) -> float:
    """Return the quantity's extreme among parameters within `z` of the peak, in root deviance.

    `rim` holds the search coordinates at which each parameter's own interval ends.
    """
    problem, side = fit.problem, math.copysign(1.0, z)
    values = side * np.nan_to_num(
        transformed_at(problem, quantity, rim), nan=-side * np.inf, posinf=np.inf, neginf=-np.inf
    )
    if np.isinf(values.max()):
        return side * float(values.max())
    start, reach = rim[values.argmax()], np.ptp(rim, axis=0) / 4

    def gain(move: Array) -> Array:
        return side * transformed_at(problem, quantity, start + reach * move) - values.max()

    def loglik(move: Array) -> Array:
        return problem.objective(start + reach * move)

    found = greatest(loglik, gain, np.zeros((1, len(start))), fit.loglik - z**2 / 2)
    if found is None:
        raise lt.NoEstimateError(
            f"The {quantity.describe()} is at an end of its range, and its other bound could not "
            "be found. Use a bootstrap interval."
        )
    return side * float(values.max() + gain(found[-1]))
