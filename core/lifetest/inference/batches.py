"""Fitting many samples, and evaluating quantities on the results."""

import contextlib
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifetest.errors import DataError, NoEstimateError, NotApplicableError
from lifetest.experiment.samples import Samples
from lifetest.inference.fit import Fit, solve
from lifetest.inference.problem import Problem
from lifetest.numerics import Array, gradient
from lifetest.protocols import BatchEstimator, Estimates, Estimator, Parameter, Quantity, unchecked


def fit_or_none(problem: Problem, estimator: Estimator) -> Fit | None:
    """Fit a problem, or return None if its sample has no estimate by this estimator."""
    with contextlib.suppress(NoEstimateError, NotApplicableError, DataError):
        return solve(problem, estimator)
    return None


def estimate_many(
    problem: Problem, estimator: Estimator, samples: Samples, start: Mapping[str, float]
) -> Estimates:
    """Solve `problem` anew for each sample, searching from `start`.

    A sample whose fit is partial has no estimate. One that ends in another family is set apart.
    """
    start = {name: start[name] for name in problem.names}
    if isinstance(estimator, BatchEstimator) and problem.kind.fits_batches(samples):
        found = estimator.estimate_batch(attrs.evolve(problem, start=start, batch=samples))
        if found is not None:
            return found
    p = len(problem.names)
    values, covariance = np.full((len(samples), p), np.nan), np.full((len(samples), p, p), np.nan)
    reduced = {}
    for i in range(len(samples)):
        fit = fit_or_none(Problem(problem.model, samples[i]), estimator)
        same_family = fit is not None and fit.problem.model.structure == problem.model.structure
        if fit is not None and same_family and tuple(fit.params) == problem.names:
            values[i] = list(fit.params.values())
            covariance[i] = np.nan if fit.covariance is None else fit.covariance
        elif fit is not None and fit.reduces_to:
            reduced[i] = fit
    return Estimates(values, covariance, reduced)


def quantity_at(problem: Problem, quantity: Quantity, values: Array, transformed: bool) -> Array:
    """Evaluate a quantity at parameter values that run along the last axis."""
    with unchecked():
        params = dict(zip(problem.names, np.moveaxis(values, -1, 0), strict=True))
        model = problem.model.with_params(params)
        result = quantity.transformed(model) if transformed else quantity.value(model)
    return np.broadcast_to(result, values.shape[:-1])


@np.errstate(all="ignore")
def quantity_slopes(
    problem: Problem, quantity: Quantity, estimates: Estimates, transformed: bool
) -> Array:
    """Return the gradient of a quantity in the parameters, at each estimate."""
    values, variance = estimates.values, np.diagonal(estimates.covariance, axis1=-2, axis2=-1)
    step = 1e-3 * np.fmin(np.sqrt(variance), _room(problem.parameters, values))
    step = np.where(step > 0, step, 1e-7 * np.abs(values) + 1e-12)
    return gradient(lambda at: quantity_at(problem, quantity, at, transformed), values, step)


@np.errstate(all="ignore")
def standard_errors(
    problem: Problem, quantity: Quantity, estimates: Estimates, transformed: bool
) -> Array:
    """Return the delta-method standard error of a quantity for each estimate."""
    slope = quantity_slopes(problem, quantity, estimates, transformed)
    # A parameter without a standard error matters only to quantities that depend on it.
    terms = slope[..., :, None] * slope[..., None, :]
    return np.sqrt(np.where(terms == 0, 0.0, terms * estimates.covariance).sum((-2, -1)))


def _room(parameters: Sequence[Parameter], values: Array) -> Array:
    ends = np.array([(each.lower, each.upper) for each in parameters]).reshape(-1, 2)
    return np.minimum(values - ends[:, 0], ends[:, 1] - values)
