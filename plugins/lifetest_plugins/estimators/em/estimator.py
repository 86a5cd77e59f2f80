"""The EM estimator."""

from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import BaseEstimator, Estimate, unchecked
from lifetest.protocols.options import counting_number, option, positive_number
from lifetest.toolkit import Problem, refuse_too_few_failures, refuse_without_failures
from lifetest_plugins.estimators.em.algorithms import EmAlgorithm, algorithms_of
from lifetest_plugins.estimators.matching import objection_to_model
from lifetest_plugins.estimators.mle import MaximumLikelihood


@attrs.frozen
class ExpectationMaximisation(BaseEstimator):
    """Maximum likelihood by EM, for mixtures and the extended exponential-geometric law.

    EM slows down long before it arrives, so the search of ``mle`` goes on from its last iterate,
    tries its own starts too, and gives the status and standard errors. ``details["iterates"]``
    holds the free parameters and the log-likelihood after each EM step.

    Parameters
    ----------
    latent : str, optional
        What completes the data: ``frailty`` (the default) or ``geometric`` for the extended
        exponential-geometric law, and ``component`` for a mixture.
    max_iterations : int
    tolerance : float
        EM stops when a step gains less log-likelihood than this.
    """

    serves = ("lifetimes", "late-entry", "interval-censoring", "fractional-counts")

    latent: str | None = None
    max_iterations: int = option(counting_number, default=200)
    tolerance: float = option(positive_number, default=1e-5)

    def _algorithm(self, problem: Problem) -> EmAlgorithm | str:
        """Return the algorithm, or the reason that there is none."""
        assert problem.model.distribution is not None
        known = algorithms_of(problem.model.distribution)
        if not known:
            return "the family has no latent variable, as a mixture has"
        name = next(iter(known)) if self.latent is None else self.latent
        if name not in known:
            return f"the family has no latent variable {name!r}, only {', '.join(known)}"
        return known[name]

    def objection(self, problem: Problem) -> str | None:
        found = (
            super().objection(problem) or objection_to_model(problem) or self._algorithm(problem)
        )
        return found if isinstance(found, str) else found.objection(problem)

    def estimate(self, problem: Problem) -> Estimate:
        algorithm, iterates = self._algorithm(problem), []
        if isinstance(algorithm, str):
            raise lt.NotApplicableError(f"EM does not apply: {algorithm}.")
        if problem.names:
            refuse_without_failures(problem)
            refuse_too_few_failures(problem)
            iterates = self._iterate(problem, algorithm)
        if iterates:
            last = dict(zip(problem.names, iterates[-1], strict=False))
            problem = attrs.evolve(problem, start=last)
        found = MaximumLikelihood().estimate(problem)
        return attrs.evolve(found, details={**found.details, "iterates": iterates})

    def _iterate(self, problem: Problem, algorithm: EmAlgorithm) -> list[list[float]]:
        params: Mapping[str, Array] = problem.start
        if len(params) < len(problem.names):
            if not len(starts := problem.starts()):
                return []
            params = problem.coordinates.params(starts[problem.objective(starts).argmax()])
        iterates: list[list[float]] = []
        while len(iterates) < self.max_iterations:
            values = {name: float(v) for name, v in {**problem.fixed, **params}.items()}
            with unchecked():
                moved = {**values, **algorithm.step(problem, values)}
            params = {name: float(moved[name]) for name in problem.names}
            loglik = float(problem.log_likelihood(params))
            if not np.isfinite(loglik):
                break
            iterates.append([*map(float, params.values()), loglik])
            if len(iterates) > 1 and loglik - iterates[-2][-1] < self.tolerance:
                break
        return iterates
