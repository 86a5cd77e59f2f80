"""The product of spacings (Cheng and Amin 1983), which no spike of the density can inflate."""

from collections.abc import Callable

import numpy as np

from lifetest.numerics import Array, log_interval_probability
from lifetest.protocols import unchecked
from lifetest.toolkit import Problem


class _Spacings:
    serves = ("lifetimes", "interval-censoring", "fractional-counts")


def spacings_objection(problem: Problem) -> str | None:
    """Say why the data have no spacings, or return None."""
    if objection := problem.unserved(_Spacings):
        return objection
    if problem.model.stresses:
        return "it needs units of one law, without stress terms"
    return None if problem.data.exact.any() else "it needs some exact failure times"


def log_spacings(problem: Problem) -> Callable[[Array, Array], Array]:
    """Return the log product of spacings as a function of the search coordinates.

    Tied failures share their spacing, and censored rows count as they do in the likelihood.
    """
    data = problem.data
    times, place = np.unique(data.upper[data.exact], return_inverse=True)
    ties = np.bincount(place, data.count[data.exact])
    lower = np.concatenate(
        [[-np.inf], times, np.where(data.lower > 0, data.lower, -np.inf)[~data.exact]]
    )
    upper = np.concatenate([times, [np.inf], data.upper[~data.exact]])
    weights = np.concatenate([ties, [1.0], data.count[~data.exact]])
    points, index = np.unique([lower, upper], return_inverse=True)
    lower_at, upper_at = index.reshape(2, -1)
    constant = -ties @ np.log(ties)

    def objective(x: Array, which: Array = None) -> Array:
        free = {name: value[..., None] for name, value in problem.coordinates.params(x).items()}
        with unchecked():
            law = problem.model.structure.baseline({**problem.fixed, **free})
            inner = law.log_cumhaz(points[1:-1])
            edge = np.full((*inner.shape[:-1], 1), np.inf)
            levels = np.concatenate([-edge, inner, edge], -1)
            terms = log_interval_probability(levels[..., lower_at], levels[..., upper_at])
            value = terms @ weights + constant
        return np.where(np.isnan(value), -np.inf, value)

    return objective
