"""Finding the best plan for the next test."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lifetest.errors import NoEstimateError, NotApplicableError, OptionError
from lifetest.experiment.plan import Plan
from lifetest.inference.fit import Fit
from lifetest.model.memory import remembering
from lifetest.model.model import Model
from lifetest.planning.designs.draft import Draft
from lifetest.planning.designs.goal import Goal, as_criterion, non_existence_for
from lifetest.planning.designs.idle_levels import coinciding_levels, without_idle_level
from lifetest.planning.designs.limits import ExpectedDuration, Limits, per_level
from lifetest.planning.designs.ranges import Bounds, space_of
from lifetest.planning.designs.result import Design
from lifetest.planning.designs.search import Search
from lifetest.planning.designs.space import Point, Space
from lifetest.planning.precision import large_sample_covariance
from lifetest.planning.values import as_planning_values
from lifetest.protocols import Criterion
from lifetest.protocols.options import list_of, number, positive_number


def design(
    truth: Model | Fit,
    plan: Plan,
    criterion: Any,
    vary: Sequence[str] = (),
    *,
    bounds: Mapping[str, Sequence[float]] | None = None,
    max_non_existence: float | None = None,
    min_failures: float | Sequence[float] | None = None,
    min_failure_share: float | Sequence[float] | None = None,
    max_duration: float | None = None,
    cost: Any = None,
    budget: float | None = None,
) -> Design:
    """Find the best plan of a given form.

    Parameters
    ----------
    truth : Model or Fit
        The planning values.
    plan : Plan
        The form of the test, and the value of everything that does not vary.
    criterion : DesignCriterion or str
        What to minimise.
    vary : sequence of str
        Variables that the plan's schemes and profiles declare, such as ``change_times``,
        ``levels``, ``removals`` or ``end``; and ``allocation``, ``n``, ``samples`` or
        ``step_length``. ``levels[volts]`` picks one stress. With none, the plan is only assessed.
    bounds : mapping, optional
        The least and greatest value of some variables. By default, levels lie between the
        criterion's use condition and the plan's harshest level, which stays.
    max_non_existence : float, optional
        A cap on the probability that the test gives no estimate. Criteria that reward such tests
        have a default cap, which 1 lifts.
    min_failures, min_failure_share : float or sequence of float, optional
        The fewest expected failures, and the least share of them, at every level or at each.
    max_duration : float, optional
        A cap on the expected duration.
    cost : DesignCriterion, optional
        What `budget` caps: the criterion ``cost``, or any other.
    budget : float, optional

    Raises
    ------
    NotApplicableError
        If no plan meets the constraints; the message has the nearest that can be reached.
    NoEstimateError
        If no plan of this form can identify the model.
    """
    model, criterion = as_planning_values(truth, plan), as_criterion(criterion)
    vary = list_of(_name, at_least=0)([vary] if isinstance(vary, str) else vary, "vary")
    notes = []
    if max_non_existence is None and vary and (max_non_existence := criterion.max_non_existence()):
        notes.append(
            f"By default the probability of no estimate is capped at {max_non_existence:g}; "
            "'max_non_existence' changes that."
        )
    limits = Limits(
        tuple(_ceilings(criterion, max_non_existence, max_duration, cost, budget)),
        per_level(min_failures, plan, "min_failures"),
        per_level(min_failure_share, plan, "min_failure_share", most=1),
    )
    with remembering():
        return _simplest_best(Goal(model, criterion, limits), plan, vary, _ranges(bounds), notes)


def _name(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise OptionError(f"{name!r} must list names of design variables, not {value!r}.")
    return value


def _ranges(bounds: Any) -> Bounds:
    if not isinstance(bounds, Mapping | None):
        raise OptionError("'bounds' must map each variable's name to its least and greatest value.")
    check = list_of(number, increasing=True, at_least=2)
    ranges = {name: check(ends, f"bounds of {name}") for name, ends in (bounds or {}).items()}
    for name in (name for name, ends in ranges.items() if len(ends) > 2):
        raise OptionError(f"The bounds of {name!r} must be two numbers.")
    return ranges


def _ceilings(
    criterion: Criterion, cap: float | None, duration: float | None, cost: Any, budget: float | None
) -> Iterator[tuple[Criterion, float]]:
    if cap is not None and positive_number(cap, "max_non_existence") > 1:
        raise OptionError(f"'max_non_existence' is a probability, so it cannot be {cap!r}.")
    if cap is not None and cap < 1:
        yield non_existence_for(criterion), cap
    if duration is not None:
        yield ExpectedDuration(), positive_number(duration, "max_duration")
    if (cost is None) != (budget is None):
        raise OptionError("Give 'cost' and 'budget' together.")
    if cost is not None:
        yield as_criterion(cost), positive_number(budget, "budget")


def _simplest_best(
    goal: Goal, plan: Plan, vary: Sequence[str], bounds: Bounds, notes: Sequence[str]
) -> Design:
    use, names = goal.criterion.use_stress(), {name.partition("[")[0] for name in vary}
    space = space_of(goal.model, plan, vary, bounds, use)
    if not bounds and (known := goal.criterion.optimum(goal.model, plan, vary)) is not None:
        score, space_there = goal.score(known), space_of(goal.model, known, vary, bounds, use)
        if not score.violation:
            return Design(known, score.value, tuple(notes), goal, space_there, space_there.given)
    while True:
        found = best_of(goal, space, notes)
        if (simpler := without_idle_level(goal, found.plan, names)) is None:
            return found
        goal, (plan, _, words) = simpler
        notes = [*notes, words]
        space = Space(Draft.of(plan))
        with contextlib.suppress(OptionError):
            space = space_of(goal.model, plan, vary, bounds, use)


def best_of(goal: Goal, space: Space, notes: Sequence[str] = ()) -> Design:
    """Search a space, and refuse unless its best plan meets the limits and identifies the model."""
    search = Search(goal, space)
    point = search.best()
    score = search.score(point)
    if score.refusal is not None:
        raise search.refusal() or score.refusal
    plan = space.plan(point)
    if score.violation:
        broken = "; ".join(str(each) for each in score.readings if each.excess > 0)
        raise NotApplicableError(
            f"No plan meets the constraints. In the nearest that can be reached, {broken}. Loosen "
            f"a constraint, or let more vary. {' '.join([*notes, 'That plan'])}:\n{plan}"
        )
    _refuse_unidentified(goal, plan, space.draft.plan)
    notes = [*notes, *_bounds_reached(space, point)]
    if any(map(space.is_level, space.axes)):
        notes += coinciding_levels(plan)
    if not search.is_exhaustive:
        notes.append("There are too many choices to try them all: this is the best plan found.")
    if search.is_simulated:
        notes.append("The figures were found by simulation, so a nearby plan may be as good.")
    return Design(plan, score.value, tuple(notes), goal, space, point)


def _refuse_unidentified(goal: Goal, best: Plan, given: Plan) -> None:
    """Check what a criterion such as cost would not notice, where information can tell."""
    try:
        with contextlib.suppress(NotApplicableError, OptionError):
            large_sample_covariance(goal.model, best)
    except NoEstimateError as error:
        large_sample_covariance(goal.model, given)
        raise NoEstimateError(
            f"The {goal.criterion.describe()} is least for a plan that is of no use; "
            f"'min_failures' or 'bounds' can rule it out. {error} That plan:\n{best}"
        ) from None


def _bounds_reached(space: Space, point: Point) -> Iterator[str]:
    reached = [
        (name, value, x < 0.5)
        for x, name, (_, value) in zip(point.x, space.labels(), space.values(point), strict=True)
        if min(x, 1 - x) < 1e-6
    ]
    for variable, counts in zip(space.counts, point.counts, strict=True):
        # Nothing withdrawn at a failure, or everything, is a choice like any other.
        ends = {variable.lower} - {0} | ({variable.upper} if variable.total is None else set())
        reached += [(variable.name, n, n == variable.lower) for n in sorted(ends & set(counts))]
    for name, value, is_lower in reached:
        side = "lower" if is_lower else "upper"
        yield f"The optimum lies on the {side} bound of the search, where {name} is {value:.6g}."
