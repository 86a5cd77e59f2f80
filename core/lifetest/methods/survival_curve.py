"""A step estimate of reliability, and its bounds."""

import math

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError
from lifetest.inference.interval import Interval, Sides, tails_of
from lifetest.numerics import Array, Link, invert_increasing, normal_quantile, read_only
from lifetest.numerics.arrays import ROUNDING
from lifetest.protocols import Table, Tabular
from lifetest.protocols.options import positive_number, probability

_ROWS_PRINTED, _FEW_FAILURES = 50, 10
# The relative error to which an iterated estimate is known; a closer curve is on the mark.
_SETTLED = 1e-7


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
        The variance of `cumhaz`; None if thousands of overlapping intervals leave it unknown.
    end : float
        The last time at which a unit was seen.
    notes : tuple of str
        What a reader must know before trusting the curve.
    covariance : ndarray or None
        That of `cumhaz` where intervals overlap. Otherwise its steps are uncorrelated.
    unfailed : (ndarray, ndarray)
        Times before the first drop, and how many units are known to have outlived each.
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
    covariance: Array | None = attrs.field(default=None, converter=_optional)
    unfailed: tuple[Array, Array] = (np.zeros(0), np.zeros(0))

    @property
    def reliability(self) -> Array:
        """The reliability just after each drop."""
        return np.exp(-self.cumhaz)

    def sf(self, t: Array) -> Array:
        """Return the reliability at `t`; NaN after `end` unless it has reached 0.

        Inside the interval of a drop, where the data do not settle it, this is the higher value.
        """
        t = np.asarray(t, dtype=float)
        value = np.append(1.0, self.reliability)[
            np.searchsorted(self.time, t * (1 + ROUNDING), "right")
        ]
        return np.where(
            np.isnan(t) | ((t > self.end * (1 + ROUNDING)) & (value > 0)), np.nan, value
        )[()]

    def quantile(self, p: float) -> float | None:
        """Return the first time by which a fraction `p` has failed; None if it is not reached."""
        reached = self.cumhaz >= -math.log1p(-probability(p, "p")) * (1 - _SETTLED)
        return float(self.time[reached.argmax()]) if reached.any() else None

    def quantile_interval(self, p: float, level: float = 0.95, sides: Sides = "two") -> Interval:
        """Bound a quantile by the times at which the pointwise band holds it (Brookmeyer-Crowley).

        An estimate or an upper bound that the data do not reach is infinite.
        """
        (below, above), surviving = tails_of(level, sides), 1 - probability(p, "p")
        lower, upper = 0.0, math.inf
        if below:
            possible = self._limits(-normal_quantile(below))[0] <= surviving
            lower = float(np.append(self.start, self.end)[np.append(possible, True).argmax()])
            # Before the first drop the band has no width, so the binomial law must judge.
            if not len(self.time) or surviving ** self.at_risk[0] > below:
                times, units = self.unfailed
                lower = float(times[surviving**units <= below].max(initial=0.0))
        if above and len(self.time):
            # A drop to 0 has no variance; all that fail there must be too many for chance.
            highest = self._limits(-normal_quantile(above))[1]
            sure = (highest < surviving) | (
                np.isinf(self.cumhaz) & (p ** self.failures.sum() < above)
            )
            upper = float(np.append(self.time, np.inf)[np.flatnonzero(np.append(True, ~sure))[-1]])
        estimate, what = self.quantile(p), f"B{100 * p:g} life"
        estimate = math.inf if estimate is None else estimate
        notes = self._cautioned(self.failures.sum(), 3 * _FEW_FAILURES)
        return Interval(estimate, lower, upper, level, self.method, sides, what, notes)

    def _cautioned(self, failures: float, needed: int) -> tuple[str, ...]:
        few = f"With {failures:g} failure(s), these bounds can miss too often."
        return (*self.notes, few) if 0 < failures < needed else self.notes

    def restricted_mean(
        self, horizon: float, level: float = 0.95, sides: Sides = "two"
    ) -> Interval:
        """Estimate the mean time in service up to `horizon`: the area under the curve.

        The bounds are symmetric in the log odds of the share of `horizon`. A drop within an
        interval counts at its middle, at its start for the lower bound, and its end for the upper.
        """
        tails, horizon = tails_of(level, sides), positive_number(horizon, "horizon")
        if np.isnan(self.sf(horizon)):
            raise NoEstimateError(
                f"The curve ends at {self.end:g}, before the horizon {horizon:g}."
            )
        (least, low), (most, high) = (self._area(t, horizon) for t in (self.start, self.time))
        if not (low and high):
            raise NoEstimateError(
                f"Too few failures precede {horizon:g} to show how uncertain the mean is."
            )
        link = Link(0.0, horizon)
        ends = [
            float(link.inverse((x := link.forward(area)) + z * error / link.slope(x)))
            for area, error, z in zip(
                (least, most),
                (low, high),
                (normal_quantile(tails[0]), -normal_quantile(tails[1])),
                strict=True,
            )
        ]
        notes = self._cautioned(self.failures[self.start < horizon].sum(), _FEW_FAILURES)
        what = f"mean life up to {horizon:g}"
        return Interval(
            (least + most) / 2, ends[0], ends[1], level, self.method, sides, what, notes
        )

    def _area(self, drops: Array, horizon: float) -> tuple[float, float]:
        """Return the area under the curve if it drops at these times, and its standard error."""
        strips = self.reliability * np.diff(np.minimum(np.append(drops, horizon), horizon))
        area = min(np.min(drops, initial=horizon), horizon) + strips.sum()
        if self.covariance is not None:
            return float(area), math.sqrt(strips @ self.covariance @ strips)
        beyond, variance = np.cumsum(strips[::-1])[::-1], self._variance()
        steps = np.diff(variance[: np.count_nonzero(beyond)], prepend=0.0)
        return float(area), math.sqrt(beyond[: len(steps)] ** 2 @ steps)

    def _variance(self) -> Array:
        if self.variance is None:
            raise NotApplicableError(
                "These data have too many overlapping intervals for a band. Round the times of "
                "inspection, or fit a family."
            )
        return self.variance

    @np.errstate(all="ignore")
    def _limits(self, critical: float) -> tuple[Array, Array]:
        finite = np.isfinite(variance := self._variance())
        factor = np.exp(critical * np.sqrt(variance) / self.cumhaz)
        lower, upper = np.exp(-self.cumhaz * factor), np.exp(-self.cumhaz / factor)
        # An estimate of 0 has no variance, but reliability cannot rise above its last bound.
        last = upper[finite][-1] if finite.any() else 1.0
        return np.where(finite, lower, 0.0), np.where(finite, upper, last)

    def band(self, level: float = 0.95, simultaneous: bool = False) -> tuple[Array, Array]:
        """Return lower and upper bounds on `reliability`, symmetric in ``log cumhaz``.

        Parameters
        ----------
        level : float
        simultaneous : bool
            Whether the band is to hold at all times from the first failure to the last at once
            (Nair's equal-precision band; where intervals overlap, Bonferroni's), and not at each
            on its own.
        """
        outside = 1 - probability(level, "level")
        variance = self._variance()[np.isfinite(self._variance())]
        critical = -normal_quantile(outside / 2)
        if simultaneous and variance.size and self.covariance is not None:
            critical = -normal_quantile(outside / 2 / variance.size)
        elif simultaneous and variance.size:
            critical = _equal_precision(outside, math.log(variance[-1] / variance[0]), critical)
        return self._limits(critical)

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
