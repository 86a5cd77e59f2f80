"""The rank-regression estimator."""

import math
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import BaseEstimator, Estimate, Estimates
from lifetest.protocols.options import one_of, option
from lifetest.toolkit import (
    Paper,
    Problem,
    Schedule,
    levels_without_failures,
    ranked_positions,
    refuse_too_few_failures,
    refuse_without_failures,
)
from lifetest_plugins.estimators.matching import (
    StraightForm,
    batch_of,
    closest,
    estimate_of,
    objection_to_model,
)
from lifetest_plugins.estimators.rank_regression.line import Line, fit_line, fit_ray

# The log life that stands in for a level at which nothing failed.
_ENDLESS = 500.0


@attrs.frozen(eq=False)
class _Points:
    """The points of all levels' probability plots, as arrays of shape ``(b, m)``."""

    time: Array
    probability: Array
    weight: Array
    stress: Mapping[str, Array] = attrs.field(factory=dict)


@attrs.frozen
class RankRegression(BaseEstimator):
    """Least squares through the points of the probability plot, with one series per stress level.

    A family that is not straight on its paper gets its closest curve. The `details` describe the
    regression; its standard errors are not those of the estimates, as the points are correlated.

    Parameters
    ----------
    on : {"y", "x"}
        Whether the squares are those of the height on the paper, or of time.
    positions : {"mean", "median", "hazen", "midpoint"}
        See `lifetest.plotting_positions`. Late entry and intervals need ``midpoint``.
    """

    serves = ("lifetimes", "late-entry", "interval-censoring", "fractional-counts")

    on: Literal["y", "x"] = option(one_of("y", "x"), default="y")
    positions: Literal["mean", "median", "hazen", "midpoint"] = option(
        one_of("mean", "median", "hazen", "midpoint"), default="mean"
    )

    def objection(self, problem: Problem) -> str | None:
        if objection := super().objection(problem) or objection_to_model(
            problem, allows_stress=True
        ):
            return objection
        data = problem.data
        if self.positions != "midpoint" and data.features(besides=["fractional-counts"]):
            return "ranks need exact failure times and no late entry; try positions='midpoint'"
        if any(part.entry.min() > 0 for _, part in data.split(problem.model.stresses)):
            return "no unit was watched from time 0, so the plot has no absolute probabilities"
        return None

    def estimate(self, problem: Problem) -> Estimate:
        if not problem.names:
            return estimate_of(problem, {})
        refuse_without_failures(problem)
        if empty := levels_without_failures(problem):
            return self._partial(problem, empty)
        points = self._points(problem)
        distinct = np.unique(np.concatenate([points.time, *points.stress.values()]), axis=1)
        refuse_too_few_failures(problem, distinct.shape[1])
        line = self._line(problem, points)
        if line is None:
            found = self._curve(problem, points)
        else:
            found = estimate_of(problem, line.checked(), details=line.regression.details())
        return attrs.evolve(found, details={**found.details, "position_rule": self.positions})

    def estimate_batch(self, problem: Problem) -> Estimates | None:
        """Fit all samples at once, where each is one straight line through ranked failures."""
        if self.positions == "midpoint" or problem.model.stresses or not problem.names:
            return None
        if self.objection(problem) or StraightForm.of(problem) is None:
            return None
        rows = problem.rows
        failed = (rows.upper < np.inf) & (rows.count > 0)
        if (
            rows.entry is not None
            or (failed & ((rows.count > 1) | (rows.lower < rows.upper))).any()
        ):
            return None
        found = ranked_positions(rows.lower, failed, rows.count, self.positions)
        line = self._line(problem, _Points(found.time, found.probability, found.weight))
        return None if line is None else batch_of(problem, line.params)

    def _partial(self, problem: Problem, empty: list[str]) -> Estimate:
        endless = _ENDLESS if problem.model.damage.acts_on == "life" else -_ENDLESS
        held = problem.holding(
            {
                each.name: math.exp(endless) if each.lower == 0 else endless
                for each in problem.parameters
                if each.name in empty
            }
        )
        found = self.estimate(held)
        note = f"No failure occurred at the level of {', '.join(empty)}, which is not estimated."
        notes = (note, *found.notes)
        return attrs.evolve(found, status="partial", absent=tuple(empty), notes=notes, problem=held)

    def _points(self, problem: Problem) -> _Points:
        parts = problem.data.split(problem.model.stresses)
        found = [lt.plotting_positions(part, self.positions) for _, part in parts]
        columns = zip(*((each.time, each.probability, each.weight) for each in found), strict=True)
        time, probability, weight = (np.concatenate(column)[None] for column in columns)
        sizes = [len(each.time) for each in found]
        schedules = [Schedule.of(stress) for stress, _ in parts]
        stress = {
            name: np.repeat([each.start[name].item() for each in schedules], sizes)[None]
            for name in problem.model.stresses
        }
        return _Points(time, probability, weight, stress)

    def _line(self, problem: Problem, points: _Points) -> Line | None:
        """Solve in closed form, if the model is a set of parallel lines on its paper."""
        form, structure = StraightForm.of(problem), problem.model.structure
        if form is None:
            return None
        time, probability, weight = points.time, points.probability, points.weight
        if not points.stress and form.shape is None:
            return fit_ray(form, time, probability, weight, self.on)
        if points.stress:
            # Stress must scale the whole of time, and bring no parameters but its coefficients.
            own = len(structure.parameters) - len(structure.link.coefficients)
            plain = own == (form.shape is not None) + (form.end is not None)
            if structure.link.replaced is None or form.threshold != 0 or not plain:
                return None
        if form.threshold is None:
            return None
        return fit_line(problem, form, time, probability, weight, points.stress, self.on)

    def _curve(self, problem: Problem, points: _Points) -> Estimate:
        paper, time = Paper.of(problem.model.distribution), points.time
        root = np.sqrt(points.weight)
        if paper.log_time and not time.all():
            raise lt.NoEstimateError("A failure at time 0 has no place on this family's paper.")
        schedule = Schedule.of({name: column[0] for name, column in points.stress.items()})
        # A linear time axis is measured in units of its range, so that residuals are of order one.
        unit = 1.0 if paper.log_time or self.on == "y" else np.ptp(time) or 1.0
        response = paper.height(points.probability) if self.on == "y" else paper.abscissa(time)

        def residuals(values: Mapping[str, Array]) -> Array:
            law = problem.model.structure.law(values, schedule)
            if self.on == "y":
                return root * (paper.height_of(law.log_cumhaz(time)) - response)
            return root * (paper.abscissa(law.ppf(points.probability)) - response) / unit

        found = closest(problem, residuals, "the probability plot")
        spare, sse = points.weight.sum() - len(found.spread), found.sse * unit**2
        noise = math.sqrt(found.sse / spare) if spare > 0 else math.nan
        total = np.sum(
            points.weight * (response - np.average(response, weights=points.weight)) ** 2
        )
        details = {
            "coefficients": [found.params[name] for name in found.spread],
            "standard_errors": [noise * each for each in found.spread.values()],
            "sse": sse,
            "r2": 1 - sse / total if total else math.nan,
        }
        return estimate_of(problem, found.params, found.at_edge, details)
