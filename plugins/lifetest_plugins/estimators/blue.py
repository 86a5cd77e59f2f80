"""Best linear unbiased estimates for the exponential law."""

import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import BaseEstimator, Estimate
from lifetest.toolkit import Problem
from lifetest_plugins.load_sharing.gaps import ExponentialForm, linear_objection, samples_of


@attrs.frozen
class Blue(BaseEstimator):
    """The best linear unbiased estimate of an exponential scale, and of its location if freed.

    The gaps between recorded failures are independent with known means and variances, so this is
    weighted least squares on them.
    """

    serves = ("lifetimes", "load-sharing", "interval-censoring")

    def objection(self, problem: Problem) -> str | None:
        return linear_objection(problem)

    def estimate(self, problem: Problem) -> Estimate:
        form, samples = ExponentialForm.of(problem), samples_of(problem.data)
        assert form is not None and form.scale is not None
        form.refuse_early(samples)
        gaps = [rates for sample in samples for rates in sample.gap_rates()]
        mean, variance = (np.array([np.sum(rates**-power) for rates in gaps]) for power in (1, 2))
        lengths = np.concatenate([np.diff(each.times, prepend=form.origin) for each in samples])
        is_first = np.concatenate([each.ranks == each.ranks[0] for each in samples])
        if form.location and is_first.all() and np.ptp(mean) <= 1e-9 * mean.max():
            raise lt.NoEstimateError(
                "Location and scale cannot be told apart: each sample has one recorded failure, "
                "all at the same expected time. Record a second failure, or hold the location."
            )
        design = np.column_stack(
            [mean if name == form.scale else is_first for name in problem.names]
        )
        solver = np.linalg.pinv(design / np.sqrt(variance)[:, None])
        values = solver @ (lengths / np.sqrt(variance))
        params = dict(zip(problem.names, values.tolist(), strict=True))
        scale, first = params[form.scale], min(sample.times[0] for sample in samples)
        if abs(scale) <= 1e-13 * np.abs(lengths).max():
            raise lt.NoEstimateError("The scale has no estimate: the failure times do not spread.")
        notes = []
        if scale < 0:
            notes.append(
                "The estimate of the scale is negative, so there is no fitted law. The samples may "
                "not share a location."
            )
        if form.location and params[form.location] > first:
            notes.append(
                f"The estimated location is after the failure at {first:g}, so the fitted law "
                "calls these data impossible. The samples may not share a location."
            )
        loglik = math.nan if scale < 0 else None
        return Estimate(params, scale**2 * solver @ solver.T, loglik, notes=tuple(notes))
