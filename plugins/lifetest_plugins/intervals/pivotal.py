"""Exact intervals from simulated pivots, for families that are location-scale in log time.

When a test stops at a failure, ``(location estimate - location) * power estimate`` and
``power estimate / power`` have laws that no parameter affects. Simulating them once turns the
estimates into a cloud of parameter values whose percentiles are exact confidence bounds. The pivots
of a free threshold are in `threshold_pivots`.
"""

import functools

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import (
    Bounds,
    Estimates,
    LogLocationScale,
    Parameter,
    Quantity,
    StoppingScheme,
)
from lifetest.protocols.options import option, whole_number
from lifetest.toolkit import (
    Chunk,
    ParameterValue,
    Problem,
    chunks_of,
    estimate_many,
    quantity_at,
    replicate_count,
    run_chunks,
)
from lifetest_plugins.censoring.progressive_2 import Progressive2
from lifetest_plugins.intervals.threshold_pivots import ThresholdPivots

_EXACT_FOR = (ParameterValue, lt.Quantile, lt.Reliability, lt.FailureProbability)
_SIMULATED_UNITS, _FEWEST, _MOST = 2_000_000, 5_000, 100_000
_NO_PIVOTS = (
    "the family is neither location-scale in log time, nor exponential in time or log time above "
    "a free lower end"
)


def progressive_plan(data: lt.LifeData) -> lt.Plan | None:
    """Return the progressive test that data imply if units leave only at failures."""
    failures, suspended = data.lower[data.exact], ~data.failed
    if data.features():
        return None
    if not np.isin(data.lower[suspended], failures).all():
        return None
    ordered = np.sort(np.repeat(failures, data.count[data.exact].astype(int)))
    at = np.searchsorted(ordered, data.lower[suspended], side="right") - 1
    removals = np.bincount(at, data.count[suspended], len(ordered)).astype(int)
    return lt.Plan(int(data.n), Progressive2(tuple(removals)))


def _pivotal_plan(data: lt.LifeData) -> lt.Plan | None:
    if data.plan is None:
        return progressive_plan(data)
    schemes = (group.censoring for group in data.plan.groups)
    if all(isinstance(each, StoppingScheme) and not each.fixed_times() for each in schemes):
        return lt.Plan.of(lt.Plan(group.n, group.censoring) for group in data.plan.groups)
    return None


def _split(model: lt.Model, values: Array) -> tuple[Array, Array]:
    """Return the location and power of log life, from the free parameters along the last axis."""
    assert model.distribution is not None
    named = dict(zip((p.name for p in model.parameters), np.moveaxis(values, -1, 0), strict=True))
    by_role = {p.role: {**model.fixed, **named}[p.name] for p in model.distribution.parameters}
    location = np.log(by_role["scale"]) if "scale" in by_role else by_role["log-scale"]
    if "spread" in by_role:
        return location, 1 / by_role["spread"]
    return location, by_role.get("power", model.distribution.law_type.fixed_power)


def _value_of(parameter: Parameter, location: Array, power: Array) -> Array:
    forms = {"scale": np.exp(location), "log-scale": location, "power": power, "spread": 1 / power}
    return forms[str(parameter.role)]


def _joined(model: lt.Model, location: Array, power: Array) -> Array:
    values = (_value_of(each, location, power) for each in model.parameters)
    return np.stack(np.broadcast_arrays(*values), -1)


def _has_free_threshold(fit: lt.Fit) -> bool:
    return any(each.role == "lower-end" for each in fit.posed.parameters)


def _follows_one_parameter(cloud: Array, values: Array) -> bool:
    """Tell whether a quantity is monotone in one parameter, and so inherits its exact bounds."""
    for column in cloud.T:
        ordered = values[np.argsort(column)]
        before, after = ordered[:-1], ordered[1:]
        level = np.isclose(before, after, rtol=1e-13, atol=0)
        if (level | (before < after)).all() or (level | (before > after)).all():
            return True
    return False


@attrs.frozen
class _StandardTests:
    model: lt.Model
    estimator: lt.Estimator
    plan: lt.Plan

    def __call__(self, chunk: Chunk) -> Array:
        truth = {p.name: float(_value_of(p, 0.0, 1.0)) for p in self.model.parameters}
        tests = self.model.with_params(truth).simulate_many(self.plan, chunk.size, chunk.rng())
        found = estimate_many(Problem(self.model, tests[0]), self.estimator, tests, truth)
        true_location, true_power = _split(self.model, np.array(list(truth.values())))
        location, power = _split(self.model, found.values)
        return np.stack(np.broadcast_arrays((location - true_location) * power, power / true_power))


@functools.lru_cache(maxsize=8)
def _pivots(task: _StandardTests, replicates: int, seed: int) -> Array:
    pivots = np.concatenate(list(run_chunks(task, chunks_of(replicates, task.plan.n, seed))), 1)
    return pivots[:, np.isfinite(pivots).all(0)]


@attrs.frozen
class Pivotal:
    """Exact bounds for complete, Type-II and progressive Type-II tests at one stress.

    It serves families that are location-scale in log time, by simulation. It also serves, without
    simulation, those that are exponential in time or log time above a free lower end, such as the
    two-parameter exponential and the Pareto. The detail ``exact`` says whether coverage is exact
    for the quantity.

    Parameters
    ----------
    replicates : int, optional
        By default from 5,000 for the largest tests to 100,000 for 20 units.
    seed : int
    """

    serves = ("lifetimes", "interval-censoring")

    replicates: int | None = option(replicate_count, default=None)
    seed: int = option(whole_number, default=0)

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        model, family = fit.problem.model, fit.problem.model.distribution
        if family is None or fit.reduces_to:
            return _NO_PIVOTS
        if not _has_free_threshold(fit):
            threshold = family.with_role("lower-end")
            shifted = threshold and model.fixed.get(threshold.name) != 0
            if shifted or not issubclass(family.law_type, LogLocationScale):
                return _NO_PIVOTS
        if objection := fit.problem.unserved(self):
            return objection
        if model.stresses:
            return "it needs units at one stress"
        if not fit.result.maximises_likelihood or not fit.params:
            return "it needs a maximum-likelihood estimate"
        if _pivotal_plan(fit.problem.data) is None:
            return "it needs a complete, Type-II or progressive Type-II test"
        if _has_free_threshold(fit):
            if fit.problem.data.features():
                return "with a free lower end it needs the time of every failure"
            if ThresholdPivots.of(fit) is None:
                return _NO_PIVOTS
        return None

    def _cloud(self, fit: lt.Fit) -> Array:
        model, plan = fit.problem.model, _pivotal_plan(fit.problem.data)
        assert plan is not None
        location, power = _split(model, np.array(list(fit.params.values())))
        replicates = self.replicates or min(max(_SIMULATED_UNITS // plan.n, _FEWEST), _MOST)
        shift, ratio = _pivots(_StandardTests(model, fit.estimator, plan), replicates, self.seed)
        return _joined(model, location - shift / power, power / ratio)

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        pivots = ThresholdPivots.of(fit) if _has_free_threshold(fit) else None
        ends, exact, details = pivots.bounds(quantity, tails) if pivots else None, True, {}
        if ends is None:
            cloud = pivots.cloud() if pivots else self._cloud(fit)
            values = quantity_at(fit.problem, quantity, cloud, transformed=False)
            ends = np.quantile(values, [tails[0], 1 - tails[1]], method="nearest")
            exact = isinstance(quantity, _EXACT_FOR) or _follows_one_parameter(cloud, values)
            details = {} if pivots else {"replicates": len(values), "seed": self.seed}
        notes, data = [], fit.problem.data
        if data.plan is None and data.n_censored:
            notes.append("Units left only at failure times, so the test is taken to be Type-II.")
        if not exact:
            notes.append("Coverage is exact for quantiles, but only approximate for this quantity.")
        return Bounds(ends[0], ends[1], tuple(notes), {**details, "exact": exact})

    def bounds_batch(
        self, like: lt.Fit, quantity: Quantity, estimates: Estimates, tails: tuple[float, float]
    ) -> Array | None:
        """Return bounds on a quantile for many runs of one test: one set, shifted and stretched."""
        if not isinstance(quantity, lt.Quantile) or _has_free_threshold(like):
            return None
        model = like.problem.model
        own = _split(model, np.array(list(like.params.values())))
        bounds = self.bounds(like, quantity, tails)
        standard = (np.log([[bounds.lower], [bounds.upper]]) - own[0]) * own[1]
        location, power = _split(model, estimates.values)
        return np.exp(location + standard / power)
