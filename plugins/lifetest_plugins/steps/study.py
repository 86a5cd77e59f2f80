"""The step that runs a simulation study."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

import lifetest as lt
from lifetest.protocols import (
    Estimator,
    Figure,
    IntervalMethod,
    Quantity,
    StepContext,
    StepResult,
)
from lifetest.protocols.options import option, probability
from lifetest.toolkit import replicate_count
from lifetest_plugins.steps.planning_values import fitted_lifetime

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = ("model", "plan", "estimator", "quantity", "method")
_NOTABLE_SHORTFALL = 0.02


def _label(row: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> str:
    varying = [key for key in keys if len({other[key] for other in rows}) > 1]
    return ", ".join(str(row[key]) for key in varying or ["quantity"])


def _draw(
    points: Mapping[str, tuple[float, float]], reference: float, axis_label: str, ax: Axes
) -> None:
    values, errors = zip(*points.values(), strict=True)
    ax.errorbar(values, range(len(points)), xerr=[2 * error for error in errors], fmt="o")
    ax.axvline(reference, color="0.5", linestyle="--")
    ax.set_yticks(range(len(points)), list(points), parse_math=False)
    ax.set_ylim(len(points) - 0.5, -0.5)
    ax.set_xlabel(f"{axis_label}, with two Monte Carlo errors")


def _figures(study: lt.Study) -> list[Figure]:
    rows = study.rows
    bias = {
        _label(row, rows, _LABELS[:-1]): (
            row["bias"] / row["truth"],
            row["bias_se"] / abs(row["truth"]),
        )
        for row in rows
        if row["bias_se"] is not None and row["truth"]
    }
    coverage = {
        _label(row, rows, _LABELS): (row["coverage"], row["coverage_se"])
        for row in rows
        if row["coverage"] is not None
    }
    plots = (("Relative bias", bias, 0.0), ("Coverage", coverage, study.level))
    return [
        Figure(title, functools.partial(_draw, points, reference, title))
        for title, points, reference in plots
        if points
    ]


@attrs.frozen
class StudyStep:
    """Simulate tests, and measure how well estimators and interval methods do.

    Parameters
    ----------
    replicates : int
    models : sequence of Model, optional
        The true models. By default the latest fit's, or else the pipeline's.
    plans : sequence of Plan, optional
        By default the pipeline's.
    estimators : sequence of Estimator
    intervals : sequence of IntervalMethod
    quantities : sequence, optional
        Quantities or names of parameters; by default every parameter.
    level : float
    model : Model, optional
        The model to fit, if not the true one.
    """

    replicates: int = option(replicate_count, default=1000)
    models: tuple[lt.Model, ...] | None = None
    plans: tuple[lt.Plan, ...] | None = None
    estimators: tuple[Estimator, ...] | None = None
    intervals: tuple[IntervalMethod, ...] | None = None
    quantities: tuple[Quantity | str, ...] | None = None
    level: float = option(probability, default=0.95)
    model: lt.Model | None = None

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        fitted = fitted_lifetime(context.earlier(lt.Fit)) if context.has_earlier(lt.Fit) else None
        study = lt.study(
            self.models or fitted or context.model,
            self.plans or context.plan,
            self.replicates,
            context.seed,
            context.executor,
            estimators=self.estimators or "mle",
            intervals="wald" if self.intervals is None else self.intervals,
            quantities=self.quantities,
            level=self.level,
            model=self.model,
            checkpoint=context.scratch,
        )
        rows = study.rows
        summary = f"Simulated {self.replicates:,} tests for each model and plan."
        if covered := [row["coverage"] for row in rows if row["coverage"] is not None]:
            summary += (
                f" The {100 * self.level:g}% intervals held the truth in {min(covered):.1%} to "
                f"{max(covered):.1%} of them."
            )
        warnings = [
            f"Coverage is only {row['coverage']:.1%} for {_label(row, rows, _LABELS)}."
            for row in rows
            if row["coverage"] is not None
            and row["coverage"] + 2 * row["coverage_se"] < self.level - _NOTABLE_SHORTFALL
        ]
        if worst := max(row["non_existence"] or 0 for row in rows):
            warnings.append(f"Up to {worst:.2%} of the tests gave no estimate, and are left out.")
        return StepResult(
            summary, study, study.to_dict(), [study.table()], _figures(study), warnings
        )
