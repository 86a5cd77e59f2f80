"""The parameters that a likelihood-ratio test does not reject, in the model that was asked for.

That region can have several peaks, lie along an edge, or run off towards a simpler family. It is
covered by charts, one for the family and one for each simpler family within reach, and each chart
is represented by a seeded cloud of points that lie in the region.
"""

import contextlib
import functools
import weakref

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.toolkit import Problem
from lifetest_plugins.estimators.mle import edges

# How far a search may stray beyond the starts, in coordinates of order one. Where a density can
# pile up on a failure, any value of any quantity could be had by going far enough.
_REACH, _REACH_BESIDE_SPIKES = 25.0, 4.0
_SCATTERED, _CLIMBS = 12, (3, 5, 10, 30)
_WALKERS, _STRIDES = 60, 40


@attrs.frozen(eq=False, slots=False)
class Chart:
    """One family's share of the region.

    Attributes
    ----------
    problem : Problem
    floor : float
        The least log-likelihood in the region.
    box : ndarray
        The least and greatest search coordinates, beyond which a penalty sets in.
    known : ndarray
        Points from which the region is looked for.
    """

    problem: Problem
    floor: float
    box: Array
    known: Array

    @staticmethod
    def of(problem: Problem, floor: float, known: Array) -> "Chart":
        """Chart a problem, given any points of it that are `known` to be good."""
        known = np.vstack([known, problem.starts()])
        known = known[np.isfinite(known).all(1) & np.isfinite(problem.objective(known))]
        if not len(known):
            raise lt.NoEstimateError("The data are impossible under every start.")
        reach = _REACH_BESIDE_SPIKES if edges.spikes(problem, known) else _REACH
        return Chart(problem, floor, np.array([known.min(0) - reach, known.max(0) + reach]), known)

    def height(self, x: Array, which: Array | None = None) -> Array:
        """Return the log-likelihood, less a penalty outside the box."""
        height = self.problem.objective(x) - 3 * (np.abs(x - np.clip(x, *self.box)) ** 3).sum(-1)
        return np.where(height < np.inf, height, -np.inf)

    def is_straining(self, x: Array) -> bool:
        """Tell whether a search was still pulling outward when the widest box held it back."""
        wide = np.ptp(self.box, axis=0).min() >= 2 * _REACH
        return bool(wide and np.abs(x - np.clip(x, *self.box)).max() > 0.05)

    @functools.cached_property
    def _climbs(self) -> Array:
        """The points of the region that climbs from many starts pass, the last ones first."""
        rng, x, passed = np.random.default_rng(0), self.known, []
        if not self.problem.is_concave:
            around = x[rng.integers(len(x), size=_SCATTERED)]
            x = np.vstack([x, around + rng.normal(0, 1, around.shape)])
        for steps in _CLIMBS:
            passed.append(x := self.problem.maximize(x, self.height, steps).x)
        points = np.vstack([*passed[::-1], self.known])
        return points[self.height(points) >= self.floor]

    @property
    def is_empty(self) -> bool:
        """Whether no point of this family was found in the region."""
        return not len(self._climbs)

    def wander(self, seeds: Array, strides: int = _STRIDES) -> Array:
        """Return the points of random walks that never leave the region, a row for each stride.

        A stride is the difference of two walkers, which follows ridges, plus noise of any size.
        """
        rng, x = np.random.default_rng(1), np.resize(seeds, (_WALKERS, seeds.shape[1]))
        trail = [x]
        for _ in range(strides):
            size, noise = 10 ** rng.uniform([[[-1]], [[-3]]], [[[0.2]], [[0.3]]], (2, len(x), 1))
            apart = rng.permutation(x) - rng.permutation(x)
            move = np.where(
                rng.random((len(x), 1)) < 0.7,
                size * apart + 0.01 * noise * rng.normal(size=x.shape),
                noise * rng.normal(size=x.shape),
            )
            trail.append(x := np.where((self.height(x + move) >= self.floor)[:, None], x + move, x))
        return np.array(trail)

    @functools.cached_property
    def cloud(self) -> Array:
        """Points all over the region, of shape ``(strides, walkers, p)``."""
        distinct = np.sort(np.unique(self._climbs.round(1), axis=0, return_index=True)[1])
        return self.wander(self._climbs[distinct])


def _charted(fit: lt.Fit, floor: float) -> list[Chart]:
    charts, seen, waiting = [], set(), [fit.posed, fit.problem]
    while waiting:
        if (problem := waiting.pop(0)).model in seen or not problem.names:
            continue
        seen.add(problem.model)
        own = problem.model == fit.problem.model
        known = (
            problem.coordinates.of(fit.result.params)[None]
            if own
            else np.zeros((0, len(problem.names)))
        )
        with contextlib.suppress(lt.NoEstimateError, lt.DataError):
            if not (chart := Chart.of(problem, floor, known)).is_empty:
                charts.append(chart)
            if problem is fit.posed or not chart.is_empty:
                waiting += edges.simpler_problems(problem)
    return charts


_CHARTS: weakref.WeakKeyDictionary[lt.Fit, dict[float, list[Chart]]] = weakref.WeakKeyDictionary()


def charts_of(fit: lt.Fit, z: float) -> list[Chart]:
    """Return the charts of the region within `z` of the fit, in root deviance."""
    kept, z = _CHARTS.setdefault(fit, {}), abs(z)
    if z not in kept:
        kept[z] = _charted(fit, fit.loglik - z**2 / 2)
    return kept[z]


def may_be_irregular(fit: lt.Fit, z: float) -> bool:
    """Tell whether the region within `z` may be more than the surroundings of the fit's peak."""
    posed, family = fit.posed, fit.posed.model.distribution
    if posed.exact_derivatives is not None or fit.status == "partial":
        return False
    if fit.status != "interior" or edges.free_support_ends(posed):
        return True
    if family is not None and sum(p.name not in posed.fixed for p in family.parameters) > 2:
        return True
    return reaches_edge(fit, z)


def reaches_edge(fit: lt.Fit, z: float) -> bool:
    """Tell whether a simpler model on an edge or at a limit is within `z` of the fit."""
    for problem in edges.simpler_problems(fit.posed):
        with contextlib.suppress(lt.NoEstimateError, lt.DataError):
            top = problem.maximize().value.max() if problem.names else problem.log_likelihood({})
            if 2 * (fit.loglik - top) < z**2:
                return True
    return False
