"""Expected information of a plan.

With ``s(t)`` the gradient of the log hazard and ``y(u)`` the expected number at risk when the
cumulative hazard is ``u``, the information is the integral of ``s s' y du``. A scheme with fixed
rows uses the multinomial formula, and any other the covariance of the score in simulation.
"""

import functools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan
from lifetest.experiment.samples import group_schedule
from lifetest.experiment.schedule import Schedule
from lifetest.experiment.stress import triggers_of
from lifetest.inference.problem import Problem
from lifetest.kinds.lifetimes.likelihood import log_probability
from lifetest.kinds.lifetimes.simulation import refuse_negative_lifetimes
from lifetest.model.gradients import Gradients
from lifetest.model.memory import key_of, remembered
from lifetest.model.model import Model
from lifetest.model.structure import Structure
from lifetest.numerics import Array, comparable, integrate
from lifetest.protocols import (
    Distribution,
    HasAtRisk,
    HasExpectedRecords,
    Parameter,
    Records,
    StoppingScheme,
    UnitWise,
)
from lifetest.registry import data_kind

_FEWEST_TESTS, _MOST_TESTS, _SIMULATED_UNITS, _UNITS_PER_CHUNK = 20_000, 60_000, 600_000, 50_000
_LOG_EDGES = np.array([-36.0, -24, -16, -10, -6, -4, -2, -1, 0, 1, 2, 3, np.log(45.0)])
_PROBES = np.array([1e-3, 0.1, 1.0])


def expected_information(model: Model, plan: Plan) -> Array:
    """Return the information about the free parameters that `plan` is expected to give."""
    structure, values, free = model.structure, model.values(), model.parameters
    total = np.zeros((len(free), len(free)))
    key = structure, tuple(map(comparable, values.values())), tuple(p.name for p in free)
    for whole in plan.groups if free else ():
        group = attrs.evolve(whole, n=1) if is_unit_wise(structure, whole) else whole
        compute = _Group(model, structure, values, free, group).information
        total += whole.n / group.n * remembered(("information", key, key_of(group)), compute)
    if not np.isfinite(total).all():
        raise NotApplicableError("The expected information of this model and plan is not finite.")
    return (total + total.T) / 2


def _is_independent(structure: Structure, group: Plan) -> bool:
    return data_kind(structure.kind_for(group.kind)).independent_rows


def has_fixed_law(structure: Structure, group: Plan) -> bool:
    """Tell whether each unit's law is known before the test, whatever the others do."""
    return not triggers_of(group.stress) and _is_independent(structure, group)


def _has_formula(structure: Structure, group: Plan) -> bool:
    scheme = group.censoring
    return has_fixed_law(structure, group) and isinstance(scheme, HasAtRisk | HasExpectedRecords)


def is_unit_wise(structure: Structure, group: Plan) -> bool:
    """Tell whether a group's information is a formula, proportional to its number of units."""
    scheme = group.censoring
    return isinstance(scheme, UnitWise) and scheme.is_unit_wise() and _has_formula(structure, group)


def certain_failures(group: Plan) -> Array | None:
    """Return the failures in each triggered step, if the counts alone decide them."""
    triggers, scheme = triggers_of(group.stress), group.censoring
    if not triggers or not isinstance(scheme, StoppingScheme) or scheme.fixed_times():
        return None
    last = scheme.rule(group.n).failures
    return np.diff(np.minimum([0, *triggers, last], last))


def needs_simulation(model: Model, plan: Plan) -> bool:
    """Tell whether any of a plan's information comes from simulation."""
    parts = model, model.structure, model.values(), model.parameters
    return not all(
        _has_formula(model.structure, group) or _Group(*parts, group).is_memoryless()
        for group in plan.groups
    )


@attrs.frozen(eq=False, slots=False)
class _Group:
    model: Model
    structure: Structure
    values: Mapping[str, Array]
    free: Sequence[Parameter]
    plan: Plan

    @functools.cached_property
    def schedule(self) -> Schedule:
        """The group's history; a triggered level is held for good, in a row for each probe."""
        schedule = group_schedule(self.plan, self.structure.link.stresses)
        if not self._is_triggered:
            return schedule
        levels = {name: np.repeat(each, len(_PROBES)) for name, each in schedule.start.items()}
        return Schedule.of(levels)

    @property
    def _is_triggered(self) -> bool:
        stress = self.plan.stress
        return bool(triggers_of({name: stress[name] for name in self.structure.link.stresses}))

    @functools.cached_property
    def law(self) -> Distribution:
        return self.structure.law(self.values, self.schedule)

    @functools.cached_property
    def probe_times(self) -> Array:
        steps = len(triggers_of(self.plan.stress)) + 1 if self._is_triggered else 1
        times = self.law.inverse_cumhaz(np.tile(_PROBES, steps))
        return np.where(np.isfinite(times), times, np.nan)

    @functools.cached_property
    def gradients(self) -> Gradients:
        def probe(at: Mapping[str, Array]) -> Array:
            return self.structure.law(at, self.schedule).log_cumhaz(self.probe_times)

        return Gradients.suited_to(probe, self.values, self.free)

    def score(self, function: Callable[[Distribution], Array]) -> Array:
        return self.gradients.of(lambda at: function(self.structure.law(at, self.schedule)))

    def information(self) -> Array:
        refuse_negative_lifetimes(self.law)
        scheme = self.plan.censoring
        if has_fixed_law(self.structure, self.plan):
            if isinstance(scheme, HasExpectedRecords):
                return self._multinomial(scheme)
            if isinstance(scheme, HasAtRisk):
                return over_failures(self._outer_score, self.law, self.plan, scheme)
        if self.is_memoryless():
            score = self._score_by_step[:, 0]
            return (score.T * certain_failures(self.plan)) @ score
        return self._by_simulation()

    def _outer_score(self, t: Array) -> Array:
        score = self.score(lambda law: law.log_hazard(t)).T
        return score[:, None] * score

    def _multinomial(self, scheme: HasExpectedRecords) -> Array:
        rows = Records.join(scheme.expected_records(self.plan.n, self.law))
        kept = rows.count > 0
        score = self.score(lambda law: log_probability(law, rows.lower[kept], rows.upper[kept]))
        return (score.T * rows.count[kept]) @ score

    @functools.cached_property
    def _score_by_step(self) -> Array:
        score = self.score(lambda law: law.log_hazard(self.probe_times))
        return score.reshape(-1, len(_PROBES), len(self.free))

    def is_memoryless(self) -> bool:
        """Tell whether each triggered step has known failures, and one score whatever the age."""
        structure = self.structure
        if certain_failures(self.plan) is None or not _is_independent(structure, self.plan):
            return False
        if not (self._is_triggered and structure.damage.only_scales_time):
            return False
        score = self._score_by_step * self.gradients.step
        return bool(np.abs(score - score[:, :1]).max() < 1e-10)

    def _by_simulation(self) -> Array:
        rng = np.random.default_rng(0)
        chunk = max(_UNITS_PER_CHUNK // self.plan.n, 1)
        gathered = []
        count = min(max(_SIMULATED_UNITS // self.plan.n, _FEWEST_TESTS), _MOST_TESTS)
        for done in range(0, count, chunk):
            size = min(chunk, count - done)
            tests = self.model.simulate_many(self.plan, size, rng)
            problem = Problem(self.model, tests[0], batch=tests)
            likelihood = problem.kind.likelihood(problem)
            gathered.append(self.gradients.of(lambda at, of=likelihood: of(at, None), axes=2))  # type: ignore[misc]
        score = np.concatenate(gathered)
        return score.T @ score / len(score)


def _around_the_stop(group: Plan) -> Array:
    """Return log cumulative hazards around the failure that stops a large test all but at once."""
    scheme, n = group.censoring, group.n
    if not isinstance(scheme, StoppingScheme) or not 1000 < (r := scheme.rule(n).failures) < n:
        return np.zeros(0)
    centre = -np.log1p(-r / (n + 1))
    return np.log(centre) + np.sqrt(r / n / (n - r + 1)) / centre * np.array([-7.0, 0.0, 7.0])


@np.errstate(all="ignore")
def over_failures(
    function: Callable[[Array], Array], law: Distribution, group: Plan, scheme: HasAtRisk
) -> Array:
    """Return the expected sum of ``function(t)`` over the failure times that a group records."""
    breaks = np.log(law.cumhaz(np.array([*group.censoring.fixed_times(), *law.breaks(), np.inf])))
    breaks = breaks[np.isfinite(breaks) & (breaks < _LOG_EDGES[-1])]
    earliest = np.min(breaks, initial=-np.log(group.n)) + _LOG_EDGES[:3]
    earliest = earliest[earliest < _LOG_EDGES[0] - 1]
    edges = np.unique(np.concatenate([earliest, _LOG_EDGES, breaks, _around_the_stop(group)]))

    def integrand(log_cumhaz: Array) -> Array:
        cumhaz = np.exp(log_cumhaz)
        weight = cumhaz * scheme.at_risk(cumhaz, group.n, law)
        live = weight > 1e-18 * weight.max() if weight.any() else np.arange(len(weight)) == 0
        t = law.inverse_cumhaz(cumhaz[live])
        terms = function(t) * weight[live]
        # Times that round onto an end of the support carry no weight worth keeping.
        lost = (t == np.inf) | (weight[live] < 1e-7 * weight.max())
        full = np.zeros((*terms.shape[:-1], len(cumhaz)))
        full[..., live] = np.where(lost & ~np.isfinite(terms), 0.0, terms)
        return full

    return integrate(integrand, edges, rtol=1e-8)
