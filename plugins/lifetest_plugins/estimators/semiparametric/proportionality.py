"""The test of proportional hazards of Grambsch and Therneau."""

from typing import Any, Literal, TypeAlias

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols.options import one_of
from lifetest.toolkit import Problem, TestResult, refuse_without_failures
from lifetest_plugins.estimators.semiparametric.cohort import Cohort, Spells, objection_to_sample
from lifetest_plugins.estimators.semiparametric.cox import Cox
from lifetest_plugins.estimators.semiparametric.partial_likelihood import PartialLikelihood

Transform: TypeAlias = Literal["kaplan-meier", "rank", "log", "identity"]
time_transform = one_of("kaplan-meier", "rank", "log", "identity")


def _trend(data: lt.LifeData, spells: Spells, transform: Transform) -> Array:
    """Return the function of time along which a slope may drift, centred and of unit size."""
    failures = spells.failures
    if transform == "kaplan-meier":
        survival = np.cumprod(1 - failures / spells.risk.totals(spells.units))
        trend = 1 - np.append(1.0, survival[:-1])
    elif transform == "rank":
        times, place = np.unique(data.lower, return_inverse=True)
        tied = np.bincount(place, data.count)
        trend = (np.cumsum(tied) - tied / 2)[np.searchsorted(times, spells.times)]
    elif transform == "log" and spells.times[0] == 0:
        raise lt.NotApplicableError("A failure at time 0 has no log. Choose another transform.")
    else:
        trend = np.log(spells.times) if transform == "log" else spells.times
    trend = trend - np.average(trend, weights=failures)
    return trend / np.abs(trend).max()


@np.errstate(all="ignore")
def proportional_hazards_test(
    data: lt.LifeData, model: lt.Model, transform: Transform = "kaplan-meier"
) -> TestResult:
    """Test whether the hazard ratios between stresses stay the same over time.

    This is the score test, in Cox's fit with Efron's ties, that no slope drifts.

    Parameters
    ----------
    data : LifeData
    model : Model
        Only its stress terms matter.
    transform : {"kaplan-meier", "rank", "log", "identity"}
        The scale of time on which a drift is linear: the pooled probability of failure, the rank
        among all recorded times, log time, or time.

    Returns
    -------
    TestResult
        The test of all slopes at once; ``details["terms"]`` has the test of each, and the sign of
        its drift.
    """
    if not isinstance(model, lt.Model):
        raise lt.OptionError(f"Expected a Model with stress terms, not {type(model).__name__}.")
    problem = Problem.pose(data, lt.Model(None, model.life_stress, "proportional-hazards"))
    if objection := objection_to_sample(PartialLikelihood, problem):
        raise lt.NotApplicableError(
            f"The test of proportional hazards does not apply: {objection}."
        )
    refuse_without_failures(problem)
    cox = Cox(Cohort(problem), efron=True)
    x, _, covariance = cox.solve()
    terms, trend = cox.at(x), _trend(data, cox.spells, time_transform(transform, "transform"))
    cross = terms.information(trend)
    variance = terms.information(trend**2) - cross @ covariance @ cross
    if not len(x) or not np.isfinite(variance).all() or np.linalg.eigvalsh(variance)[0] < 1e-9:
        raise lt.NoEstimateError(
            "A drift cannot be told from a constant slope: that needs failures at several "
            "times, while units at different stresses are at risk."
        )
    # From the search coordinates back to one slope at a time.
    unmix = np.linalg.inv(problem.coordinates.jacobian(x)).T
    score, variance = unmix @ terms.score(trend), unmix @ variance @ unmix.T
    each: dict[str, Any] = {}
    for name, own, spread in zip(problem.names, score, variance.diagonal(), strict=True):
        test = TestResult.chi_square(name, own**2 / spread, 1)
        drift = "rising" if own > 0 else "falling"
        each[name] = {"statistic": test.statistic, "p_value": test.p_value, "drift": drift}
    statistic = float(score @ np.linalg.solve(variance, score))
    whole = TestResult.chi_square("Proportional hazards", statistic, len(x))
    return attrs.evolve(whole, details={"terms": each, "transform": transform})
