"""The equivalence theorem: how far a constant-stress plan can be from the best of all."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan
from lifetest.kinds.lifetimes.information import is_unit_wise
from lifetest.planning.designs.descent import Coordinates, by_compass
from lifetest.planning.designs.goal import Goal, Score
from lifetest.planning.designs.space import Space

_MAGNIFICATION, _LEVELS_TRIED, _PEAKS_REFINED = 10**6, 36, 4


def _ranges(space: Space, plan: Plan) -> dict[str, tuple[float, float]]:
    """Return the range of each stress: that of the search, or else that of the plan."""
    ends = {name: [group.stress[name] for group in plan.groups] for name in plan.groups[0].stress}
    for axis in filter(space.is_level, space.axes):
        ends[str(axis.entries[0][0].stress)] += [axis.lower, axis.upper]
    return {name: (min(each), max(each)) for name, each in ends.items()}


def _check_applies(goal: Goal, space: Space, groups: Sequence[Plan]) -> None:
    if not (
        any(map(space.is_level, space.axes))
        and goal.criterion.is_large_sample()
        and all(isinstance(v, float) for group in groups for v in group.stress.values())
        and all(is_unit_wise(goal.model.structure, group) for group in groups)
        and all(group.censoring == groups[0].censoring for group in groups)
    ):
        raise NotApplicableError(
            "The equivalence theorem needs a large-sample criterion, constant levels that vary, "
            "and one scheme that censors each unit on its own."
        )


def equivalence_bound(goal: Goal, space: Space, plan: Plan) -> float:
    """Return the least efficiency that the theorem grants a plan.

    A convex criterion cannot fall by more than its steepest slope towards any single level.
    """
    groups = plan.groups
    _check_applies(goal, space, groups)
    large = [attrs.evolve(group, n=group.n * _MAGNIFICATION) for group in groups]
    base = goal.criterion.value(goal.model, Plan.of(large))

    def gain(*added: Plan) -> float:
        return base - goal.criterion.value(goal.model, Plan.of([*large, *added]))

    def gain_at(stress: Mapping[str, float]) -> float:
        return gain(Plan(plan.n, groups[0].censoring, stress))

    # At a corner, such as a worst case has, a mixture of levels can gain where none does alone.
    own = [gain_at(group.stress) for group in groups]
    mixed = np.average(own, weights=[group.n for group in groups])
    if not math.isclose(gain(*groups), mixed, rel_tol=1e-3):
        raise NotApplicableError("The equivalence theorem needs a criterion without a corner here.")
    ranges = {name: ends for name, ends in _ranges(space, plan).items() if ends[0] < ends[1]}

    @functools.cache
    def loss(x: Coordinates) -> Score:
        levels = {
            k: (1 - at) * a + at * b for at, (k, (a, b)) in zip(x, ranges.items(), strict=True)
        }
        return Score(-gain_at({**groups[0].stress, **levels}))

    points = max(round(_LEVELS_TRIED ** (1 / len(ranges))), 3)
    grid = itertools.product(np.linspace(0, 1, points).tolist(), repeat=len(ranges))
    starts = sorted(grid, key=lambda x: loss(x).value)[:_PEAKS_REFINED]
    peaks = [-loss(by_compass(loss, x, 0.5 / points, 2e-3)).value for x in starts]
    return float(mixed / max(*peaks, *own))
