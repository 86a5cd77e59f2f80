"""Checks of estimators, interval methods and design criteria."""

import contextlib
import copy
import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from lifetest.errors import LifetestError, NotApplicableError, OptionError, PluginError
from lifetest.experiment.plan import Plan
from lifetest.inference.fit import DEFAULT_ESTIMATOR, Fit, solve
from lifetest.inference.interval import seeded
from lifetest.inference.problem import Problem
from lifetest.protocols import BatchEstimator, Estimate
from lifetest.registry import current_registry, resolve
from lifetest.testing.examples import example_of
from lifetest.testing.scenarios import Scenario, planning_scenarios, scenarios_for

_SMALL, _LARGE = 60, 4000
_SUSPECT, _SAMPLES = 0.04, 8


def _served(estimator: Any, n: int, seed: int = 1) -> Scenario:
    for scenario in scenarios_for(estimator, n, seed):
        with contextlib.suppress(OptionError):
            if estimator.objection(scenario.problem(1)) is None:
                return scenario
    raise PluginError("it objects to every model and test that the checks can offer")


def estimates_every_parameter(estimator: Any) -> Iterator[str]:
    problem = _served(estimator, _SMALL).problem(1)
    result = estimator.estimate(problem)
    if not isinstance(result, Estimate):
        yield f"estimate must return a lifetest.protocols.Estimate, not a {type(result).__name__}"
        return
    names = (result.problem or problem).names
    if tuple(result.params) != names:
        yield f"it returns {list(result.params)}, but the free parameters are {list(names)}"
    elif result.covariance is not None and np.shape(result.covariance) != (len(names),) * 2:
        yield "its covariance must have one row and one column for each free parameter"


def leaves_problem_alone(estimator: Any) -> Iterator[str]:
    problem = _served(estimator, _SMALL).problem(1)
    before = copy.deepcopy((problem.observations, problem.model, problem.start, problem.fixed))
    try:
        first = dict(estimator.estimate(problem).params)
    except ValueError as error:
        if "read-only" not in str(error):
            raise
        yield "it tries to change the data that it is given; work on a copy"
        return
    if before != (problem.observations, problem.model, problem.start, problem.fixed):
        yield "it changes the data or model that it is given; work on a copy"
    elif dict(estimator.estimate(problem).params) != first:
        yield "it gives two answers for the same data; seed any randomness"


def _estimated(estimator: Any, n: int, seed: int) -> Fit:
    return solve(_served(estimator, n, seed).problem(seed), estimator)


def is_consistent(estimator: Any) -> Iterator[str]:
    small, other = (_estimated(estimator, _SMALL, seed) for seed in (1, 2))
    if small.params == other.params:
        yield "it is not consistent: it gives the same estimates for different data"
        return
    truth, fits = _served(estimator, _LARGE).truth.params, [_estimated(estimator, _LARGE, 1)]
    for name in (name for name in truth if name in fits[0].params):
        error = abs(fits[0].params[name] - truth[name]) / (size := abs(truth[name]) or 1)
        scatter = 0 if fits[0].covariance is None else fits[0].se.get(name, 0) / size
        if not (error < _SUSPECT or error < 2.5 * min(scatter, 2 * _SUSPECT)):
            # More samples tell a bias from the scatter of an inefficient estimator.
            fits += [_estimated(estimator, _LARGE, k + 1) for k in range(len(fits), _SAMPLES)]
            values = np.array([fit.params.get(name, np.nan) for fit in fits])
            allowed = max(5 * values.std(ddof=1) / _SAMPLES**0.5, _SUSPECT * size)
            if not abs(values.mean() - truth[name]) <= min(allowed, size / 2):
                yield (
                    f"it is not consistent: from {_LARGE} units it estimates {name} = "
                    f"{values.mean():.4g} on average, where the truth is {truth[name]:g}"
                )
                continue
        if small.covariance is None or fits[0].covariance is None:
            continue
        if fits[0].se.get(name, 0) > min(each.se.get(name, np.inf) for each in (small, other)) / 2:
            yield f"the standard error of {name} does not shrink from {_SMALL} to {_LARGE} units"


def batch_equals_single(estimator: Any) -> Iterator[str]:
    if not isinstance(estimator, BatchEstimator):
        return
    scenario = _served(estimator, _SMALL)
    if not isinstance(scenario.test, Plan):
        return
    tests = scenario.truth.simulate_many(scenario.test, 3, 1)
    fits = [solve(Problem.pose(tests[i], scenario.model), estimator) for i in range(3)]  # type: ignore[arg-type]
    batch = estimator.estimate_batch(attrs.evolve(fits[0].posed, start=fits[0].params, batch=tests))
    if batch and not np.allclose(batch.values, [list(f.params.values()) for f in fits], rtol=1e-4):
        yield "estimate_batch disagrees with estimate on the same samples"


ESTIMATOR_CHECKS = (
    estimates_every_parameter,
    leaves_problem_alone,
    is_consistent,
    batch_equals_single,
)


def _fits() -> Iterator[Fit]:
    names = [f"{e.package}:{e.name}" for e in current_registry().entries("estimator")]
    for name in [DEFAULT_ESTIMATOR, *names]:
        with contextlib.suppress(LifetestError):
            estimator = example_of("estimator", name)
            for scenario in itertools.islice(scenarios_for(estimator, _SMALL), 12):
                with contextlib.suppress(LifetestError):
                    if estimator.objection(problem := scenario.problem(1)) is None:
                        yield solve(problem, estimator)


def bounds_are_nested(method: Any) -> Iterator[str]:
    method = seeded(method, 1)
    for fit in _fits():
        name = next(iter(fit.params))
        if method.objection(fit, resolve("quantity", {"name": "parameter", "parameter": name})):
            continue
        narrow, wide = (fit.interval(name, method, level) for level in (0.8, 0.95))
        if not wide.lower < narrow.lower < narrow.upper < wide.upper:
            yield f"its 95% interval must strictly hold its 80% one, but found {wide} and {narrow}"
        if not wide.lower < wide.estimate < wide.upper:
            yield f"its interval misses the estimate itself: {wide}"
        return
    raise PluginError("it objects to every fit that the checks can offer")


INTERVAL_CHECKS = (bounds_are_nested,)


def scores_the_plan(criterion: Any) -> Iterator[str]:
    refusals = []
    for model, plans in planning_scenarios():
        try:
            values = [criterion.value(model, plan) for plan in (*plans, plans[0])]
        except (NotApplicableError, ValueError, LookupError, OptionError) as refusal:
            # A criterion may be about a parameter that this model lacks.
            refusals.append(f"{type(refusal).__name__}: {refusal}")
            continue
        if not all(np.ndim(value) == 0 and np.isfinite(value) for value in values):
            yield f"its value must be one finite number, but is {values[0]!r}"
        elif values[0] != values[-1]:
            yield "it gives one plan two values; simulate with a fixed seed"
        elif values[0] == values[1]:
            yield f"it ignores the plan: tests of other size and length both score {values[0]:g}"
        return
    raise PluginError(f"it refuses every plan that the checks can offer ({refusals[0]})")


CRITERION_CHECKS = (scores_the_plan,)
