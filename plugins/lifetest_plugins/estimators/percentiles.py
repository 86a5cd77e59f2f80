"""Estimation from sample quantiles."""

from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import BaseEstimator, Estimate
from lifetest.protocols.options import list_of, option, probability
from lifetest.toolkit import Paper, Problem, refuse_too_few_failures
from lifetest_plugins.estimators.matching import (
    StraightForm,
    closest,
    estimate_of,
    objection_to_model,
)
from lifetest_plugins.estimators.rank_regression.line import fit_line

# Of all pairs, this one nearly minimises the variance of a Weibull shape.
_OUTERMOST = (0.17, 0.97)


@attrs.frozen
class Percentiles(BaseEstimator):
    """Match sample quantiles, each interpolated at rank ``1 + (n - 1) p``.

    With more quantiles than free parameters, the match is by least squares in log time.

    Parameters
    ----------
    p : sequence of float, optional
        By default 0.17 and 0.97, with evenly spaced ones between for further parameters.
        Suspensions must come after the last.
    """

    serves = ("lifetimes", "fractional-counts")

    p: tuple[float, ...] | None = option(list_of(probability, increasing=True), default=None)

    def _probabilities(self, problem: Problem) -> Array:
        return np.array(self.p) if self.p else np.linspace(*_OUTERMOST, max(len(problem.names), 2))

    def objection(self, problem: Problem) -> str | None:
        if objection := super().objection(problem) or objection_to_model(problem):
            return objection
        data, p = problem.data, self._probabilities(problem)
        if len(p) < len(problem.names):
            return f"{len(problem.names)} free parameters need as many probabilities in 'p'"
        if np.isnan(_sample_quantiles(data, p)).any():
            return f"censoring hides the sample's {p[-1]:g}-quantile; lower probabilities may do"
        return None

    def estimate(self, problem: Problem) -> Estimate:
        if not problem.names:
            return estimate_of(problem, {})
        p, paper = self._probabilities(problem), Paper.of(problem.model.distribution)
        quantiles = _sample_quantiles(problem.data, p)
        details = {"p": p.tolist(), "quantiles": quantiles.tolist()}
        refuse_too_few_failures(problem, len(np.unique(quantiles)))
        form = StraightForm.of(problem)
        if form is not None and form.threshold is not None:
            line = fit_line(problem, form, quantiles[None], p[None], np.ones((1, len(p))), {}, "x")
            return estimate_of(problem, line.checked(), details=details)
        # Log time cannot follow a law whose quantiles may be negative.
        logged = paper.log_time and quantiles.all() and len(p) > len(problem.names)
        unit = np.ptp(quantiles) or quantiles[-1] or 1.0

        def residuals(values: Mapping[str, Array]) -> Array:
            fitted = problem.model.structure.baseline(values).ppf(p)
            return np.log(fitted / quantiles) if logged else np.arcsinh((fitted - quantiles) / unit)

        found = closest(problem, residuals, "the sample quantiles")
        return estimate_of(problem, found.params, found.at_edge, details)


def _sample_quantiles(data: lt.LifeData, p: Array) -> Array:
    """Interpolate the order statistics; NaN where a suspension comes first."""
    order = np.lexsort((~data.failed, data.lower))
    time = np.where(np.logical_and.accumulate(data.failed[order]), data.lower[order], np.nan)
    counted, rank = np.cumsum(data.count[order]), np.round(1 + (data.n - 1) * p, 9)
    below, above = (
        time[np.minimum(np.searchsorted(counted, whole), len(time) - 1)]
        for whole in (np.floor(rank), np.ceil(rank))
    )
    return below + (rank % 1) * (above - below)
