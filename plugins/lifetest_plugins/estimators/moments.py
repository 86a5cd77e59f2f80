"""The method of moments."""

import functools
from collections.abc import Callable, Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, invert_increasing
from lifetest.protocols import BaseEstimator, Estimate, Estimates, Kernel
from lifetest.toolkit import Problem, Rows, least_squares, refuse_too_few_failures
from lifetest_plugins.estimators.matching import (
    StraightForm,
    batch_of,
    estimate_of,
    objection_to_model,
    searched,
)

_FEATURES = ("mean", "standard deviation", "skewness", "kurtosis")
# Below these spreads, rounding swamps a law's variance and its skewness.
_NARROWEST, _NARROWEST_SKEWED, _WIDEST = 1e-6, 1e-3, 50.0
_MATCHED, _NEARLY_MATCHED = 1e-12, 1e-4
_NODE_STEP, _FAR_TAIL = 0.25, 25.0

_Features = Callable[[lt.Distribution, int], list[Array]]


@attrs.frozen
class Moments(BaseEstimator):
    """Match the mean, variance, skewness and kurtosis of a complete sample, as far as needed.

    The variance has the divisor ``n - 1``; skewness and kurtosis use ``n`` throughout. So does
    the variance of a shifted family without a shape, such as the exponential, as is customary.
    """

    serves = ("lifetimes", "fractional-counts")

    def objection(self, problem: Problem) -> str | None:
        if objection := super().objection(problem) or objection_to_model(problem):
            return objection
        if not problem.data.exact.all():
            return "a censored sample has no moments to match"
        if len(problem.names) > len(_FEATURES):
            return f"it estimates at most {len(_FEATURES)} parameters"
        return None

    def estimate(self, problem: Problem) -> Estimate:
        if not problem.names:
            return estimate_of(problem, {})
        refuse_too_few_failures(problem, len(np.unique(problem.data.lower)))
        form = StraightForm.of(problem)
        sample = _sample_features(problem.rows, form)
        if form is None:
            return _matched(problem, sample[:, 0])
        params = _straight(form, sample)
        if np.isnan([params[name] for name in problem.names]).any():
            raise _no_match(", ".join(problem.names), sample[:, 0], 2 + (form.threshold is None))
        return estimate_of(problem, params)

    def estimate_batch(self, problem: Problem) -> Estimates | None:
        """Solve all samples at once, for a family that is location-scale in log time."""
        form, rows = StraightForm.of(problem), problem.rows
        if form is None or not problem.names or self.objection(problem):
            return None
        complete = ((rows.lower == rows.upper) | (rows.count == 0)).all(1)
        return batch_of(
            problem, _straight(form, np.where(complete, _sample_features(rows, form), np.nan))
        )


@np.errstate(all="ignore")
def _sample_features(rows: Rows, form: StraightForm | None) -> Array:
    time, count = np.broadcast_arrays(np.where(rows.count > 0, rows.lower, 0.0), rows.count)
    n = count.sum(1)
    mean = (count * time).sum(1) / n
    deviation = time / mean[:, None] - 1
    square = deviation * deviation
    m2, m3, m4 = ((count * square * factor).sum(1) / n for factor in (1.0, deviation, square))
    divisor = n if form is not None and form.shape is None else n - 1
    return np.array([mean, mean * np.sqrt(m2 * n / divisor), m3 / m2**1.5, m4 / m2**2])


def _excess(kernel: Kernel, spread: Array, order: int) -> Array:
    """Return ``E[X**order] / E[X]**order - 1`` for ``X = exp(spread * W)``."""
    moment = kernel.log_moment(order * spread)
    return np.where(moment < np.inf, np.expm1(moment - order * kernel.log_moment(spread)), np.inf)


def _skewness(kernel: Kernel, spread: Array) -> Array:
    second, third = _excess(kernel, spread, 2), _excess(kernel, spread, 3)
    return np.where(third < np.inf, (third - 3 * second) / second**1.5, np.inf)


def _spread_with(feature: Callable[[Array], Array], target: Array, least: float) -> Array:
    spread = invert_increasing(feature, target, least, _WIDEST)
    return np.where((feature(np.array(least)) < target) & (spread < _WIDEST), spread, np.nan)


@np.errstate(all="ignore")
def _straight(form: StraightForm, sample: Array) -> dict[str, Array]:
    """Take the spread from the skewness or the variation, then the scale, then the threshold."""
    (mean, deviation, skewness, _), kernel = sample, form.kernel
    held: tuple[Array, ...] = (form.location, form.spread, form.threshold)
    location, spread, threshold = held
    if spread is None and threshold is None:
        spread = _spread_with(lambda s: _skewness(kernel, s), skewness, _NARROWEST_SKEWED)
    elif spread is None:
        variation = np.where(mean > threshold, deviation / (mean - threshold), np.nan)
        spread = _spread_with(lambda s: _excess(kernel, s, 2), variation**2, _NARROWEST)
    log_mean = kernel.log_moment(np.asarray(spread))
    if location is None and threshold is None:
        location = np.log(deviation / np.sqrt(_excess(kernel, np.asarray(spread), 2))) - log_mean
    elif location is None:
        location = np.log(mean - threshold) - log_mean
    if threshold is None:
        threshold = mean - np.exp(location + log_mean)
    return form.params(np.where(np.isfinite(location), location, np.nan), spread, threshold)


def _no_match(parameters: str, sample: Array, used: int) -> lt.NoEstimateError:
    shown = ", ".join(f"{name} {x:.6g}" for name, x in zip(_FEATURES[:used], sample, strict=False))
    return lt.NoEstimateError(
        f"No values of {parameters} give the sample's moments ({shown}). Use another "
        "family, or maximum likelihood."
    )


def _matched(problem: Problem, sample: Array) -> Estimate:
    """Search for the law with the sample's first moments, one for each free parameter."""
    used, family = len(problem.names), problem.model.distribution
    assert family is not None
    # A held location leaves the mean little or nothing to say about the other parameters.
    location = family.with_role("location")
    first = int(location is not None and location.name not in problem.names and used < 4)
    unit = sample[1] if sample[1] > 0 else sample[0]

    def residuals(features_of: _Features, values: Mapping[str, Array]) -> Array:
        features = features_of(problem.model.structure.baseline(values), first + used)
        gaps = [
            np.log(value / target) if order % 2 else np.arcsinh((value - target) / size)
            for order, (value, target, size) in enumerate(
                zip(features, sample, (unit, 1.0, 1.0, 1.0), strict=False)
            )
        ]
        return np.hstack(np.broadcast_arrays(*gaps[first:], values[problem.names[0]])[:-1])

    # A law's own moments may be slow integrals, so they only check and finish the search.
    found = least_squares(problem, functools.partial(residuals, _rough_features))
    if found is not None and found.is_minimum and found.sse < _NEARLY_MATCHED:
        found = least_squares(problem, functools.partial(residuals, _own_features), near=found)
    if found is None or not found.is_minimum or found.sse > _MATCHED:
        raise _no_match(searched(problem), sample, first + used)
    return estimate_of(problem, found.params, found.at_edge)


def _own_features(law: lt.Distribution, count: int) -> list[Array]:
    return [feature() for feature in (law.mean, law.std, law.skewness, law.kurtosis)[:count]]


def _rough_features(law: lt.Distribution, count: int) -> list[Array]:
    """Integrate over the cumulative hazard, by the trapezoidal rule in its logarithm."""
    cumhaz = np.exp(np.arange(-26, 6.4, _NODE_STEP))
    time, weight = law.inverse_cumhaz(cumhaz), _NODE_STEP * cumhaz * np.exp(-cumhaz)
    # A formula may give out in the far tail, which holds next to nothing.
    time = np.where(np.isfinite(time) | (cumhaz < _FAR_TAIL), time, 0.0)
    mean = (time * weight).sum(-1, keepdims=True)
    m2, m3, m4 = (
        (((time - mean) * weight ** (1 / order)) ** order).sum(-1, keepdims=True)
        for order in (2, 3, 4)
    )
    return [mean, np.sqrt(m2), m3 / m2**1.5, m4 / m2**2][:count]
