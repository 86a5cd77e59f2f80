"""Posterior means and standard deviations."""

import functools
import math
from collections.abc import Mapping

import attrs

from lifetest.protocols import BaseEstimator, Estimate
from lifetest.protocols.options import option, positive_number, whole_number
from lifetest.toolkit import ParameterValue, Problem
from lifetest_plugins.bayes.posterior import IntegratedPosterior
from lifetest_plugins.bayes.priors import PriorSpec, prior_table, priors_for


@functools.lru_cache(maxsize=2)
def _posterior(estimator: "Bayes", problem: Problem) -> IntegratedPosterior:
    """Keep the latest posteriors here, so that a fit stays small enough to pickle and save."""
    priors = priors_for(problem, estimator.prior)
    return IntegratedPosterior(problem, priors, estimator.tolerance, estimator.seed)


@attrs.frozen
class Bayes(BaseEstimator):
    """Posterior means, with posterior standard deviations as their errors.

    Parameters
    ----------
    prior : mapping
        For each free parameter a table of ``name`` and options: ``inverse-gamma`` or ``gamma``
        (``scale``, ``shape``), ``normal`` or ``lognormal`` (``mu``, ``sigma``), ``uniform``
        (``lower``, ``upper``), ``flat``, or, on a scale and the threshold jointly,
        ``threshold-inverse-gamma`` (``scale``, ``shape``, ``slope``, ``upper``).
    tolerance : float
        The numerical error, in posterior standard deviations, above which a result is refused.
    seed : int
        For importance sampling, which takes over from the grid beyond three parameters.
    """

    serves = ("*",)

    prior: Mapping[str, PriorSpec] = option(prior_table, hash=False)
    tolerance: float = option(positive_number, default=0.02)
    seed: int = option(whole_number, default=0)

    @classmethod
    def examples(cls) -> list["Bayes"]:
        """Return an instance for the conformance kit."""
        prior: PriorSpec = {"name": "lognormal", "mu": 0.0, "sigma": 0.7}
        return [cls({"scale": prior, "shape": prior})]

    def objection(self, problem: Problem) -> str | None:
        return super().objection(problem) or (None if problem.names else "no parameter is free")

    def posterior(self, problem: Problem) -> IntegratedPosterior:
        """Return the posterior."""
        return _posterior(self, problem)

    def estimate(self, problem: Problem) -> Estimate:
        posterior = self.posterior(problem)
        summaries, notes, medians = posterior.parameters, [], {}
        for name, summary in summaries.items():
            if math.isinf(summary.mean):
                (medians[name],) = posterior.summary(ParameterValue(name), [0.5]).quantiles
                notes.append(
                    f"The posterior mean of {name} is infinite, so the fitted law uses its median, "
                    f"{medians[name]:.6g}. Credible intervals are not affected."
                )
            elif math.isinf(summary.sd):
                notes.append(f"The posterior standard deviation of {name} is infinite.")
        details = {
            "integration": posterior.integrator.name,
            "points": max(each.finding.cloud.log_weight.size for each in summaries.values()),
            "numerical_error": max(each.error for each in summaries.values()),
        }
        return Estimate(
            {name: summary.mean for name, summary in summaries.items()},
            posterior.covariance(),
            interval_method="credible",
            stand_ins=medians,
            notes=tuple(notes),
            details=details,
        )
