"""Wald intervals."""

from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, normal_quantile
from lifetest.protocols import Bounds, Estimates, Quantity
from lifetest.protocols.options import one_of, option
from lifetest.toolkit import ParameterValue, Problem, quantity_at, standard_errors
from lifetest_plugins.estimators.mle import edges
from lifetest_plugins.intervals.cautions import FIRST_ORDER, cautioned
from lifetest_plugins.intervals.duty import ends_on_ellipsoid, meets_a_change
from lifetest_plugins.intervals.profile.tracing import transformed_at

_NO_SLOPE = (
    "The estimate is at an end of its range, where it has no standard error, so this interval is "
    "the whole range. Use a profile interval."
)


def as_estimates(fit: lt.Fit) -> Estimates:
    """Return one fit as a batch of one."""
    p, covariance = len(fit.result.params), fit.result.covariance
    values = np.array([[fit.result.params[name] for name in fit.problem.names]])
    return Estimates(values, np.full((1, p, p), np.nan) if covariance is None else covariance[None])


def _stays_within(fit: lt.Fit, quantity: Quantity, covariance: Array, z: float) -> bool:
    """Tell whether moving any parameter by `z` standard errors leaves the quantity as it is."""
    problem = fit.problem
    peak = problem.coordinates.of(fit.result.params)
    inverse = np.linalg.inv(problem.coordinates.jacobian(peak))
    spread = inverse @ np.nan_to_num(covariance) @ inverse.T
    moves = z * np.nan_to_num(spread / np.sqrt(spread.diagonal())[:, None])
    values = transformed_at(problem, quantity, peak + np.vstack([0 * peak, moves, -moves]))
    return bool(((values == values[0]) | np.isnan(values)).all())


def _doubts(fit: lt.Fit) -> Iterator[str]:
    """Say where the normal law of the estimate does not hold, however many the failures."""
    instead = " Use a profile interval." * fit.result.maximises_likelihood
    if fit.reduces_to:
        yield (
            f"These bounds take the family to be {fit.reduces_to}, in which the fit ended, and so "
            f"are too narrow for the one asked for.{instead}"
        )
    for end in edges.free_support_ends(fit.problem):
        yield (
            f"The estimate of {end.name}, an end of the support, is normal only if the density "
            f"fades smoothly there, as for a Weibull shape above 2. These bounds can put it where "
            f"the data rule it out.{instead}"
        )


@attrs.frozen
class Wald:
    """The estimate, plus and minus normal quantiles of its delta-method standard error.

    Parameters
    ----------
    scale : {"transformed", "natural"}
        By default the interval is symmetric in the log of a positive quantity, or on the family's
        probability paper, and so stays in range. On the natural scale it can leave the range.
    information : {"observed", "expected"}
        The expected information needs data that have a plan.
    """

    serves = ("*",)

    scale: Literal["transformed", "natural"] = option(
        one_of("transformed", "natural"), default="transformed"
    )
    information: Literal["observed", "expected"] = option(
        one_of("observed", "expected"), default="observed"
    )

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if not fit.has_parametric_baseline and not isinstance(quantity, ParameterValue):
            return "it would ignore the uncertainty of the baseline"
        if (
            isinstance(quantity, ParameterValue)
            and fit.reduces_to
            and quantity.parameter not in {*fit.params, *fit.fixed}
        ):
            return f"the fit ended in {fit.reduces_to}, which has no such parameter"
        if self.information == "expected":
            return None if fit.problem.data.plan else "the expected information needs a plan"
        if fit.result.covariance is None:
            return "the estimator gives no standard errors"
        if np.isnan(fit.result.covariance).any():
            error = standard_errors(fit.problem, quantity, as_estimates(fit), transformed=True)
            if np.isnan(error).any():
                return "it depends on a parameter that has no standard error"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        estimates, plan = as_estimates(fit), None
        if self.information == "expected" and (plan := fit.problem.data.plan):
            covariance = np.linalg.inv(fit.full_model.information(plan))
            estimates = Estimates(estimates.values, covariance[None])
        lower, upper = self._ends(fit.problem, quantity, estimates, tails)[:, 0]
        if lower == upper and self._is_saturated(fit, quantity, estimates, tails):
            scale = quantity.scale(fit.full_model)
            return Bounds(scale.lower, scale.upper, (_NO_SLOPE,))
        if meets_a_change(quantity) and np.isfinite(centre := fit.estimate(quantity)):
            reach = np.where(tails, [lower, upper], centre)
            if meets_a_change(quantity, *reach):
                lower, upper = ends_on_ellipsoid(fit, quantity, estimates, tails)
        return cautioned(Bounds(lower, upper, tuple(_doubts(fit))), fit, quantity, FIRST_ORDER)

    def _is_saturated(
        self, fit: lt.Fit, quantity: Quantity, own: Estimates, tails: tuple[float, float]
    ) -> bool:
        """Tell whether the quantity is at an end of its range only for some likely parameters."""
        if not fit.problem.names or np.isfinite(quantity.transformed(fit.full_model)):
            return False
        z = normal_quantile(min(filter(None, tails)))
        return not _stays_within(fit, quantity, own.covariance[0], z)

    def bounds_batch(
        self, like: lt.Fit, quantity: Quantity, estimates: Estimates, tails: tuple[float, float]
    ) -> Array | None:
        """Return lower and upper bounds for many runs of one test."""
        if self.information == "expected" or meets_a_change(quantity):
            return None
        return self._ends(like.problem, quantity, estimates, tails)

    def _ends(
        self, problem: Problem, quantity: Quantity, estimates: Estimates, tails: tuple[float, float]
    ) -> Array:
        transformed = self.scale == "transformed"
        centre = quantity_at(problem, quantity, estimates.values, transformed)
        error = standard_errors(problem, quantity, estimates, transformed)
        quantiles = np.array([[normal_quantile(tails[0])], [-normal_quantile(tails[1])]])
        # At time 0, say, every parameter value gives the same limit.
        ends = np.where(np.isinf(centre) | (error == 0), centre, centre + quantiles * error)
        if not transformed:
            return ends
        typical = dict(zip(problem.names, np.nanmedian(estimates.values, axis=0), strict=True))
        return quantity.scale(problem.model.with_params(typical)).inverse(ends)
