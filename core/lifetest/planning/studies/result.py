"""The result of a simulation study."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from lifetest.protocols import Table, Tabular

_LABELS = ("model", "plan", "estimator", "quantity", "method")
_MEASURES = (
    "non_existence",
    "bias",
    "variance",
    "mse",
    "msv",
    "coverage",
    "coverage_lower",
    "coverage_upper",
    "length",
    "unbounded",
    "empty",
    "no_interval",
)
COLUMNS = (
    *_LABELS,
    "truth",
    *(column for measure in _MEASURES for column in (measure, f"{measure}_se")),
    "note",
)


def _pair(name: str, value: float, variance: float, n: float) -> dict[str, float | None]:
    error = math.sqrt(max(variance, 0.0) / n) if n > 1 and math.isfinite(variance) else None
    return {name: None if math.isnan(value) else value, f"{name}_se": error}


def rate(name: str, hits: float, n: float) -> dict[str, float | None]:
    """Give a proportion and its Monte Carlo error."""
    return _pair(name, hits / n, hits / n * (1 - hits / n), n) if n else {}


def mean(name: str, n: float, total: float, squares: float) -> dict[str, float | None]:
    """Give a mean and its Monte Carlo error, from its power sums."""
    # A product overflows to infinity, where a power would raise.
    return _pair(name, total / n, squares / n - (total / n) * (total / n), n) if n else {}


def accuracy(sums: Sequence[float]) -> dict[str, float | None]:
    """Give bias, variance and mean squared error, from the power sums of the errors."""
    n, *totals = sums
    if not n:
        return {}
    m1, m2, m3, m4 = (total / n for total in totals)
    variance = m2 - m1 * m1
    fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1 * m1 - 3 * m1 * m1 * m1 * m1
    return {
        **mean("bias", n, totals[0], totals[1]),
        **_pair("variance", variance, fourth - variance * variance, n),
        **mean("mse", n, totals[1], totals[3]),
    }


def coverage(sums: Sequence[float], estimates: float) -> dict[str, float | None]:
    """Give an interval method's measures, from its counts and the power sums of its lengths."""
    n, below, above, both, empty, *lengths = sums
    return {
        **rate("coverage", both, n),
        **rate("coverage_lower", below, n),
        **rate("coverage_upper", above, n),
        **mean("length", *lengths),
        **rate("unbounded", n - lengths[0], n),
        **rate("empty", empty, n),
        **rate("no_interval", estimates - n, estimates),
    }


@attrs.frozen(repr=False)
class Study(Tabular):
    """How estimators and interval methods did in simulation.

    Attributes
    ----------
    rows : sequence of mapping
        One for each model, plan, estimator, quantity and interval method. Each measure has its
        Monte Carlo error under ``NAME_se``, and is None where it does not apply:

        - ``non_existence``: the share of replicates without an estimate. All other measures are
          among the rest.
        - ``bias``, ``variance``, ``mse``; and ``msv``, the mean sum over all parameters of the
          absolute relative error.
        - ``coverage``, and ``coverage_lower`` and ``coverage_upper`` for each bound alone.
        - ``length``, the mean among bounded intervals; and the shares that are ``unbounded``,
          ``empty``, or refused (``no_interval``).
    replicates, seed : int
    level : float
    """

    rows: Sequence[Mapping[str, Any]]
    replicates: int
    seed: int
    level: float

    def to_dict(self) -> dict[str, Any]:
        """Return the study as plain data; a data frame takes its ``"rows"``."""
        rows = [dict(row) for row in self.rows]
        return {"replicates": self.replicates, "seed": self.seed, "level": self.level, "rows": rows}

    def table(self) -> Table:
        """Return the main measures, without labels that all rows share."""
        varying = [key for key in _LABELS if len({row[key] for row in self.rows}) > 1]
        main = (
            "truth",
            "bias",
            "mse",
            "non_existence",
            "coverage",
            "coverage_se",
            "length",
            "note",
        )
        columns = [
            *dict.fromkeys([*varying, "quantity"]),
            *(key for key in main if any(row[key] is not None for row in self.rows)),
        ]
        rows = [
            [float(f"{v:.4g}") if isinstance(v := row[key], float) else v for key in columns]
            for row in self.rows
        ]
        title = f"{self.replicates:,} simulated tests each, {100 * self.level:g}% intervals"
        return Table(title, columns, rows)
