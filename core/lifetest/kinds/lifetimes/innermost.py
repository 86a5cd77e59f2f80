"""The cells of time that can carry probability, and the likeliest hazard in each."""

from __future__ import annotations

import attrs
import numpy as np

from lifetest.errors import NoEstimateError
from lifetest.experiment.data import LifeData
from lifetest.numerics import Array, tied

_TOLERANCE, _MAX_ROUNDS = 1e-9, 2000
_CHEAP_ROUNDS, _MAX_NEWTON_CELLS, _MAX_EMPTYINGS = 40, 3000, 6


def _range_sums(first: Array, stop: Array, weight: Array, size: int) -> Array:
    """Add each weight to the cells ``first <= j < stop``."""
    changes = np.bincount(first, weight, size + 1) - np.bincount(stop, weight, size + 1)
    # Summed from the far end, where few units remain, so that small sums keep their digits.
    return -np.cumsum(changes[:0:-1], dtype=float)[::-1]


@attrs.frozen(eq=False)
class Innermost:
    """Turnbull's innermost intervals, and the data in terms of them.

    Attributes
    ----------
    left, right : ndarray
        The cells ``(left, right]`` in order; equal ends mark a single time.
    survivors : ndarray
        For each cell, the units that are known to have lived through it under observation.
    first, last, weight : ndarray
        For each row of failures, the range of cells in which it failed, and its units.
    """

    left: Array
    right: Array
    survivors: Array
    first: Array
    last: Array
    weight: Array

    @staticmethod
    def of(data: LifeData) -> Innermost:
        """Find the cells: each runs from a lower end to an upper end that follows it directly."""
        lower, upper, entry = tied(np.array([data.lower, data.upper, data.entry]))
        data = attrs.evolve(data, lower=lower, upper=upper, entry=entry)
        failed, late = data.failed, data.entry > 0
        lower = np.maximum(data.lower, data.entry)
        # An exact time is the interval from the float before it.
        opens = np.where(data.exact, np.nextafter(lower, -np.inf), lower)
        entry = np.where(late, np.minimum(data.entry, opens), -np.inf)
        # Probability is best placed after a survivor is last seen, and before a unit enters.
        starts = np.unique(opens)
        closing = np.unique(np.concatenate([data.upper[failed], entry[late]]))
        before = np.searchsorted(starts, closing) - 1
        before, index = np.unique(before, return_index=True)
        left, right = starts[before[before >= 0]], closing[index[before >= 0]]

        def cells_of_failures() -> tuple[Array, Array]:
            stop = np.searchsorted(right, data.upper[failed], side="right")
            return np.searchsorted(left, opens[failed]), stop

        used = _range_sums(*cells_of_failures(), np.ones(failed.sum()), len(left)) > 0
        left, right = left[used], right[used]
        first, stop = cells_of_failures()
        watched = np.searchsorted(left, entry), np.searchsorted(left, opens)
        survivors = _range_sums(*watched, data.count, len(left))
        anyone = _range_sums(*watched, np.ones(len(data)), len(left)) > 0
        left = np.where(np.nextafter(left, np.inf) == right, right, left)
        return Innermost(left, right, survivors * anyone, first, stop - 1, data.count[failed])

    def covering(self, values: Array) -> Array:
        """Sum, for each cell, the values of the rows that may have failed in it."""
        if (self.first == self.last).all():
            return np.bincount(self.first, values, len(self.left)).astype(float)
        return _range_sums(self.first, self.last + 1, values, len(self.left))

    def spans(self, hazards: Array) -> Array:
        """Sum the finite `hazards` over each row's cells."""
        total = np.append(0.0, np.cumsum(hazards))
        return total[self.last + 1] - total[self.first]

    @np.errstate(all="ignore")
    def expected_counts(self, hazards: Array) -> tuple[Array, Array]:
        """Share each row's failures among its cells; return those at risk and those failing."""
        # Past a cell that nobody survives, the clock starts again for units that entered later.
        at_risk, failures, done = np.zeros(len(hazards)), np.zeros(len(hazards)), 0
        for stop in np.unique([*(np.flatnonzero(np.isinf(hazards)) + 1), len(hazards)]):
            rows = (self.first >= done) & (self.first < stop)
            first, after = self.first[rows] - done, np.minimum(self.last[rows] + 1, stop) - done
            alive = np.exp(-np.append(0.0, np.cumsum(hazards[done:stop])))
            share = self.weight[rows] / (alive[first] - alive[after])
            density = _range_sums(first, after, share, stop - done)
            failures[done:stop] = density * alive[:-1] * -np.expm1(-hazards[done:stop])
            waiting = _range_sums(first, after, share * alive[after], stop - done)
            at_risk[done:stop], done = density * alive[:-1] - waiting, stop
        return self.survivors + at_risk, failures


def cumhaz_covariance(cells: Innermost, hazards: Array) -> Array | None:
    """Invert the observed information of the cells that have a hazard; None if they are too many.

    The rows and columns are those cells' cumulative hazards, of which an infinite one has zeros.
    """
    fatal, used = np.isinf(hazards), hazards > 0
    free = used & (np.cumsum(fatal) == 0)
    if used.sum() > _MAX_NEWTON_CELLS:
        return None
    passed = np.append(0, np.cumsum(fatal))
    open_rows = passed[cells.last + 1] == 0
    odds = 1 / np.expm1(cells.spans(np.where(free, hazards, 0.0))[open_rows])
    node, size = np.append(0, np.cumsum(free)), int(free.sum())
    links = np.zeros((size + 1, size + 1))
    ends = node[cells.first[open_rows]], node[cells.last[open_rows] + 1]
    np.add.at(links, ends, cells.weight[open_rows] * odds * (1 + odds))
    links += links.T
    covariance = np.zeros((used.sum(),) * 2)
    try:
        covariance[:size, :size] = np.linalg.inv((np.diag(links.sum(0)) - links)[1:, 1:])
    except np.linalg.LinAlgError:
        return None
    return covariance


def risk_sets(data: LifeData) -> tuple[Array, Array, Array]:
    """Return the distinct exact failure times, the units at risk at each, and those that failed."""
    cells = Innermost.of(data)
    failures = cells.covering(cells.weight)
    return cells.right, cells.survivors + failures, failures


def most_likely_hazards(cells: Innermost) -> Array:
    """Maximise the likelihood over the cumulative hazard that each cell adds.

    The log-likelihood is concave in these. Rounds of one EM step and one step of the iterative
    convex minorant, each linear in the data, go on until the conditions of a maximum hold. These
    crawl when counts differ by orders of magnitude, so later rounds add a full Newton step.
    """
    fatal = cells.survivors == 0
    passed = np.append(0, np.cumsum(fatal))
    # A row that reaches a cell which nobody is known to survive fails for certain.
    open_rows = passed[cells.last + 1] == passed[cells.first]
    first, last = cells.first[open_rows], cells.last[open_rows]
    used = _range_sums(first, last + 1, np.ones(len(first)), len(fatal)) > 0
    hazards, index = np.where(fatal, np.inf, 0.0), np.cumsum(used) - 1
    if used.any():
        left, right, survivors = cells.left[used], cells.right[used], cells.survivors[used]
        rest = Innermost(left, right, survivors, index[first], index[last], cells.weight[open_rows])
        hazards[used] = _climb(rest)
    return hazards


@np.errstate(all="ignore")
def _climb(cells: Innermost) -> Array:
    exposed = cells.covering(cells.weight)
    hazards = cells.covering(cells.weight / (cells.last - cells.first + 1))
    hazards = hazards / (cells.survivors + exposed)
    for done in range(_MAX_ROUNDS):
        pull = cells.covering(cells.weight / np.expm1(cells.spans(hazards)))
        excess = (pull - cells.survivors) / (cells.survivors + exposed)
        # Rounding in the running sums grows with the number of cells.
        if np.abs(np.where(hazards > 0, excess, np.maximum(excess, 0))).max() < max(
            _TOLERANCE, 1e-12 * len(hazards)
        ):
            return hazards
        hazards = _minorant_step(cells, hazards * (1 + excess))
        if done >= _CHEAP_ROUNDS and np.count_nonzero(hazards) <= _MAX_NEWTON_CELLS:
            hazards = _newton_step(cells, hazards)
    raise NoEstimateError("The Turnbull estimate did not converge. Round the inspection times.")


def _minorant_step(cells: Innermost, hazards: Array) -> Array:
    """Take a Newton step with a diagonal Hessian in the cumulative hazards, kept in order."""
    from scipy.optimize import isotonic_regression

    size, spans = len(hazards), cells.spans(hazards)
    odds = 1 / np.expm1(spans)
    slope = cells.covering(cells.weight * odds) - cells.survivors
    bend = cells.weight * odds * (1 + odds)
    curvature = np.bincount(cells.last, bend, size) + np.bincount(cells.first, bend, size + 1)[1:]
    curvature = np.maximum(curvature, 1e-6 * cells.weight.min())
    target = np.cumsum(hazards) + (slope - np.append(slope[1:], 0.0)) / curvature
    ordered = np.maximum(isotonic_regression(target, weights=curvature).x, 0.0)
    return _uphill(cells, hazards, np.diff(ordered, prepend=0.0) - hazards)


def _newton_step(cells: Innermost, hazards: Array) -> Array:
    """Take a full Newton step in the cells that have a hazard, emptying those that it overdraws."""
    odds = 1 / np.expm1(cells.spans(hazards))
    slope = cells.covering(cells.weight * odds) - cells.survivors
    bend, free = cells.weight * odds * (1 + odds), hazards > 0
    for _ in range(_MAX_EMPTYINGS):
        move = np.where(free, 0.0, -hazards)
        remaining = slope - cells.covering(bend * cells.spans(move))
        move[free] = _solve(cells, free, bend, remaining[free])
        if not (overdrawn := hazards + move < 0).any() or not (free := free & ~overdrawn).any():
            break
    return _uphill(cells, hazards, np.maximum(move, -hazards))


def _solve(cells: Innermost, free: Array, bend: Array, slope: Array) -> Array:
    """Solve Newton's equations in the cumulative hazards, where each row ties only two together."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    node, size = np.append(0, np.cumsum(free)), len(slope) + 1
    start, end = node[cells.first], node[cells.last + 1]
    links = sparse.coo_array((bend * (start < end), (start, end)), (size, size))
    links = links + links.T
    # The slight excess on the diagonal settles any cumulative hazard that no row ties down.
    diagonal = links.sum(0) * (1 + 1e-12) + 1e-9 * cells.weight.min()
    matrix = sparse.csc_array(sparse.diags_array(diagonal) - links)[1:, 1:]
    return np.diff(spsolve(matrix, slope - np.append(slope[1:], 0.0)), prepend=0.0)


def _uphill(cells: Innermost, hazards: Array, move: Array) -> Array:
    """Halve a move until it loses no likelihood, and take it."""
    odds = 1 / np.expm1(cells.spans(hazards))
    for _ in range(30):
        growth = -odds * np.expm1(-cells.spans(move))
        gain = cells.weight @ np.log1p(growth) - cells.survivors @ move
        # Heavy rows could outvote a light one, and leave it no probability but for rounding.
        if gain >= -1e-13 * cells.weight.sum() and growth.min() > -0.9:
            return hazards + move
        move = move / 2
    return hazards
