"""The pipeline steps of recurrent events. Fits, estimates and comparisons use the usual ones."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, get_args

import attrs

import lifetest as lt
from lifetest.protocols import (
    Estimator,
    Figure,
    StepContext,
    StepPreview,
    StepResult,
)
from lifetest.protocols.options import flag, list_of, one_of, option, positive_number, probability
from lifetest.toolkit import Problem, describe_number
from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.mean_cumulative import MeanCumulative
from lifetest_plugins.data.recurrent.trend import TrendTest
from lifetest_plugins.steps.fit import result_of
from lifetest_plugins.steps.goodness_of_fit import table_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TREND_SIGNIFICANCE = 0.05


def _repairs(sections: StepContext | StepPreview) -> RecurrentData:
    if not isinstance(data := sections.observations, RecurrentData):
        raise lt.NotApplicableError('This step needs recurrent events: say kind = "recurrent".')
    return data


def _draw(curves: dict[str, MeanCumulative], level: float, ax: Axes) -> None:
    for curve in curves.values():
        curve.plot(ax, level)
    if len(curves) > 1:
        for text in ax.legend(ax.lines, curves, fontsize="small").get_texts():
            text.set_parse_math(False)
    ax.axhline(0, color="#767676", linewidth=0.8)


@attrs.frozen
class MeanCumulativeStep:
    """Estimate the mean cumulative number of events per system, or their cost, without a model.

    Parameters
    ----------
    cost : bool
    times : sequence of float, optional
        The ages to tabulate; by default those of the events.
    difference : str, optional
        A column with two values: estimate each group, and the first minus the second.
    level : float
    """

    cost: bool = option(flag, default=False)
    times: tuple[float, ...] | None = option(
        list_of(positive_number, increasing=True), default=None
    )
    difference: str | None = None
    level: float = option(probability, default=0.95)

    def _curves(self, data: RecurrentData) -> dict[str, MeanCumulative]:
        if self.difference is None:
            return {"all systems": data.mean_cumulative(self.cost)}
        if len(groups := data.split(self.difference)) != 2:
            raise lt.OptionError(f"{self.difference!r} has {len(groups)} value(s), not two.")
        values = (next(iter(key.values())) for key, _ in groups)
        names = (f"{self.difference} = {v if isinstance(v, str) else f'{v:g}'}" for v in values)
        return {
            n: part.mean_cumulative(self.cost) for n, (_, part) in zip(names, groups, strict=True)
        }

    def check_ahead(self, preview: StepPreview) -> None:
        """Refuse other kinds of data, and costs or groups that the data lack."""
        self._curves(_repairs(preview))

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        curves = self._curves(_repairs(context))
        figures = [Figure("Mean cumulative function", functools.partial(_draw, curves, self.level))]
        if self.difference is not None:
            first, second = curves.values()
            contrast = {(title := " minus ".join(curves)): first.minus(second)}
            figures.append(Figure(title, functools.partial(_draw, contrast, self.level)))
            curves = curves | contrast
        tables, values = [], {}
        for name, curve in curves.items():
            table = curve.table(self.level, self.times)
            keys = ("time", "estimate", "se", "lower", "upper")
            values[name] = {key: [row[k] for row in table.rows] for k, key in enumerate(keys)}
            tables.append(attrs.evolve(table, title=f"{table.title}: {name}"))
        reached = [t for t in self.times or () if t <= curve.end]
        age, warnings = reached[-1] if reached else curve.end, list(curve.notes)
        if len(reached) < len(self.times or ()):
            warnings.append(f"Observation ends at age {curve.end:g}; later ages have no estimate.")
        lower, upper = curve.limits(age, self.level)
        summary = (
            f"For {name}, the mean cumulative {'cost' if self.cost else 'number of events'} by age "
            f"{age:g} {context.time_unit or ''}".rstrip()
            + f" is {describe_number(float(curve.at(age)), 4)}"
        )
        if lower < upper:
            limits = " to ".join(describe_number(float(end), 4) for end in (lower, upper))
            summary += f", with {100 * self.level:g}% limits {limits}"
        return StepResult(f"{summary}.", curve, {"curves": values}, tables, figures, warnings)


@attrs.frozen
class TrendTestStep:
    """Test whether the rate of events rises or falls with age.

    Parameters
    ----------
    tests : sequence of {"laplace", "mil-hdbk-189", "lewis-robinson"}
        The first decides the verdict.
    significance : float
    """

    tests: tuple[TrendTest, ...] = option(
        list_of(one_of(*get_args(TrendTest))), default=("laplace", "mil-hdbk-189")
    )
    significance: float = option(probability, default=_TREND_SIGNIFICANCE)

    def check_ahead(self, preview: StepPreview) -> None:
        """Refuse other kinds of data, and a test that does not suit these."""
        for test in self.tests:
            _repairs(preview).trend_test(test)

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        first, *_ = results = [_repairs(context).trend_test(test) for test in self.tests]
        verdict = "show no trend in the rate of events, though this test would miss a bathtub"
        if first.p_value < self.significance:
            verdict = f"show a {first.details['trend']} rate of events"
        warnings = list(dict.fromkeys(note for each in results for note in each.notes))
        if len({each.p_value < self.significance for each in results}) > 1:
            warnings.append("The tests disagree: see the table, and the mean cumulative function.")
        return StepResult(
            f"{first.name}: the data {verdict} (p = {first.p_value:.2g}).",
            first,
            {"tests": [attrs.asdict(each) for each in results]},
            [table_of("Tests of trend", results)],
            warnings=warnings,
        )


@attrs.frozen
class GrowthStep:
    """Analyse one system's reliability growth by the Crow-AMSAA model. Later steps get its fit."""

    level: float = option(probability, default=0.95)

    def check_ahead(self, preview: StepPreview) -> lt.Model:
        """Refuse data of another kind, or of several systems."""
        return _repairs(preview).growth(self.level).fit.problem.model

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        found = _repairs(context).growth(self.level)
        shape, mtbf, unit = found.shape, found.mtbf, f" {context.time_unit or ''}".rstrip()
        verdict = (
            "grows" if shape.upper < 1 else "declines" if shape.lower > 1 else "shows no change"
        )
        estimate, lower, upper = (
            describe_number(x, 4) for x in (mtbf.estimate, mtbf.lower, mtbf.upper)
        )
        summary = (
            f"Reliability {verdict}: the shape is {shape.estimate:.3g}. The {mtbf.quantity} is "
            f"{estimate}{unit}; its {100 * self.level:g}% {mtbf.method} interval runs from {lower} "
            f"to {upper}{unit}."
        )
        values = attrs.asdict(found, filter=attrs.filters.exclude("fit"))
        figures = found.fit.problem.kind.figures(found.fit)
        return StepResult(summary, found.fit, values, [found.table()], figures, mtbf.notes)


@attrs.frozen
class RenewalStep:
    """Fit the gaps between events as lifetimes: each repair makes the system as new.

    Parameters
    ----------
    model : Model, optional
        By default the pipeline's.
    estimator : Estimator, optional
    """

    model: lt.Model | None = None
    estimator: Estimator | None = None

    def check_ahead(self, preview: StepPreview) -> lt.Model:
        """Refuse data without gaps, and a model that does not suit them."""
        return Problem.pose(_repairs(preview).gaps(), self.model or preview.model).model

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        data = _repairs(context)
        result = result_of(
            lt.fit(data.gaps(), self.model or context.model, self.estimator or "mle")
        )
        warnings = list(result.warnings)
        if not data.terminal.all() and (trend := data.trend_test()).p_value < _TREND_SIGNIFICANCE:
            warnings.append(
                f"The rate of events seems to be {trend.details['trend']} (Laplace test, p = "
                f"{trend.p_value:.2g}). If so, repairs do not renew the system: fit the events."
            )
        summary = (
            f"Taking each repair as a renewal: {result.summary[0].lower()}{result.summary[1:]}"
        )
        return attrs.evolve(result, summary=summary, warnings=warnings)
