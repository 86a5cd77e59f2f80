"""The rank estimator of Robins and Tsiatis, for time scaling with an unknown baseline."""

import contextlib
import functools
import math
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Estimate
from lifetest.protocols.options import one_of, option
from lifetest.toolkit import (
    Problem,
    Schedule,
    refuse_unidentified_stress,
    refuse_without_failures,
)
from lifetest_plugins.damage.step_baseline import StepBaseline
from lifetest_plugins.estimators.semiparametric.bands import Band, Edge, HazardBand
from lifetest_plugins.estimators.semiparametric.cohort import Cohort, Spells, objection_to_sample
from lifetest_plugins.estimators.semiparametric.rank_search import centre_of_cuts, sign_change

_LOG_LARGEST = 600.0
_NO_ERRORS = (
    "There are no standard errors: few failures or heavy ties leave the rank score without a slope "
    "at its root. A parametric baseline would serve better."
)
_HOPELESS = 1e100
# How far to look for several slopes, in log life per standard deviation of a feature.
_WIDE, _NARROW = 200.0, 2.0


@attrs.frozen(eq=False)
class RankTerms:
    """The comparison of each failure with the units at risk at its exposure."""

    spells: Spells
    gehan: bool
    n: float

    @functools.cached_property
    def _at_risk(self) -> Array:
        return self.spells.risk.totals(self.spells.units)

    @functools.cached_property
    def _weights(self) -> Array:
        return self._at_risk / self.n if self.gehan else np.ones(len(self._at_risk))

    @functools.cached_property
    def score(self) -> Array:
        """The weighted sum of each failure's features less their mean; rounding noise is 0."""
        spells = self.spells
        own = spells.failed * self._weights[spells.risk.last]
        shares = self._weights * spells.failures / self._at_risk
        score = spells.features @ (own - spells.units * spells.risk.over_spells(shares))
        return np.where(np.abs(score) > 1e-13 * own.sum(), score, 0.0)

    @functools.cached_property
    def variance(self) -> Array:
        """The score's covariance."""
        spells, risk = self.spells, self.spells.risk
        weights = self._weights**2 * spells.failures
        sums = [risk.totals(spells.units * row) for row in spells.features]
        means = np.reshape(sums, (-1, risk.size)) / self._at_risk
        seen = spells.units * risk.over_spells(weights / self._at_risk)
        return (spells.features * seen) @ spells.features.T - (means * weights) @ means.T

    @property
    def statistic(self) -> float:
        """The score against its covariance: chi-square at the true coefficients."""
        with contextlib.suppress(np.linalg.LinAlgError):
            return abs(float(self.score @ np.linalg.solve(self.variance, self.score)))
        return _HOPELESS

    @np.errstate(divide="ignore")
    def product_limit(self) -> tuple[Array, Array]:
        """Return minus the log of the Kaplan-Meier curve of the exposures, and its variance."""
        failures = self.spells.failures
        spared = self._at_risk - failures
        spared = np.where(spared > 1e-12 * failures, spared, 0.0)
        return np.cumsum(np.log1p(failures / spared)), np.cumsum(
            failures / (self._at_risk * spared)
        )


@attrs.frozen(eq=False)
class RankEquations:
    """The estimating equations of one sample."""

    cohort: Cohort
    gehan: bool

    def at(self, x: Array) -> RankTerms:
        """Return the terms at search coordinates."""
        return RankTerms(self.cohort.in_exposure(x), self.gehan, self.cohort.problem.data.n)

    def log_horizon(self, x: Array) -> float:
        """Return the log of the greatest exposure on test."""
        load = self.cohort.load(x, self.cohort.schedule)
        return float(load.log_exposure(self.cohort.problem.data.lower).max())

    @property
    def _is_plain(self) -> bool:
        return self.cohort.schedule.is_constant and self.cohort.problem.rows.entry is None

    def _start(self) -> Array:
        problem, origin = self.cohort.problem, np.zeros(self.cohort.size)
        if len(problem.start) == len(origin):
            return problem.coordinates.of(problem.start)
        if self._is_plain:
            return origin if self.gehan else attrs.evolve(self, gehan=True).solve()
        weibull = lt.Model("weibull", problem.model.life_stress)
        fixed = {name: float(value) for name, value in problem.fixed.items()}
        with contextlib.suppress(lt.LifetestError, KeyError):
            return problem.coordinates.of(lt.fit(problem.data, weibull, fixed=fixed).params)
        return origin

    def _no_root(self, direction: Array) -> lt.NoEstimateError:
        return lt.NoEstimateError(
            f"No finite estimate exists: the rank score has no root in "
            f"{self.cohort.leading(direction)}. Failures under more of the stress histories, or a "
            "parametric baseline, would help."
        )

    def _least_statistic(self, x: Array) -> Array:
        from scipy.optimize import minimize

        simplex = np.vstack([x, x + self._step * np.eye(len(x))])
        options = {"initial_simplex": simplex, "xatol": 1e-3 * self._step, "fatol": math.inf}
        x = minimize(lambda x: self.at(x).statistic, x, method="Nelder-Mead", options=options).x  # type: ignore[call-overload]
        terms = self.at(x)
        if not terms.statistic < len(x):
            raise self._no_root(terms.score)
        return x

    def _several(self, start: Array) -> Array:
        concave = self.gehan and self._is_plain
        x = centre_of_cuts(lambda x: self.at(x).score, start, _WIDE if concave else _NARROW)
        if not concave:
            x = self._least_statistic(x)
        for axis in (*np.eye(len(x)), *-np.eye(len(x))):
            distances = self._step * 4.0 ** np.arange(5)
            if not any(axis @ self.at(x + distance * axis).score < 0 for distance in distances):
                raise self._no_root(axis)
        return x

    def solve(self) -> Array:
        """Return the search coordinates at which the score changes sign."""
        if self.cohort.size > 1:
            return self._several(self._start())
        root = sign_change(lambda x: np.sign(self.at(np.array([x])).score[0]), self._start()[0])
        if root is None:
            raise self._no_root(np.ones(1))
        return np.array([root])

    @functools.cached_property
    def _step(self) -> float:
        return 1 / math.sqrt(self.cohort.problem.data.n)

    def _moves(self) -> Array:
        """Return steps (columns) of ``1 / sqrt(n)`` standard deviations of the features."""
        data = self.cohort.problem.data
        stress = self.cohort.schedule.at(data.lower)
        features = self.cohort.design({k: v + 0 * data.lower for k, v in stress.items()})[0]
        features -= np.average(features, 1, data.count, keepdims=True)
        spread = (features * data.count) @ features.T / (data.n - 1)
        # All units can end at one stress although their histories differ.
        if np.linalg.eigvalsh(spread)[0] < 1e-6:
            return self._step * np.eye(len(spread))
        return self._step * np.linalg.inv(np.linalg.cholesky(spread)).T

    def covariance(self, x: Array) -> Array | None:
        """Return the sandwich covariance of the coordinates, if the score has a slope at `x`."""
        moves = self._moves()
        rises, jumps = (
            np.array([self.at(x + move).score - self.at(x - move).score for move in each.T])
            for each in (moves, 1e-4 * moves)
        )
        # A rise that is mostly one jump at the root, as heavy ties make, is no slope.
        smooth = (rises - 2 * jumps) @ moves
        if not np.linalg.eigvalsh(smooth + smooth.T)[-1] < 0:
            return None
        bread = moves @ np.linalg.inv(rises.T / 2)
        return bread @ self.at(x).variance @ bread.T

    @np.errstate(all="ignore")
    def baseline(self, x: Array) -> StepBaseline:
        """Return the Kaplan-Meier curve of the exposures."""
        terms, log_horizon = self.at(x), self.log_horizon(x)
        log_times = np.append(terms.spells.times, log_horizon)
        if (np.abs(log_times[np.isfinite(log_times)]) > _LOG_LARGEST).any():
            raise lt.NoEstimateError(
                "The exposures overflow, because the stresses lie far from 0 for their spread. "
                "Measure them from a typical level, with the relation 'centred'."
            )
        levels = np.log(terms.product_limit()[0])
        return StepBaseline(np.exp(terms.spells.times), levels, math.exp(log_horizon))


@attrs.frozen(eq=False)
class _RankBand:
    """Bounds on log life, in which the baseline's and the slopes' errors add in squares.

    The two errors are independent in large samples. Each is found by moving to its own bound, the
    slopes' along each principal axis, so that the band can be lopsided.
    """

    equations: RankEquations
    x: Array
    covariance: Array
    schedule: Schedule

    def _log_life(self, x: Array, z: float, capped: bool) -> Edge:
        terms, load = self.equations.at(x), self.equations.cohort.load(x, self.schedule)
        cumhaz, variance = terms.product_limit()
        times = load.time_at(terms.spells.times)
        band = HazardBand(times, np.log(cumhaz), np.sqrt(variance) / cumhaz)
        end = load.time_at(np.asarray(self.equations.log_horizon(x))) if capped else np.inf
        life = band.edge(z)
        return lambda level: np.log(np.minimum(life(level * (1 - 1e-11)), end))

    def edge(self, z: float) -> Edge:
        """Return the edge at the normal deviate `z`: shorter lives below 0, longer above."""
        side, capped = math.copysign(1.0, z), z < 0
        variances, axes = np.linalg.eigh(self.covariance)
        centre, by_baseline = (self._log_life(self.x, each, capped) for each in (0.0, z))
        by_slopes = [
            [self._log_life(self.x + way * z * move, 0.0, capped) for way in (-1, 1)]
            for move in (axes * np.sqrt(np.abs(variances))).T
        ]

        def life(cumhaz: Array) -> Array:
            if not np.isfinite(middle := centre(cumhaz)):
                return np.exp(by_baseline(cumhaz))
            shifts = [
                max(0.0, *(side * (moved(cumhaz) - middle) for moved in sources))
                for sources in ([by_baseline], *by_slopes)
            ]
            return np.exp(middle + side * math.hypot(*shifts))

        return life


@attrs.frozen
class Rank:
    """Rank estimation of time scaling with an unknown baseline; slopes act on log life.

    Parameters
    ----------
    weight : {"gehan", "log-rank"}
        Gehan's weights give one root at constant stress, and resist outliers. The log-rank ones
        are efficient for a Weibull baseline.
    """

    serves = ("lifetimes", "late-entry", "fractional-counts")

    weight: Literal["gehan", "log-rank"] = option(one_of("gehan", "log-rank"), default="gehan")

    def objection(self, problem: Problem) -> str | None:
        """Say why the method cannot serve this model and data, or return None."""
        if objection := objection_to_sample(self, problem):
            return objection
        if not problem.model.damage.only_scales_time:
            return "it needs stress that only scales time, as damage='cumulative-exposure' has it"
        return None

    def equations(self, problem: Problem) -> RankEquations:
        """Return the estimating equations of a problem."""
        return RankEquations(Cohort(problem), self.weight == "gehan")

    def estimate(self, problem: Problem) -> Estimate:
        """Estimate the free parameters, or raise `NoEstimateError` with the cause."""
        refuse_without_failures(problem)
        equations, coordinates = self.equations(problem), problem.coordinates
        x = np.zeros(0)
        spread: Array | None = np.zeros((0, 0))
        if problem.names:
            if problem.rows.schedule.is_constant:
                refuse_unidentified_stress(problem)
            else:
                spells = equations.cohort.in_time()
                equations.cohort.refuse_without_contrast(RankTerms(spells, False, 1.0).variance)
            x = equations.solve()
            spread = equations.covariance(x)
        jacobian = coordinates.jacobian(x)
        return Estimate(
            {name: float(value) for name, value in coordinates.params(x).items()},
            None if spread is None else jacobian @ spread @ jacobian.T,
            math.nan,
            interval_method="semiparametric",
            problem=equations.cohort.with_baseline(equations.baseline(x)),
            notes=(*equations.cohort.gaps_in_exposure(x), *[_NO_ERRORS] * (spread is None)),
        )

    def with_baseline(self, problem: Problem, params: Mapping[str, float]) -> Problem:
        """Return the problem with the baseline that these parameters imply, as a known law."""
        equations = self.equations(problem)
        return equations.cohort.with_baseline(equations.baseline(problem.coordinates.of(params)))

    def band(self, fit: lt.Fit, schedule: Schedule) -> Band:
        """Return the band of a fit under a stress history."""
        coordinates = fit.posed.coordinates
        x = coordinates.of(fit.params)
        inverse = np.linalg.inv(coordinates.jacobian(x))
        covariance = inverse @ np.asarray(fit.covariance) @ inverse.T
        return _RankBand(self.equations(fit.posed), x, covariance, schedule)
