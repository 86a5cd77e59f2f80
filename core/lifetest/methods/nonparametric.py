"""Estimates of reliability that assume no family."""

import math

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data
from lifetest.kinds.lifetimes.innermost import Innermost, most_likely_hazards, risk_sets
from lifetest.numerics import Array, invert_increasing, normal_quantile, read_only
from lifetest.protocols import Table, Tabular
from lifetest.protocols.options import probability

_ROWS_PRINTED = 50


def _optional(values: Array | None) -> Array | None:
    return None if values is None else read_only(values)


@attrs.frozen(eq=False, repr=False)
class SurvivalCurve(Tabular):
    """A step estimate of reliability, with one entry per drop.

    Attributes
    ----------
    method : str
    start, time : ndarray
        Each drop happens in ``(start, time]``. The two are equal for exact failure times.
    at_risk, failures : ndarray
        Units at each drop. Where intervals overlap, these are expected numbers.
    cumhaz : ndarray
        Minus the log of the reliability just after each drop.
    variance : ndarray or None
        The variance of `cumhaz`; None where intervals overlap.
    end : float
        The last time at which a unit was seen.
    notes : tuple of str
        What a reader must know before trusting the curve.
    """

    method: str
    start: Array = attrs.field(converter=read_only)
    time: Array = attrs.field(converter=read_only)
    at_risk: Array = attrs.field(converter=read_only)
    failures: Array = attrs.field(converter=read_only)
    cumhaz: Array = attrs.field(converter=read_only)
    variance: Array | None = attrs.field(converter=_optional)
    end: float
    notes: tuple[str, ...] = ()

    @property
    def reliability(self) -> Array:
        """The reliability just after each drop."""
        return np.exp(-self.cumhaz)

    def sf(self, t: Array) -> Array:
        """Return the reliability at `t`; NaN after `end` unless it has reached 0.

        Inside the interval of a drop, where the data do not settle it, this is the higher value.
        """
        t = np.asarray(t, dtype=float)
        value = np.append(1.0, self.reliability)[np.searchsorted(self.time, t, side="right")]
        return np.where(np.isnan(t) | ((t > self.end) & (value > 0)), np.nan, value)[()]

    def quantile(self, p: float) -> float | None:
        """Return the first time by which a fraction `p` has failed; None if it is not reached."""
        reached = self.cumhaz >= -math.log1p(-probability(p, "p")) * (1 - 1e-12)
        return float(self.time[reached.argmax()]) if reached.any() else None

    @np.errstate(all="ignore")
    def band(self, level: float = 0.95, simultaneous: bool = False) -> tuple[Array, Array]:
        """Return lower and upper bounds on `reliability`, symmetric in ``log cumhaz``.

        Parameters
        ----------
        level : float
        simultaneous : bool
            Whether the band is to hold at all times from the first failure to the last at once
            (Nair's equal-precision band), and not at each on its own.
        """
        outside = 1 - probability(level, "level")
        if self.variance is None:
            raise NotApplicableError(
                "The intervals of these data overlap, so their estimate has no normal-theory band. "
                "Fit a family for bounds."
            )
        critical, finite = -normal_quantile(outside / 2), np.isfinite(self.variance)
        if simultaneous and finite.any():
            span = math.log(self.variance[finite][-1] / self.variance[0])
            critical = _equal_precision(outside, span, critical)
        factor = np.exp(critical * np.sqrt(self.variance) / self.cumhaz)
        lower, upper = np.exp(-self.cumhaz * factor), np.exp(-self.cumhaz / factor)
        # An estimate of 0 has no variance, but reliability cannot rise above its last bound.
        last = upper[finite][-1] if finite.any() else 1.0
        return np.where(finite, lower, 0.0), np.where(finite, upper, last)

    def table(self, level: float = 0.95, simultaneous: bool = False) -> Table:
        """Return the drops as a table, with the band if there is one."""
        columns = {} if (self.start == self.time).all() else {"after": self.start}
        columns |= {"time": self.time, "at risk": self.at_risk, "failed": self.failures}
        columns["reliability"] = self.reliability
        title = f"{self.method} estimate"
        if self.variance is not None:
            columns["lower"], columns["upper"] = self.band(level, simultaneous)
            title += f", with a {100 * level:g}% {band_name(simultaneous)} band"
        return Table(title, tuple(columns), np.column_stack(list(columns.values())).tolist())

    def _footnotes(self) -> tuple[str, ...]:
        return self.notes

    def __repr__(self) -> str:
        if len(self.time) <= _ROWS_PRINTED:
            return str(self)
        return f"<{self.method} estimate with {len(self.time):,} drops; print it for the table>"


def band_name(simultaneous: bool) -> str:
    """Name a kind of band."""
    return "simultaneous" if simultaneous else "pointwise"


def _equal_precision(outside: float, span: float, pointwise: float) -> float:
    """Solve Miller and Siegmund's tail formula; `span` is the log ratio of the end variances."""

    def inside(c: Array) -> Array:
        return 1 - np.exp(-c * c / 2) / math.sqrt(2 * math.pi) * (4 / c + (c - 1 / c) * span)

    return float(invert_increasing(inside, 1 - outside, max(pointwise, 1.0), 40.0))


def has_intervals(data: LifeData) -> bool:
    """Tell whether some failures are known only to lie in an interval."""
    return "interval-censoring" in data.features(besides=("late-entry", "fractional-counts"))


def varying_stresses(data: LifeData) -> list[str]:
    """Name the stresses that differ between units."""
    return [
        name
        for name, column in data.stress.items()
        if (isinstance(column, np.ndarray) and (column != column[0]).any())
        or (isinstance(column, tuple) and len(set(column)) > 1)
    ]


def _notes(data: LifeData, cumhaz: Array, time: Array) -> tuple[str, ...]:
    notes = []
    if pooled := varying_stresses(data):
        notes.append(f"The estimate pools units that differ in {', '.join(pooled)}.")
    if data.kind == "load-sharing":
        notes.append("The units share a load, so the estimate is not that of a unit on its own.")
    if (first := data.entry.min()) > 0:
        notes.append(f"No unit was watched before {first:g}: this is reliability given that age.")
    if np.isinf(cumhaz).any() and (emptied := time[np.isinf(cumhaz)][0]) <= data.entry.max():
        notes.append(
            f"All units at risk had failed by {emptied:g}, before others entered, so the estimate "
            "is 0 from there on. Use the Nelson-Aalen estimate, or start at a later age."
        )
    return tuple(notes)


def risk_table(data: LifeData, method: str) -> tuple[Array, Array, Array]:
    """Return the distinct failure times, the units at risk at each, and those that failed."""
    if has_intervals(life_data(data)):
        raise NotApplicableError(
            f"The {method} estimate needs exact failure times, but some lie in intervals. Use the "
            "Turnbull estimate."
        )
    return risk_sets(data)


@np.errstate(divide="ignore")
def _product_limit(at_risk: Array, failures: Array) -> tuple[Array, Array]:
    """Return the cumulative hazard and Greenwood's variance."""
    spared = np.maximum(at_risk - failures, 0.0)
    return np.cumsum(np.log1p(failures / spared)), np.cumsum(failures / (at_risk * spared))


def _end(data: LifeData) -> float:
    return float(np.where(data.failed, data.upper, data.lower).max())


def kaplan_meier(data: LifeData) -> SurvivalCurve:
    """Return the product-limit estimate, with Greenwood's variance.

    Counts and late entry are allowed. At a tie, failures precede suspensions and entries.

    Raises
    ------
    NotApplicableError
        If some failures are known only to lie in intervals; see `turnbull`.
    """
    time, at_risk, failures = risk_table(data, "Kaplan-Meier")
    cumhaz, variance = _product_limit(at_risk, failures)
    notes = _notes(data, cumhaz, time)
    return SurvivalCurve(
        "Kaplan-Meier", time, time, at_risk, failures, cumhaz, variance, _end(data), notes
    )


def nelson_aalen(data: LifeData) -> SurvivalCurve:
    """Return the estimate whose `cumhaz` sums failures over units at risk, with Aalen's variance.

    It takes the same data as `kaplan_meier`.
    """
    time, at_risk, failures = risk_table(data, "Nelson-Aalen")
    cumhaz, variance = np.cumsum(failures / at_risk), np.cumsum(failures / at_risk**2)
    notes = _notes(data, cumhaz, time)
    return SurvivalCurve(
        "Nelson-Aalen", time, time, at_risk, failures, cumhaz, variance, _end(data), notes
    )


def turnbull(data: LifeData) -> SurvivalCurve:
    """Return the nonparametric maximum-likelihood estimate, under any censoring and late entry.

    It has a band if no failure's interval spans two drops, as with common inspection times.
    """
    cells = Innermost.of(life_data(data))
    variance = None
    if (cells.first == cells.last).all():
        failures = cells.covering(cells.weight)
        at_risk = cells.survivors + failures
        cumhaz, variance = _product_limit(at_risk, failures)
    else:
        hazards = most_likely_hazards(cells)
        cumhaz = np.cumsum(hazards)
        at_risk, failures = cells.expected_counts(hazards)
    drops = failures > 0
    return SurvivalCurve(
        "Turnbull",
        cells.left[drops],
        cells.right[drops],
        at_risk[drops],
        failures[drops],
        cumhaz[drops],
        None if variance is None else variance[drops],
        _end(data),
        _notes(data, cumhaz, cells.right),
    )


def empirical(data: LifeData) -> SurvivalCurve:
    """Return the Kaplan-Meier estimate, or Turnbull's if the data call for it."""
    return turnbull(data) if has_intervals(life_data(data)) else kaplan_meier(data)
