"""Robust (sandwich) standard errors, for systems that differ more than Poisson counts do."""

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import BaseEstimator, Estimate
from lifetest.toolkit import Problem
from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.process import simulate
from lifetest_plugins.data.recurrent.scores import SystemScores


@attrs.frozen
class Robust(BaseEstimator):
    """The Poisson estimate of a mean function, with errors from the spread between systems.

    They hold whatever the process is, given a few dozen systems and the right mean function. The
    likelihood is then no measure of fit, so intervals are Wald's or resample the systems.
    """

    serves = ("recurrent",)

    def objection(self, problem: Problem) -> str | None:
        if objection := super().objection(problem):
            return objection
        if not 0 < len(problem.names) < problem.observations.n:
            return "it needs a free parameter, and more systems than parameters"
        return None

    def estimate(self, problem: Problem) -> Estimate:
        found = lt.estimator("mle").estimate(problem)
        if found.covariance is None or not np.isfinite(found.covariance).all():
            raise lt.NoEstimateError(
                f"Robust errors need an ordinary peak, but the status is {found.status!r}."
            )
        spread = SystemScores.at(found.problem or problem, found.params)
        influence = spread.scores @ found.covariance
        return attrs.evolve(
            found,
            covariance=influence.T @ influence,
            maximises_likelihood=False,
            interval_method="wald",
            notes=(*found.notes, *(cautions := spread.cautions())),
            details={**found.details, "variance": "robust", "cautions": list(cautions)},
        )

    def example_test(self, n: int, seed: int) -> tuple[lt.Model, RecurrentData]:
        """Return true values and simulated data, for the conformance checks."""
        truth = lt.Model("weibull").with_params({"scale": 1.2, "shape": 1.6})
        windows = {"system": range(n), "time": [""] * n, "end": np.linspace(1, 3, n)}
        fleet = lt.read_data(windows, kind="recurrent")
        return truth, simulate(truth, fleet, 1, np.random.default_rng(seed))[0]
