"""Maximum likelihood with failures put in the middle of their intervals."""

import attrs

from lifetest.protocols import BaseEstimator, Estimate
from lifetest.toolkit import Problem
from lifetest_plugins.estimators.mle import MaximumLikelihood
from lifetest_plugins.exact.counts import at_midpoints


@attrs.frozen
class Midpoint(BaseEstimator):
    """Maximum likelihood, as if each failure had been in the middle of its interval.

    This is the usual shortcut for counts per step or per inspection. It is close to ``mle`` only
    while few of the units at risk fail in any one interval.
    """

    serves = ("lifetimes", "late-entry", "interval-censoring", "fractional-counts")

    def objection(self, problem: Problem) -> str | None:
        if objection := super().objection(problem):
            return objection
        if (problem.data.exact == problem.data.failed).all():
            return "no failure is known only by its interval"
        return None

    def estimate(self, problem: Problem) -> Estimate:
        imputed = attrs.evolve(problem, observations=at_midpoints(problem.data))
        found = MaximumLikelihood().estimate(imputed)
        solved = found.problem and attrs.evolve(found.problem, observations=problem.data)
        return attrs.evolve(
            found, loglik=None, maximises_likelihood=False, interval_method="wald", problem=solved
        )
