"""The kind of data ``load-sharing``."""

from collections.abc import Collection, Sequence
from typing import ClassVar

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan
from lifetest.experiment.samples import SimulatedTests
from lifetest.inference.fit import Fit
from lifetest.inference.pilot import PowerLaw
from lifetest.inference.problem import Problem
from lifetest.kinds.lifetimes.kind import Lifetimes
from lifetest.kinds.lifetimes.simulation import simulate_group
from lifetest.kinds.load_sharing.likelihood import (
    LoadSharingLikelihood,
    factor_parameters,
    with_load_factors,
)
from lifetest.kinds.load_sharing.system import own_factors
from lifetest.model.model import Model
from lifetest.model.structure import Structure, highest_number
from lifetest.numerics import Array
from lifetest.protocols import Figure, Likelihood, Observations, Parameter, Records, Sampler


@attrs.frozen
class LoadSharing(Lifetimes):
    """Components of systems in which each failure changes the load on the survivors."""

    noun: ClassVar[str] = "components that share a load"
    serves: ClassVar[Collection[str]] = ("lifetimes", "interval-censoring")
    independent_rows: ClassVar[bool] = False

    def parameters(self, structure: Structure, names: Collection[str]) -> Sequence[Parameter]:
        if structure.kind is None:  # The factors are the plan's, and known.
            return ()
        return factor_parameters(max(highest_number("load_factor[", names), len(structure.extra)))

    def bind(self, model: Model, data: LifeData) -> tuple[Model, Observations]:
        model, bound = super().bind(model, data)
        if model.load_sharing:
            assert isinstance(bound, LifeData)
            model = model.with_structure(with_load_factors(model.structure, bound, model.fixed))
        return model, bound

    def likelihood(self, problem: Problem) -> Likelihood:
        return LoadSharingLikelihood(problem)

    def exact_derivatives(self, problem: Problem) -> None:
        return None

    def sampler(self, fit: Fit, parametric: bool | None = None) -> Sampler:
        if parametric is False:
            raise NotApplicableError("The components of a system cannot be resampled one by one.")
        return super().sampler(fit, True)

    def simulate(
        self, model: Model, plan: Plan, replicates: int, rng: np.random.Generator
    ) -> SimulatedTests:
        return SimulatedTests(plan, [_simulate(model, g, replicates, rng) for g in plan.groups])

    def example(self, rng: np.random.Generator) -> tuple[Model, Observations]:
        truth = Model(PowerLaw(scale=1.2, shape=1.6), load_sharing="free")
        truth = truth.with_params({"load_factor[2]": 1.5, "load_factor[3]": 2.5})
        return truth, truth.simulate(Plan.of([Plan(3)] * 20), rng)

    def figures(self, fit: Fit) -> Sequence[Figure]:
        return ()


def _simulate(model: Model, system: Plan, replicates: int, rng: np.random.Generator) -> Records:
    """Run one system, under the model's factors or else the plan's."""
    factors = np.array((own_factors(model) or system.load_sharing or ())[: system.n], dtype=float)
    rates = np.arange(system.n, 0, -1.0)
    if len(factors):
        rates *= np.pad(factors, (0, system.n - len(factors)), mode="edge")
    records, lifetimes = simulate_group(model, system, rates, replicates, rng)
    if len(factors):
        _refuse_unless_whole_system(records, lifetimes, len(factors))
    return records


def _refuse_unless_whole_system(records: Records, lifetimes: Array, known: int) -> None:
    failed = records.upper < np.inf
    failures = (records.count * failed).sum(1).astype(int)
    stop = np.where(records.count > 0, records.lower, 0.0).max(1, keepdims=True)
    if ((records.count > 0) & ~failed & (records.lower < stop)).any():
        raise NotApplicableError("Components cannot be withdrawn from a load-sharing system.")
    last_failure = np.take_along_axis(lifetimes, np.maximum(failures - 1, 0)[:, None], 1)
    needed = np.minimum(failures + (stop > last_failure)[:, 0], lifetimes.shape[1]).max()
    if needed > known:
        raise NotApplicableError(
            f"The test can run to failure {needed}, but has only {known} load-sharing factors."
        )
