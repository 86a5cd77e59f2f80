"""The mean cumulative function, with the robust variance of Lawless and Nadeau."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, normal_quantile, read_only
from lifetest.protocols import Table, Tabular
from lifetest.protocols.options import flag, probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lifetest_plugins.data.recurrent.data import RecurrentData

_FEW_SYSTEMS, _MOST_ROWS = 5, 200


@attrs.frozen(eq=False, repr=False)
class MeanCumulative(Tabular):
    """A step estimate of the mean number of events per system by each age, or of their cost.

    It assumes independent systems whose windows do not depend on their histories, and no more.

    Attributes
    ----------
    what : str
        What is summed.
    time, value, variance : ndarray
        The ages of events, and the estimate and its variance just after each. With one system
        the variance is NaN.
    end : float
        The last age at which a system was watched.
    signed : bool
        Whether the value may be negative, so that its limits are symmetric.
    notes : tuple of str
        What a reader must know before trusting the curve.
    """

    what: str
    time: Array = attrs.field(converter=read_only)
    value: Array = attrs.field(converter=read_only)
    variance: Array = attrs.field(converter=read_only)
    end: float
    signed: bool = False
    notes: tuple[str, ...] = ()

    def _step(self, heights: Array, t: Array) -> Array:
        t = np.asarray(t, dtype=float)
        reached = np.append(0.0, heights)[np.searchsorted(self.time, t, side="right")]
        return np.where(t <= self.end, reached, np.nan)[()]

    def at(self, t: Array) -> Array:
        """Return the estimate at the ages `t`; NaN after `end`."""
        return self._step(self.value, t)

    def se(self, t: Array) -> Array:
        """Return the standard error at the ages `t`."""
        return np.sqrt(self._step(self.variance, t))

    @np.errstate(all="ignore")
    def limits(self, t: Array, level: float = 0.95) -> tuple[Array, Array]:
        """Return pointwise limits, symmetric in the log; NaN where the systems show no spread."""
        value, error = self.at(t), self.se(t)
        z = normal_quantile((1 + probability(level, "level")) / 2)
        reach = np.where(error > 0, z * error, np.nan)[()]
        if self.signed:
            return value - reach, value + reach
        return value * np.exp(-reach / value), value * np.exp(reach / value)

    def minus(self, other: MeanCumulative) -> MeanCumulative:
        """Return the difference from the curve of another, independent group of systems."""
        if not isinstance(other, MeanCumulative) or other.what != self.what:
            raise lt.OptionError(f"Expected another mean cumulative function of {self.what}.")
        end, time = min(self.end, other.end), np.union1d(self.time, other.time)
        time = time[time <= end]
        value, variance = self.at(time) - other.at(time), self.se(time) ** 2 + other.se(time) ** 2
        notes = tuple(dict.fromkeys((*self.notes, *other.notes)))
        return MeanCumulative(f"{self.what}, difference", time, value, variance, end, True, notes)

    def _shown(self, most: int) -> Array:
        places = np.linspace(0, len(self.time) - 1, min(most, len(self.time)))
        return self.time[places.round().astype(int)]

    def table(self, level: float = 0.95, times: Array | None = None) -> Table:
        """Return the curve at `times`; by default at its steps, or 200 of them."""
        t = self._shown(_MOST_ROWS) if times is None else np.asarray(times, dtype=float)
        rows = np.column_stack([t, self.at(t), self.se(t), *self.limits(t, level)]).tolist()
        return Table(
            f"Mean cumulative {self.what}, with {100 * level:g}% pointwise limits",
            ("time", "estimate", "standard error", "lower", "upper"),
            [[None if np.isnan(cell) else cell for cell in row] for row in rows],
        )

    def _footnotes(self) -> tuple[str, ...]:
        return self.notes

    def plot(self, ax: Axes | None = None, level: float = 0.95, label: str = "") -> Axes:
        """Draw the curve and its limits; without axes, in a new pyplot figure."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        t = np.concatenate([[0.0], self._shown(5 * _MOST_ROWS), [self.end]])
        (line,) = ax.step(t, self.at(t), where="post", linewidth=1.3, label=label)
        band = self.limits(t, level)
        ax.fill_between(t, *band, step="post", color=line.get_color(), alpha=0.15, linewidth=0)
        ax.set(xlabel="Time", ylabel=f"Mean cumulative {self.what}", axisbelow=True)
        ax.grid(color="#e2e2e2", linewidth=0.6)
        return ax


def mean_cumulative(data: RecurrentData, cost: bool) -> MeanCumulative:
    """Estimate the curve, in time and memory that grow with the rows alone."""
    if flag(cost, "cost") and data.cost is None:
        raise lt.DataError("The data have no costs. Give the column the role 'cost'.")
    time, step = np.unique(data.time, return_inverse=True)
    # Each window holds the steps from `first` up to, but not including, `stop`.
    first, stop = (np.searchsorted(time, ages, side="right") for ages in (data.start, data.end))
    size = len(time) + 1
    watched = np.cumsum(np.bincount(first, minlength=size) - np.bincount(stop, minlength=size))[:-1]
    share = (data.cost if cost else 1.0) / watched[step]
    rise = np.bincount(step, share, len(time))
    variance = _variance(data, step, first, stop, share, np.append(0.0, np.cumsum(rise / watched)))
    return MeanCumulative(
        "cost" if cost else "events",
        time,
        np.cumsum(rise),
        variance if data.n > 1 else np.full(len(time), np.nan),
        float(data.end.max()),
        bool((share < 0).any()),
        _notes(data, time, watched),
    )


def _variance(
    data: RecurrentData, step: Array, first: Array, stop: Array, share: Array, due: Array
) -> Array:
    """Sum, at each step, the square of every system's excess over the mean.

    That excess is ``own - watched * due``, where ``due`` is common to all systems and the other two
    change only at a system's own starts, events and ends. So the three sums that make up the
    square are kept up to date by these changes alone.
    """
    system = np.concatenate([data.system, data.system[data.window], data.system])
    place = np.concatenate([first, step, stop])
    order = np.argsort(system * len(due) + place, kind="stable")
    gain = np.concatenate([due[first], share, -due[stop]])[order]
    turn = np.repeat([1.0, 0.0, -1.0], [len(first), len(step), len(stop)])[order]
    own, watched, system = np.cumsum(gain), np.cumsum(turn), system[order]
    own -= (own - gain)[np.searchsorted(system, system)]

    def total(change: Array) -> Array:
        return np.cumsum(np.bincount(place[order], change, len(due)))[:-1]

    squares = total(gain * (2 * own - gain))
    cross = total(own * watched - (own - gain) * (watched - turn))
    common = total(turn) * due[1:] ** 2
    variance = squares - 2 * due[1:] * cross + common
    return np.where(variance > 1e-13 * np.maximum.accumulate(common), variance, 0.0)


def _notes(data: RecurrentData, time: Array, watched: Array) -> tuple[str, ...]:
    notes = []
    if data.n == 1:
        notes.append("One system shows no spread between systems, so the curve has no limits.")
    elif (few := time[watched < _FEW_SYSTEMS]).size:
        span = f"age {few[0]:g}" if few[0] == few[-1] else f"ages {few[0]:g} to {few[-1]:g}"
        notes.append(
            f"Fewer than {_FEW_SYSTEMS} systems were watched at events of {span}. From there on "
            "the curve is rough, and its limits are too narrow."
        )
    order = np.argsort(data.start)
    covered = np.maximum.accumulate(np.append(0.0, data.end[order]))[:-1]
    if (blind := data.start[order] > covered).any():
        notes.append(
            f"No system was watched between ages {covered[blind][0]:g} and "
            f"{data.start[order][blind][0]:g}"
            + (", nor in some later spans" * int(blind.sum() > 1))
            + ". The curve misses the events there, and is too low from then on."
        )
    return tuple(notes)
