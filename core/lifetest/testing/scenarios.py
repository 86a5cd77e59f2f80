"""Simulated tests with known answers, from which a check takes the first that a part serves."""

import contextlib
from collections.abc import Iterator
from typing import Any, Protocol, runtime_checkable

import attrs
import numpy as np

from lifetest.errors import LifetestError
from lifetest.experiment.plan import Plan
from lifetest.experiment.profiles import Steps
from lifetest.inference.problem import Problem
from lifetest.methods.comparison import fittable_families
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import Censoring, Observations, Records, StoppingRule, StoppingScheme
from lifetest.registry import current_registry, resolve
from lifetest.testing.examples import LINEAR, STRESS, Memoryless, WearOut, example_of


@attrs.frozen
class StopAt(StoppingScheme):
    """Stop once a share of the units has failed."""

    share: float

    def rule(self, n: int) -> StoppingRule:
        return StoppingRule(max(round(self.share * n), 1))


@attrs.frozen
class Glances(Censoring):
    """Look at the units at even intervals, until all have failed."""

    every: float

    def observe(self, lifetimes: Array, rng: np.random.Generator) -> Records:
        looks = np.ceil(lifetimes / self.every)
        return Records((looks - 1) * self.every, looks * self.every)


@runtime_checkable
class HasExampleTest(Protocol):
    """An estimator that needs data of a kind that the checks cannot make."""

    def example_test(self, n: int, seed: int) -> tuple[Model, Observations]:
        """Return a model with true values, and data of `n` units that were simulated from it."""


@attrs.frozen
class Scenario:
    """A true model, the model to fit, and a plan for one test or else its data."""

    truth: Model
    model: Model
    test: Plan | Observations

    def problem(self, seed: int) -> Problem:
        """Simulate the test, and pose its fit."""
        data = self.truth.simulate(self.test, seed) if isinstance(self.test, Plan) else self.test
        return Problem.pose(data, self.model)


def scenarios_for(estimator: Any, n: int, seed: int = 1) -> Iterator[Scenario]:
    """Yield the estimator's own test if it has one, and then the usual ones."""
    if isinstance(estimator, HasExampleTest):
        truth, data = estimator.example_test(n, seed)
        yield Scenario(truth, truth, data)
    yield from _scenarios(n)


def _scenarios(n: int) -> Iterator[Scenario]:
    """Yield tests of about `n` units, plain ones first."""
    wearing, steady = Model(WearOut(scale=1.2, shape=1.6)), Model(Memoryless(scale=1.2))
    for plan in (Plan(n, StopAt(0.8)), Plan(n)):
        yield from (Scenario(truth, truth, plan) for truth in (wearing, steady))

    levels = Plan.of(Plan(n // 2, StopAt(0.8), {STRESS: x}) for x in (1.0, 2.0))
    values = {"intercept": 1.0, "scale": 1.2, f"slope[{STRESS}]": -0.8}
    for entry in current_registry().entries("damage"):
        with contextlib.suppress(LifetestError):
            damage = resolve("damage", f"{entry.package}:{entry.name}")
            truth = Model(Memoryless, {STRESS: LINEAR}, damage)
            if all(each.name in values for each in truth.parameters):
                truth = truth.with_params({p.name: values[p.name] for p in truth.parameters})
                yield Scenario(truth, truth, levels)
                yield Scenario(truth, truth.with_distribution(None), levels)

    yield Scenario(wearing, wearing, Plan(n, Glances(0.1)))
    stepped = Model(Memoryless, {STRESS: LINEAR})
    stepped = stepped.with_params({p.name: values[p.name] for p in stepped.parameters})
    yield Scenario(stepped, stepped, Plan(n, stress={STRESS: Steps([0.5], [1.0, 2.0])}))

    for name in fittable_families():
        with contextlib.suppress(LifetestError):
            law = example_of("distribution", name)
            if law.support()[0] >= 0:
                yield Scenario(Model(law), Model(law), Plan(n))


def planning_scenarios() -> Iterator[tuple[Model, list[Plan]]]:
    """Yield planning values, each with plans that differ in every way a criterion may mind."""
    values = {"intercept": 1.0, f"slope[{STRESS}]": -0.8}
    stepped = [
        Plan(n, StopAt(share), {STRESS: Steps([change], [1.0, 2.0])})
        for n, share, change in ((20, 0.8, 0.5), (30, 0.6, 0.3))
    ]
    yield Model(Memoryless, {STRESS: LINEAR}).with_params(values), stepped
    yield Model(WearOut(scale=1.2, shape=1.6)), [Plan(20, StopAt(0.8)), Plan(30, StopAt(0.6))]
