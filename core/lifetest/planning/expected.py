"""What a test is expected to see: its failures, and how long it runs."""

from collections.abc import Sequence
from typing import cast

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan, trigger_times
from lifetest.experiment.samples import group_schedule
from lifetest.experiment.schedule import Schedule
from lifetest.experiment.stress import triggers_of
from lifetest.kinds.lifetimes.information import (
    certain_failures,
    has_fixed_law,
    is_unit_wise,
    over_failures,
)
from lifetest.model.memory import key_of, remembered
from lifetest.model.model import Model
from lifetest.numerics import Array, count_below, integrate
from lifetest.protocols import Distribution, HasAtRisk, HasDuration, HasExpectedRecords, Records

_SIMULATED_TESTS, _SIMULATED_UNITS = 10_000, 2_000_000
_FEWEST_TESTS = 20
_CUMHAZ_MARKS = np.array([1e-9, 1e-6, 1e-4, 1e-2, 0.1, 0.4, 1, 2, 4, 8, 16, 32, 64, 128, 256, 600])


def law_of(model: Model, group: Plan) -> Distribution:
    """Return the law of a group's units, until any step that a failure triggers."""
    schedule = group_schedule(group, model.stresses)
    if schedule.edges.ndim > 1:
        schedule = Schedule(start={name: levels[:1] for name, levels in schedule.start.items()})
    return model.structure.law(model.values(), schedule)


def step_starts(group: Plan) -> Array:
    """Return when each step begins by the clock; a cycle counts as one step."""
    schedule = Schedule.of(group.stress)
    return schedule.edges if schedule.cycle is None else np.zeros(1)


def step_count(group: Plan) -> int:
    """Return the number of a group's steps."""
    triggers = triggers_of(group.stress)
    return len(triggers) + 1 if triggers else len(step_starts(group))


def _simulated(model: Model, plan: Plan) -> Sequence[Records]:
    if _FEWEST_TESTS * plan.n > _SIMULATED_UNITS:
        raise NotApplicableError(f"A test of {plan.n:,} units is too large to simulate.")
    tests = model.simulate_many(plan, min(_SIMULATED_TESTS, _SIMULATED_UNITS // plan.n), 0)
    if not hasattr(tests, "records"):
        raise NotApplicableError(
            "The failures and the duration of a plan are known only for data that record lives."
        )
    return tests.records


def _shared_among_steps(rows: Records, law: Distribution, changes: Array) -> Array:
    """Count the failures in each step; those seen in an interval are shared out by the law."""
    kept = (rows.upper < np.inf) & (rows.count > 0)
    lower, upper, ends = rows.lower[kept], rows.upper[kept], np.append(changes, np.inf)[:, None]
    before, after = law.cdf(lower), law.cdf(upper)
    share = (np.clip(law.cdf(ends), before, after) - before) / np.maximum(after - before, 1e-300)
    return np.diff(np.where(upper <= ends, 1.0, share) @ rows.count[kept], prepend=0.0)


def _group_failures(model: Model, group: Plan) -> Array:
    scheme, steps = group.censoring, np.arange(step_count(group))
    if (certain := certain_failures(group)) is not None:
        return certain.astype(float)
    triggers = triggers_of(group.stress)
    changes = np.zeros(0) if triggers else step_starts(group)[1:]
    if has_fixed_law(model.structure, group):
        law = law_of(model, group)
        if isinstance(scheme, HasExpectedRecords):
            rows = Records.join(scheme.expected_records(group.n, law))
            return _shared_among_steps(rows, law, changes)
        if isinstance(scheme, HasAtRisk):
            return over_failures(
                lambda t: count_below(changes, t) == steps[:, None], law, group, scheme
            )
    rows = Records.join(*_simulated(model, group))
    if not triggers:
        return _shared_among_steps(rows, law_of(model, group), changes) / len(rows.count)
    step = count_below(trigger_times(rows, triggers)[:, None], rows.upper)
    failed = rows.count * (rows.upper < np.inf)
    return np.bincount(step.ravel(), failed.ravel(), len(steps)) / len(failed)


def expected_failures(model: Model, plan: Plan) -> Array:
    """Return the expected failures at each level: in each step of each group, in order."""
    model = model.for_plan(plan)

    def of_group(whole: Plan) -> Array:
        group = attrs.evolve(whole, n=1) if is_unit_wise(model.structure, whole) else whole
        key = "failures", model, key_of(group)
        return whole.n / group.n * remembered(key, lambda: _group_failures(model, group))

    return np.concatenate([of_group(group) for group in plan.groups])


def duration_is_simulated(model: Model, plan: Plan) -> bool:
    """Tell whether no formula gives the expected duration."""
    return not all(
        isinstance(group.censoring, HasDuration) and has_fixed_law(model.structure, group)
        for group in plan.groups
    )


@np.errstate(all="ignore")
def expected_duration(model: Model, plan: Plan) -> float:
    """Return the expected time until the last group stops; the groups run side by side."""
    model = model.for_plan(plan)
    if duration_is_simulated(model, plan):
        rows = Records.join(*_simulated(model, plan))
        seen = np.where(rows.upper < np.inf, rows.upper, rows.lower)
        return float(np.where(rows.count > 0, seen, 0.0).max(1).mean())
    timed = [(cast("HasDuration", g.censoring), g, law_of(model, g)) for g in plan.groups]

    def any_running(log_t: Array) -> Array:
        t = np.exp(log_t)
        stopped = [np.log1p(-np.minimum(s.running(t, g.n, law), 1.0)) for s, g, law in timed]
        return -np.expm1(sum(stopped)) * t

    marks = np.concatenate(
        [
            [*group.censoring.fixed_times(), *law.breaks(), *law.inverse_cumhaz(_CUMHAZ_MARKS)]
            for _, group, law in timed
        ]
    )
    marks = np.log(np.unique(np.clip(marks[marks > 0], 1e-300, 1e300)))
    # Withdrawals may end a test long before any failure is likely.
    marks = np.append(marks[0] - np.array([30.0, 15.0, 5.0]), marks)
    duration = np.exp(marks[0]) + integrate(any_running, marks, rtol=1e-9)
    # What outlasts the last mark is a power of time, which may have no mean.
    before, last = any_running(marks[-1] + np.array([-1.0, 1e-9]))
    if last > 1e-12 * duration:
        duration += last / np.log(before / last) if before > last * (1 + 1e-6) else np.inf
    return float(duration)
