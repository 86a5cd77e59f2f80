"""The estimator of maximum product of spacings."""

import attrs

from lifetest.protocols import BaseEstimator, Estimate
from lifetest.protocols.options import counting_number, option
from lifetest.toolkit import Problem, refuse_too_few_failures
from lifetest_plugins.estimators.mle.spacings import spacings_objection
from lifetest_plugins.estimators.mle.survey import by_spacings


@attrs.frozen
class MaximumSpacings(BaseEstimator):
    """Maximum product of spacings, which has a maximum where the likelihood is unbounded.

    ``details["log_spacings"]`` holds the maximum.

    Parameters
    ----------
    max_iterations : int
        Limit on the Newton steps from each start.
    """

    serves = ("lifetimes", "interval-censoring", "fractional-counts")

    max_iterations: int = option(counting_number, default=150)

    def objection(self, problem: Problem) -> str | None:
        return super().objection(problem) or spacings_objection(problem)

    def estimate(self, problem: Problem) -> Estimate:
        refuse_too_few_failures(problem)
        return by_spacings(problem, self.max_iterations)
