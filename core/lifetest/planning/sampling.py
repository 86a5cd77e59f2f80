"""Estimates from simulated runs of a plan, on common random numbers."""

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan
from lifetest.inference.batches import estimate_many
from lifetest.inference.chunks import Chunk, chunks_of, run_chunks
from lifetest.inference.objections import objection_of
from lifetest.inference.problem import Problem
from lifetest.model.memory import key_of, remembered
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import Estimator, Quantity, unchecked
from lifetest.registry import name_of, resolve

_MOST_UNITS = 20_000_000


@attrs.frozen
class _Runs:
    model: Model
    plan: Plan
    estimator: Estimator

    def __call__(self, chunk: Chunk) -> Array:
        tests = self.model.simulate_many(self.plan, chunk.size, chunk.rng())
        problem = Problem(self.model.without_params(), tests[0])
        if objection := objection_of(self.estimator, problem):
            name = name_of("estimator", self.estimator)
            raise NotApplicableError(f"The estimator {name!r} cannot serve this plan: {objection}.")
        start = {name: float(value) for name, value in self.model.params.items()}
        return estimate_many(problem, self.estimator, tests, start).values


def simulated_estimates(
    model: Model, plan: Plan, replicates: int, seed: int, estimator: Estimator | None = None
) -> Model:
    """Fit many runs of a plan; one seed gives the same random numbers to every plan.

    Returns
    -------
    Model
        Its parameters are arrays, with an entry for each run that gave an estimate.
    """
    if replicates * plan.n > _MOST_UNITS:
        raise NotApplicableError(
            f"{replicates:,} runs of {plan.n:,} units are too many to simulate for each plan. Ask "
            "for fewer replicates, or use a large-sample criterion."
        )
    runs = _Runs(model.for_plan(plan), plan, resolve("estimator", estimator or "mle"))
    values = remembered(
        ("estimates", runs.model, key_of(plan), runs.estimator, replicates, seed),
        lambda: np.concatenate(list(run_chunks(runs, chunks_of(replicates, plan.n, seed)))),
    )
    found = values[np.isfinite(values).all(1)]
    with unchecked():
        return runs.model.with_params(dict(zip(runs.model.params, found.T, strict=True)))


def transformed_errors(model: Model, estimates: Model, quantity: Quantity) -> Array:
    """Return each estimate of a quantity less its true value, on the quantity's own scale."""
    runs = np.shape(next(iter(estimates.params.values())))
    truth = quantity.transformed(model.with_structure(estimates.structure))
    with unchecked():
        return np.broadcast_to(quantity.transformed(estimates), runs) - truth
