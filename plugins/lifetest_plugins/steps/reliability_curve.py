"""The step that tabulates and draws reliability over time, for one fit or several."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import (
    Figure,
    IntervalMethod,
    StepContext,
    StepPreview,
    StepResult,
    StressProfile,
    Table,
)
from lifetest.protocols.options import list_of, option, positive_number, probability
from lifetest.toolkit import describe_condition, seeded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# For each fit, rows of time, estimate, lower and upper bound.
_Curves = Mapping[str, list[tuple[float, float, float, float]]]


def _draw(curves: _Curves, level: float, axes: Axes) -> None:
    for name, points in curves.items():
        time, estimate, lower, upper = np.transpose(points)
        (line,) = axes.plot(time, estimate, marker="o", label=name)
        axes.fill_between(time, lower, upper, color=line.get_color(), alpha=0.12, linewidth=0)
    first, last = axes.dataLim.intervalx
    axes.set(xlabel="Time", ylabel="Reliability", xscale="log" if last > 30 * first else "linear")
    axes.xaxis.set_major_formatter("{x:,.10g}")
    legend = axes.legend(axes.lines, curves, title=f"With {100 * level:g}% pointwise bounds")
    for text in legend.get_texts():
        text.set_parse_math(False)


@attrs.frozen
class ReliabilityCurveStep:
    """Estimate reliability at several times, with pointwise intervals, from earlier fits.

    A curve stops, with a warning, where its fit can no longer predict.

    Parameters
    ----------
    times : sequence of float
    stress : mapping, optional
        The use condition.
    fits : sequence of str, optional
        The ids of the steps whose fits to set side by side; by default the latest fit.
    method : IntervalMethod, optional
        By default the one that suits each estimator.
    level : float
    """

    times: tuple[float, ...] = option(list_of(positive_number, increasing=True))
    stress: Mapping[str, float | StressProfile] | None = None
    fits: tuple[str, ...] | None = None
    method: IntervalMethod | None = None
    level: float = option(probability, default=0.95)

    def check_ahead(self, preview: StepPreview) -> None:
        """Refuse fits that there will not be."""
        for step_id in self.fits or [None]:
            with preview.at("fits"):
                preview.fitted(step_id)

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        curves: dict[str, list[tuple[float, float, float, float]]] = {}
        warnings = []
        for step_id in dict.fromkeys(self.fits or [None]):
            fit, name = context.earlier(lt.Fit, step_id), step_id or "fit"
            method = seeded(self.method or context.interval_method(fit), context.seed)
            for time in self.times:
                quantity = lt.Reliability(time, self.stress)
                try:
                    found = fit.interval(quantity, method, self.level)
                except lt.NoEstimateError as error:
                    warnings.append(f"The curve of {name!r} stops before time {time:g}. {error}")
                    break
                curves.setdefault(name, []).append((time, found.estimate, found.lower, found.upper))
                warnings += found.notes
        if not curves:
            raise lt.NoEstimateError(warnings[0])
        title = "Reliability" + (f" at {describe_condition(self.stress)}" if self.stress else "")
        columns = ("time", "estimate", "lower", "upper")
        rows = [(name, *point, self.level) for name, points in curves.items() for point in points]
        values = {
            name: dict(zip(columns, np.transpose(points).tolist(), strict=True))
            for name, points in curves.items()
        }
        return StepResult(
            f"{title}, with {100 * self.level:g}% pointwise intervals: see the table.",
            values,
            {"level": self.level, "curves": values},
            [Table(title, ("fit", *columns, "level"), sorted(rows, key=lambda row: row[1]))],
            [Figure(title, functools.partial(_draw, curves, self.level))],
            list(dict.fromkeys(warnings)),
        )
