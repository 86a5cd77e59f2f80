"""The chi-square bounds of the reliability standards."""

import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import log_difference, log_sum
from lifetest.protocols import Bounds, Quantity, unchecked
from lifetest_plugins.estimators.mle.partial import sole_time_scale

# Logs of time scales between which any bound lies.
_FARTHEST = 600.0


def _stopped_at_failure(lives: lt.LifeData) -> bool:
    by_clock = lives.plan and any(group.censoring.fixed_times() for group in lives.plan.groups)
    return not by_clock and bool(
        np.isin(lives.lower[~lives.failed], lives.lower[lives.failed]).all()
    )


def _model_expecting(fit: lt.Fit, failures: float) -> lt.Model:
    """Return the model under which the units' cumulative hazards add up to `failures`."""
    from scipy.optimize import brentq

    problem, (scale,), rows = fit.posed, fit.posed.parameters, fit.posed.rows

    def model_at(log_scale: float) -> lt.Model:
        return problem.model.with_params({scale.name: scale.link.inverse(np.float64(log_scale))})

    def excess(log_scale: float) -> float:
        law = problem.model.structure.law(model_at(log_scale).values(), rows.schedule)
        level = law.log_cumhaz(rows.lower)
        if rows.entry is not None:
            level = np.where(
                rows.entry > 0, log_difference(level, law.log_cumhaz(rows.entry)), level
            )
        total = log_sum(np.ravel(level + np.log(rows.count)))
        return float(np.clip(np.nan_to_num(total, nan=-log_scale) - math.log(failures), -1e3, 1e3))

    # With late entry the sum need not fall steadily, so the root nearest to the data is taken.
    own = fit.params.get(scale.name)
    inner = math.log(rows.lower.max()) if own is None else float(scale.link.forward(own))
    step = math.copysign(0.25, excess(inner))
    while excess(inner + step) * step > 0:
        inner, step = inner + step, 1.5 * step
        if abs(inner) > _FARTHEST:
            raise lt.NoEstimateError(
                f"No value of {scale.name} makes these units expect {failures:.3g} failures, so "
                "there is no chi-square bound."
            )
    return model_at(brentq(excess, inner, inner + step, xtol=1e-12))


def _without_failing(fit: lt.Fit, quantity: Quantity, end: float) -> float:
    """Return what a quantity tends to as life grows without bound; `end` if it has no value."""
    value = float(quantity.value(fit.full_model))
    return value * (abs(value) > 1e-20) if abs(value) < 1e20 else end


@attrs.frozen
class ChiSquare:
    """Bounds for a test in which only the time scale is unknown, from no failure up.

    Twice the units' summed cumulative hazard is taken as chi-square on twice the failures. For a
    test stopped by the clock, the bound towards short lives counts one more failure. With
    exponential lives and a total time T that gives the standards' ``2 T / chi2(2 r + 2)``.
    """

    serves = ("lifetimes", "late-entry", "recurrent")
    bounds_without_failures = True

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if not fit.has_parametric_baseline or sole_time_scale(fit.posed) is None:
            return "it needs every parameter held but the time scale"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        from scipy.special import gammainccinv, gammaincinv

        lives, r = fit.posed.lifetimes, fit.data.n_failed
        assert lives is not None
        by_failure = bool(r) and _stopped_at_failure(lives)

        def value(failures: float, transformed: bool = False) -> float:
            model = _model_expecting(fit, failures)
            return float(quantity.transformed(model) if transformed else quantity.value(model))

        with unchecked():
            # The range of expected failures that any bound at these levels lies in.
            tail = min(*filter(None, tails), 0.1)
            probes = np.geomspace(gammainccinv(r + 1, tail), gammaincinv(r or 1, tail), 7)
            trend = np.array([value(each, True) for each in probes])
            changes = np.nan_to_num(np.diff(trend))
            if not np.abs(changes).max() > 1e-9:
                return Bounds(flat := value(r or 1), flat, estimate=flat)
            if changes.min() < -1e-9 and changes.max() > 1e-9:
                raise lt.NotApplicableError(
                    f"The {quantity.describe()} rises and falls with the time scale, so bounds on "
                    "the one do not give bounds on the other."
                    + " Use a profile interval."
                    * bool(r)
                )
            order, span = (
                (1 if changes.sum() > 0 else -1),
                quantity.scale(_model_expecting(fit, r or 1)),
            )
            (short, long), longest = tails[::order], (span.lower, span.upper)[::order][1]
            longest = longest if r else _without_failing(fit, quantity, longest)
            ends = (
                value(float(gammainccinv(r + (not by_failure), short))) if short else math.nan,
                value(float(gammaincinv(r, long))) if long and r else longest,
            )[::order]
        notes = ("Nothing failed, so life is bounded only from below, and has no estimate.",)
        details = {"failures": r, "stopped_at_failure": by_failure}
        return Bounds(ends[0], ends[1], () if r else notes, details, None if r else longest)
