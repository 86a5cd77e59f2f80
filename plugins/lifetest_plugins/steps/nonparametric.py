"""The step that estimates reliability without a family."""

import functools
from typing import Any, Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import Figure, StepContext, StepResult, Table
from lifetest.protocols.options import flag, list_of, one_of, option, positive_number, probability
from lifetest.toolkit import describe_condition, describe_number

_METHODS = {
    "kaplan-meier": lt.kaplan_meier,
    "nelson-aalen": lt.nelson_aalen,
    "turnbull": lt.turnbull,
}
_MAX_LEVELS, _MAX_ROWS = 12, 200


def by_level(data: lt.LifeData) -> list[tuple[str, lt.LifeData]]:
    """Split by stress, unless there is one level or very many; name each part as a suffix."""
    parts = data.split()
    if not 1 < len(parts) <= _MAX_LEVELS:
        return [("", data)]
    return [(f" at {describe_condition(stress)}", part) for stress, part in parts]


def _median(curve: lt.SurvivalCurve) -> str:
    if (median := curve.quantile(0.5)) is None:
        return f"beyond {describe_number(curve.end)}"
    since = curve.start[np.searchsorted(curve.time, median)]
    words = describe_number(median)
    return words if since == median else f"between {describe_number(since)} and {words}"


@attrs.frozen
class NonparametricStep:
    """Estimate the reliability at each stress level, with a band and without a family.

    Parameters
    ----------
    method : {"kaplan-meier", "nelson-aalen", "turnbull"}, optional
        By default Kaplan-Meier, or Turnbull if some failures lie in intervals.
    level : float
    simultaneous : bool
        Whether the band holds at all times at once.
    p : sequence of float
        The fractions failed whose quantiles to bound.
    horizon : float, optional
        A time up to which to estimate the mean life.
    """

    method: Literal["kaplan-meier", "nelson-aalen", "turnbull"] | None = option(
        one_of(*_METHODS), default=None
    )
    level: float = option(probability, default=0.95)
    simultaneous: bool = option(flag, default=False)
    p: tuple[float, ...] = option(list_of(probability, at_least=0), default=())
    horizon: float | None = option(positive_number, default=None)

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        from lifetest import plots

        data = context.data
        method = self.method or (
            "kaplan-meier" if (data.failed == data.exact).all() else "turnbull"
        )
        curves = {where: _METHODS[method](part) for where, part in by_level(data)}
        draw = functools.partial(
            plots.survival_plot, level=self.level, simultaneous=self.simultaneous
        )
        unit = f" {context.time_unit}" if context.time_unit else ""
        notes = [note for curve in curves.values() for note in curve.notes]
        sentences, values, tables, figures = [], [], [], []
        for where, curve in curves.items():
            median = curve.quantile(0.5)
            sentences.append(f"The {curve.method} median life{where} is {_median(curve)}{unit}.")
            table = curve.table(self.level, self.simultaneous)
            columns = np.array(table.rows, dtype=float).reshape(-1, len(table.columns)).T
            found: dict[str, Any] = {"stress": where.removeprefix(" at "), "median": median}
            lives = [curve.quantile_interval(p, self.level) for p in self.p]
            try:
                lives += [curve.restricted_mean(self.horizon, self.level)] if self.horizon else []
            except lt.NoEstimateError as error:
                notes.append(f"There is no restricted mean{where}. {error}")
            if lives:
                rows = [(i.quantity, i.estimate, i.lower, i.upper, i.level) for i in lives]
                tables.append(
                    Table(
                        f"Lives{where}", ("quantity", "estimate", "lower", "upper", "level"), rows
                    )
                )
                found["lives"] = [attrs.asdict(each) for each in lives]
                notes += [note for each in lives for note in each.notes]
            keys = (name.replace(" ", "_") for name in table.columns)
            values.append(found | dict(zip(keys, columns, strict=True)))
            shown = np.unique(np.linspace(0, len(table.rows) - 1, _MAX_ROWS).round().astype(int))
            if len(table.rows) > _MAX_ROWS:
                title = f"{table.title}: {_MAX_ROWS} of {len(table.rows):,} drops"
                table = attrs.evolve(table, title=title, rows=[table.rows[i] for i in shown])
            if table.rows:
                tables.append(attrs.evolve(table, title=table.title + where))
                figures.append(Figure(f"Reliability{where}", functools.partial(draw, curve)))
        found = {"method": method, "curves": values}
        return StepResult(
            " ".join(sentences), None, found, tables, figures, [*dict.fromkeys(notes)]
        )
