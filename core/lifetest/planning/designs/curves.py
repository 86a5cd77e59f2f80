"""The criterion along each design variable, and its other minima."""

from collections.abc import Iterator

import attrs
import numpy as np

from lifetest.planning.designs.counts import Allocation, Whole
from lifetest.planning.designs.goal import Goal, Score
from lifetest.planning.designs.limits import Limits
from lifetest.planning.designs.search import Search
from lifetest.planning.designs.space import Point, Space
from lifetest.protocols import Table

_POINTS, _SIMULATED_POINTS = 60, 15
_SCANNED = 200


def _along_axes(
    space: Space, best: Point, points: int
) -> Iterator[tuple[str, list[tuple[float, Point]]]]:
    for k, name in enumerate(space.labels()):
        grid = np.unique([*np.linspace(0, 1, points), best.x[k]]).tolist()
        line = [best._replace(x=(*best.x[:k], x, *best.x[k + 1 :])) for x in grid]
        yield name, [(space.values(point)[k][1], point) for point in line]


def _along_counts(
    space: Space, best: Point, points: int
) -> Iterator[tuple[str, list[tuple[float, Point]]]]:
    for k, variable in enumerate(space.counts):
        counts = best.counts[k]
        upper = variable.upper if variable.total is None else counts[0] + counts[-1]
        line = []
        for first in sorted(
            {*np.linspace(variable.lower, upper, points).astype(int).tolist(), counts[0]}
        ):
            moved = [first, *counts[1:]]
            if variable.total is not None:
                moved[-1] += counts[0] - first
            if variable.admits(tuple(moved)):
                changed = (*best.counts[:k], tuple(moved), *best.counts[k + 1 :])
                line.append((first, best._replace(counts=changed)))
        label = f"{variable.name} 1" if len(counts) > 1 else variable.name
        yield ("units in group 1" if isinstance(variable, Allocation) else label), line


def curves(goal: Goal, space: Space, best: Point) -> list[Table]:
    """Tabulate the criterion along each variable, with the others held at the optimum."""
    search = Search(goal, space)
    points = _SIMULATED_POINTS if search.is_simulated else _POINTS
    tables = []
    for label, line in (*_along_axes(space, best, points), *_along_counts(space, best, points)):
        rows = [
            (
                at,
                score.value,
                "best" if point == best else "breaks a constraint" if score.violation else "",
            )
            for at, point in line
            if (score := search.score(point)).refusal is None
        ]
        columns = (label, goal.criterion.describe(), "remark")
        tables.append(Table(f"The criterion against {label}", columns, rows))
    return tables


def _dips(search: Search, counts: tuple[Whole, ...]) -> Iterator[Point]:
    """Find the minima along one variable, each within its bracket: a descent leaps shallow ones."""
    from scipy.optimize import minimize_scalar

    def score(x: float) -> Score:
        return search.score(Point((float(x),), counts))

    # The points crowd near 0, where the minimum of a large test is narrow.
    grid = np.linspace(0, 1, _SCANNED) ** 2
    for left, x, right in zip(grid, grid[1:], grid[2:], strict=False):
        sides = score(left), score(right)
        if all(side.refusal is None and score(x).beats(side) for side in sides):
            found = minimize_scalar(lambda at: score(at).value, bracket=(left, x, right))
            yield Point((float(found.x),), counts)


def interior_minima(goal: Goal, space: Space, best: Point) -> list[Point]:
    """Find the minima of the criterion itself, constraints aside, that lie on no bound."""
    search = Search(attrs.evolve(goal, limits=Limits()), space)
    if search.is_simulated or not best.x:
        return []
    found: list[Point] = []
    # Small-sample criteria have shallow minima, and are cheap enough for a close scan.
    if len(best.x) == 1 and goal.criterion.max_non_existence() is not None:
        minima = _dips(search, best.counts)
    else:
        minima = map(search.onto_bounds, search.minima(best.counts))
    for point in minima:
        inside = (
            search.score(point).refusal is None and 1e-4 < min(point.x) <= max(point.x) < 1 - 1e-4
        )
        if inside and all(np.abs(np.subtract(point.x, each.x)).max() > 2e-3 for each in found):
            found.append(point)
    return sorted(found)
