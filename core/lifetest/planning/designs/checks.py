"""Checks on a plan before it goes to the lab."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifetest.errors import NoEstimateError
from lifetest.experiment.plan import Plan
from lifetest.inference.quantities import ParameterValue
from lifetest.model.model import Model
from lifetest.planning.designs.goal import Goal
from lifetest.planning.designs.search import Search
from lifetest.planning.designs.space import Space
from lifetest.planning.precision import large_sample_covariance, large_sample_variance
from lifetest.planning.sampling import simulated_estimates, transformed_errors
from lifetest.protocols import Table

_STANDARD_ERRORS, _AS_ONE = 2.0, 0.98


def simulation_check(goal: Goal, plan: Plan, replicates: int, seed: int) -> Table:
    """Set large-sample standard errors beside those of simulated runs."""
    model, target = goal.model, goal.criterion.target()
    estimates = simulated_estimates(model, plan, replicates, seed)
    rows: list[tuple[Any, ...]] = []
    for quantity in [target] if target is not None else map(ParameterValue, model.params):
        errors = transformed_errors(model, estimates, quantity)
        if len(errors) < 2:
            raise NoEstimateError(f"{len(errors)} of {replicates} simulated runs gave an estimate.")
        promised, seen = large_sample_variance(model, plan, quantity) ** 0.5, errors.std(ddof=1)
        figures = promised, seen, seen / promised, errors.mean(), 1 - len(errors) / replicates
        rows.append((quantity.describe(), *map(float, figures)))
    columns = ("quantity", "large-sample se", "simulated se", "ratio", "bias", "no estimate")
    return Table(f"Check by {replicates:,} simulated runs (log scale if positive)", columns, rows)


def doubts(model: Model, plan: Plan) -> Iterator[dict[str, float]]:
    """Move each parameter by two standard errors of the planned test; the others follow it."""
    covariance, parameters = large_sample_covariance(model, plan), model.parameters
    centre = np.array([p.link.forward(model.params[p.name]) for p in parameters])
    slope = np.array([p.link.slope(x) for p, x in zip(parameters, centre, strict=True)])
    spread = np.sqrt(covariance.diagonal())
    # An intercept and a slope often move as one, and would give the same rows twice.
    repeats = np.tril(np.abs(covariance / spread / spread[:, None]) > _AS_ONE, -1).any(1)
    for k, sign in itertools.product(np.flatnonzero(~repeats), (-1, 1)):
        moved = centre + sign * _STANDARD_ERRORS * covariance[k] / spread[k] / slope
        yield {p.name: float(p.link.inverse(x)) for p, x in zip(parameters, moved, strict=True)}


def sensitivity(
    goal: Goal, space: Space, plan: Plan, alternatives: Sequence[Mapping[str, float]]
) -> Table:
    """Compare a plan, under other planning values, with the best plan for those values."""
    rows: list[tuple[Any, ...]] = []
    for values in alternatives:
        other = attrs.evolve(goal, model=goal.model.with_params(values))
        search, here = Search(other, space), other.score(plan)
        best = search.score(search.best())
        value = None if here.refusal else here.value
        least = None if best.violation else best.value
        efficiency = least / value if value and least and least > 0 else None
        meets = [("no" if here.violation else "yes")] if goal.limits else []
        rows.append((*other.model.params.values(), value, least, efficiency, *meets))
    columns = [*goal.model.params, "this plan", "best plan", "efficiency"]
    columns += ["meets the constraints"] if goal.limits else []
    return Table("If the planning values are wrong", columns, rows)
