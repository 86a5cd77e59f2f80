"""Dropping a step or a group that an optimum has no use for."""

import itertools
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from lifetest.errors import LifetestError
from lifetest.experiment.plan import Plan
from lifetest.experiment.profiles import FailureSteps, Steps
from lifetest.experiment.wording import describe_condition
from lifetest.kinds.lifetimes.information import is_unit_wise
from lifetest.planning.designs.goal import Goal
from lifetest.planning.expected import step_count
from lifetest.planning.precision import large_sample_covariance

_NO_LOSS = 1e-6


class Simpler(NamedTuple):
    """A plan with one level fewer: which level went, and a note that says so."""

    plan: Plan
    level: int
    words: str


def _without_step(profile: Any, step: int, change: int) -> Any:
    if isinstance(profile, float):
        return profile
    levels = np.delete(profile.levels, step)
    if isinstance(profile, Steps):
        return Steps(np.delete(profile.change_times, change).tolist(), levels.tolist())
    counts = np.diff(np.delete(profile.triggers(), change), prepend=0)
    return FailureSteps(counts.tolist(), levels.tolist())


def _with_fewer_steps(group: Plan) -> Iterator[tuple[Plan, int, str]]:
    steps = step_count(group)
    profiles = {name: each for name, each in group.stress.items() if not isinstance(each, float)}
    if not all(
        isinstance(each, Steps | FailureSteps) and len(each.levels) == steps
        for each in profiles.values()
    ):
        return
    for step in range(steps):
        words = describe_condition({name: each.levels[step] for name, each in profiles.items()})
        note = f"The step at {words} shrank to nothing or merged with another, and was dropped."
        for change in {step - 1, step} & set(range(steps - 1)):
            try:
                stress = {k: _without_step(each, step, change) for k, each in group.stress.items()}
                yield attrs.evolve(group, stress=stress), step, note
            except LifetestError:
                continue


def _simpler_plans(goal: Goal, plan: Plan, vary: Collection[str]) -> Iterator[Simpler]:
    groups, first_level = plan.groups, 0
    for k, group in enumerate(groups):
        if {"change_times", "counts", "levels"}.intersection(vary):
            for fewer, step, words in _with_fewer_steps(group):
                yield Simpler(
                    Plan.of([*groups[:k], fewer, *groups[k + 1 :]]), first_level + step, words
                )
        others = [*groups[:k], *groups[k + 1 :]]
        for j, other in enumerate(others if step_count(group) == 1 else ()):
            coincide = "levels" in vary and other.censoring == group.censoring
            if (coincide or "allocation" in vary) and is_unit_wise(goal.model.structure, other):
                joined = [*others[:j], attrs.evolve(other, n=other.n + group.n), *others[j + 1 :]]
                where = describe_condition(group.stress)
                if _are_alike(plan, group, other):
                    note = f"Two groups met at {where}, and one level was dropped."
                    yield Simpler(Plan.of(joined), first_level, note)
                elif "allocation" in vary:
                    note = f"The group at {where} shrank to nothing, and was dropped."
                    yield Simpler(Plan.of(joined), first_level, note)
        first_level += step_count(group)


def _are_alike(plan: Plan, first: Plan, second: Plan) -> bool:
    """Tell whether two groups are at constant stresses that are as good as equal."""
    if any(not isinstance(v, float) for group in plan.groups for v in group.stress.values()):
        return False
    return all(
        abs(first.stress[name] - second.stress[name])
        <= 1e-3 * np.ptp([group.stress[name] for group in plan.groups])
        for name in first.stress
    )


def coinciding_levels(plan: Plan) -> Iterator[str]:
    """Yield a note on each two groups that an optimum has put at one stress."""
    for (j, first), (k, second) in itertools.combinations(enumerate(plan.groups, 1), 2):
        if _are_alike(plan, first, second):
            yield (
                f"Groups {j} and {k} have met at {describe_condition(first.stress)}, so they "
                "are one level. To keep levels apart, use the standard plans."
            )


def without_idle_level(
    goal: Goal, plan: Plan, vary: Collection[str]
) -> tuple[Goal, Simpler] | None:
    """Find a plan with one level fewer that is as good, and the goal that goes with it."""
    value, found = goal.score(plan).value, []
    for simpler in _simpler_plans(goal, plan, vary):
        if (limits := goal.limits.without_level(simpler.level)) is None:
            continue
        reduced = attrs.evolve(goal, limits=limits)
        score = reduced.score(simpler.plan)
        if not score.violation and score.value <= value + _NO_LOSS * abs(value):
            try:
                large_sample_covariance(goal.model, simpler.plan)
            except LifetestError:
                continue
            found.append((score.value, reduced, simpler))
    return min(found, key=lambda each: each[0])[1:] if found else None
