"""The search for the best plan, over continuous variables and whole numbers together."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from lifetest.errors import LifetestError, PluginError
from lifetest.kinds.lifetimes.information import is_unit_wise
from lifetest.numerics import Array
from lifetest.planning.designs.axes import Shares
from lifetest.planning.designs.counts import Allocation, Whole
from lifetest.planning.designs.descent import Coordinates, by_compass, by_slopes
from lifetest.planning.designs.draft import apportion
from lifetest.planning.designs.goal import Goal, Score
from lifetest.planning.designs.limits import Limits
from lifetest.planning.designs.space import Point, Space

_MAGNIFIED_UNITS, _FINALISTS = 10**13, 3


@attrs.frozen
class _Effort:
    """How many points a scan takes, how many are refined, and how far counts are pursued."""

    line_scan: int
    scan_per_axis: int
    starts: int
    enumerated: int
    enumerated_with_axes: int
    evaluations: int


_LARGE_SAMPLE = _Effort(12, 8, 3, 1000, 40, 3000)
_EXACT = _Effort(40, 24, 4, 2000, 130, 10_000)
_SIMULATED = _Effort(12, 8, 1, 40, 4, 150)
_ROUGH = _Effort(10, 6, 2, 0, 0, 0)


def _spread(count: int, dimensions: int) -> Array:
    """Return points that fill the unit cube evenly: a Kronecker sequence, or a grid on a line."""
    if dimensions == 1:
        return (np.arange(count)[:, None] + 0.5) / count
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + np.arange(count)[:, None] / ratio ** np.arange(1, dimensions + 1)) % 1


class Search:
    """Finds the best plan of a space.

    Attributes
    ----------
    is_exhaustive : bool
        False once whole numbers have been searched that were too many to enumerate.
    """

    def __init__(self, goal: Goal, space: Space) -> None:
        self.goal, self.space, self.is_exhaustive = goal, space, True
        self.is_simulated = goal.is_simulated(space.draft.plan)
        smooth = _LARGE_SAMPLE if goal.criterion.is_large_sample() else _EXACT
        self._effort = _SIMULATED if self.is_simulated else smooth
        self._scores: dict[Point, Score] = {}
        self._unbuilt: set[Point] = set()
        self._budget = 0

    def score(self, point: Point) -> Score:
        """Score the plan at a point, once."""
        if point not in self._scores:
            try:
                plan = self.space.plan(point)
            except PluginError:
                raise
            except LifetestError as error:
                self._unbuilt.add(point)
                self._scores[point] = Score(refusal=error)
            else:
                self._scores[point] = self.goal.score(plan)
        return self._scores[point]

    def refusal(self) -> LifetestError | None:
        """Return the most telling reason why points had no score."""
        points = sorted([self.space.given, *self._scores], key=self._unbuilt.__contains__)
        return next(filter(None, (self.score(point).refusal for point in points)), None)

    def _first_best(self, points: Iterable[Point]) -> Point:
        return functools.reduce(
            lambda best, point: point if self.score(point).beats(self.score(best)) else best, points
        )

    def descend(self, point: Point, tolerance: float = 1e-12) -> Point:
        """Move the continuous variables to the nearest minimum."""
        if not point.x or self.score(point).refusal is not None:
            return point

        def score(x: Coordinates) -> Score:
            return self.score(Point(x, point.counts))

        if self.is_simulated:
            return Point(by_compass(score, point.x, 0.04, 0.005), point.counts)
        return Point(by_slopes(score, point.x, tolerance), point.counts)

    def minima(
        self, counts: tuple[Whole, ...], tolerance: float = 1e-12, effort: _Effort | None = None
    ) -> list[Point]:
        """Scan the continuous variables, and refine the points that beat their neighbours."""
        given, effort = self.space.given.x, effort or self._effort
        if not given:
            return [Point((), counts)]
        size = effort.line_scan if len(given) == 1 else effort.scan_per_axis * len(given)
        grid = np.concatenate([_spread(size, len(given)), [given]])
        points = [Point(tuple(x), counts) for x in grid.tolist()]
        order = sorted(range(len(points)), key=lambda i: self.score(points[i]).rank)
        place = np.argsort(order)
        nearest = np.argsort(np.linalg.norm(grid[:, None] - grid, axis=-1), kind="stable")
        if len(given) == 1:
            along = np.argsort(grid[:, 0])
            sides: Array = np.clip(np.argsort(along)[:, None] + [-1, 1], 0, size)
            nearest = along[sides]
        starts = [i for i in order if place[i] <= place[nearest[i, : 2 * len(given) + 2]].min()]
        found = [self.descend(points[i], tolerance) for i in starts[: effort.starts]]
        return sorted(found, key=lambda point: self.score(point).rank)

    def best(self) -> Point:
        """Return the best point; if none meets the limits, the one that comes nearest."""
        best = self._best()
        return self.onto_bounds(self._first_best([self.space.in_given_order(best), best]))

    def onto_bounds(self, best: Point) -> Point:
        """Follow to its bound a slope that fades away, as when nearly all units have failed."""
        for k, x in enumerate(() if self.is_simulated else best.x):
            bound = best._replace(x=(*best.x[:k], float(x > 0.5), *best.x[k + 1 :]))
            best = self._first_best([bound, best])
        return best

    def _best(self) -> Point:
        if not self.space.counts:
            return self.minima(())[0]
        if (relaxed := self.relaxed()) is not None:
            return self._rounded(relaxed)
        if (choices := self._enumerated()) is not None:
            return self._best_of(choices)
        self.is_exhaustive = False
        given = self.space.given
        starts = [given.counts] + [
            (*given.counts[:k], start, *given.counts[k + 1 :])
            for k, variable in enumerate(self.space.counts)
            for start in variable.starts()
        ]
        start = self._best_of(list(dict.fromkeys(starts)))
        largest = max(max(counts) for counts in start.counts)
        return self._climb(start, 2 ** max(largest.bit_length() - 1, 0))

    def _best_of(self, choices: Sequence[tuple[Whole, ...]]) -> Point:
        """Search roughly under each choice of counts, and closely under the most promising."""
        if self.space.axes and len(choices) > _FINALISTS:
            rough = {each: self.score(self.minima(each, 1e-6, _ROUGH)[0]).rank for each in choices}
            finalists = sorted(choices, key=rough.__getitem__)[:_FINALISTS]
            choices = [each for each in choices if each in finalists]
        return self._first_best(self.minima(each)[0] for each in choices)

    def _enumerated(self) -> list[tuple[Whole, ...]] | None:
        most = self._effort.enumerated_with_axes if self.space.axes else self._effort.enumerated
        each = [variable.every(most) for variable in self.space.counts]
        lists = [choices for choices in each if choices]
        if len(lists) < len(each) or math.prod(map(len, lists)) > most:
            return None
        return list(itertools.product(*lists))

    def _neighbours(self, point: Point, step: int, k: int) -> Iterator[Point]:
        for moved in self.space.counts[k].neighbours(point.counts[k], step):
            yield Point(point.x, (*point.counts[:k], moved, *point.counts[k + 1 :]))

    def _climb(self, best: Point, step: int) -> Point:
        """Improve the counts by ever smaller moves."""
        self._budget = len(self._scores) + self._effort.evaluations
        every = range(len(self.space.counts))
        best = self._moved(best, step, every)
        if len(every) > 1:
            # Along a limit, as of cost, one count can move only if the others move with it.
            best = self._moved(best, step, every, others_follow=True)
        return self.descend(best)

    def _moved(
        self, best: Point, step: int, free: Sequence[int], others_follow: bool = False
    ) -> Point:
        while step and len(self._scores) < self._budget:
            before = best
            for k, trial in [(j, p) for j in free for p in self._neighbours(best, step, j)]:
                if len(self._scores) >= self._budget:
                    break
                # The continuous variables must follow along a limit too.
                settled = self.descend(trial, 1e-9) if self.goal.limits else trial
                if others_follow:
                    settled = self._moved(settled, 2 * step, [j for j in free if j != k])
                best = self._first_best([best, settled])
            if best == before:
                step //= 2
            else:
                best = self.descend(best, 1e-9)
        return best

    def relaxed(self) -> "Search | None":
        """Pose the problem with fractions of units, if the allocation is its only count."""
        space, model, limits = self.space, self.goal.model, self.goal.limits
        allocation, plan = space.counts[0] if len(space.counts) == 1 else None, space.draft.plan
        if not (
            isinstance(allocation, Allocation)
            and (allocation.lower, allocation.total is not None) == (1, True)
            and allocation.upper >= plan.n
            and self.goal.criterion.is_large_sample()
            and all(is_unit_wise(model.structure, group) for group in plan.groups)
        ):
            return None
        factor = max(_MAGNIFIED_UNITS // plan.n, 1)
        shares = Shares(allocation.name, allocation.groups, factor)
        floors = Limits((), tuple(factor * floor for floor in limits.failures), limits.shares)
        goal = attrs.evolve(self.goal, limits=floors)
        return Search(goal, Space(space.draft, [*space.axes, shares]))

    def _rounded(self, relaxed: "Search") -> Point:
        fractional, axes = relaxed.minima((), 1e-9)[0], len(self.space.given.x)
        shares = [share for _, share in relaxed.space.values(fractional)[axes:]]
        units = apportion(sum(self.space.given.counts[0]), [*shares, 1 - sum(shares)], 1)
        start = Point(fractional.x[:axes], (units,))
        if not self.goal.limits.ceilings:
            return self._climb(self.descend(start, 1e-9) if self.goal.limits else start, 1)
        # The fractions know nothing of the ceilings, which may lie far from their optimum.
        self.is_exhaustive = False
        start = self._first_best([self.descend(start), self.minima(start.counts)[0]])
        return self._climb(start, 2 ** max(max(units).bit_length() - 2, 0))
