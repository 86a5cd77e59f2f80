"""The Poisson process of minimal repair: its likelihood, and drawing from it."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.toolkit import Problem, Rows
from lifetest_plugins.data.recurrent.data import RecurrentData

_MOST_EVENTS = 10_000_000


def _gained(law: lt.Distribution, start: Array, end: Array) -> Array:
    return np.where(start < end, np.exp(law.log_cumhaz_between(start, end)), 0.0)


class PoissonLikelihood:
    """The log intensity summed over events, less the mean count summed over windows.

    It equals the likelihood of ``RecurrentData.as_rows``, but spares each event a cumulative
    hazard that is added and taken away again, at the cost of digits where that is large.
    """

    def __init__(self, problem: Problem) -> None:
        self._structure, rows = problem.model.structure, problem.rows
        self._windows = int((rows.upper[0] == np.inf).sum())
        self._rows = rows

    def terms(self, values: Mapping[str, Array], which: Array | None = None) -> Array:
        """Return what each row adds, along the last axis."""
        rows, count = self._rows, self._windows
        over, at = (
            self._structure.law(values, rows.schedule.of_rows(part))
            for part in (slice(count), slice(count, None))
        )
        entry = 0 * rows.lower if rows.entry is None else rows.entry
        start, time, weight = (
            each if which is None or len(each) == 1 else each[which]
            for each in (entry, rows.lower, rows.count)
        )
        means = _gained(over, start[:1, :count], time[:, :count])
        logs = at.log_hazard(time[:, count:])
        means = np.broadcast_to(means, (*logs.shape[:-1], count))
        terms = np.concatenate([-means, logs], -1)
        return np.where(weight > 0, weight * terms, 0.0)

    def __call__(self, values: Mapping[str, Array], which: Array | None = None) -> Array:
        return self.terms(values, which).sum(-1)


@np.errstate(all="ignore")
def mean_counts(model: lt.Model, data: RecurrentData) -> Array:
    """Return the number of events that `model` expects in each window."""
    law = model.structure.law(model.values(), data.windows.rows(model.stresses).schedule)
    return _gained(law, data.start, data.end)


@attrs.frozen(eq=False)
class SimulatedFleets:
    """Many runs of the windows of `data`, to be fitted as one batch.

    Attributes
    ----------
    data : RecurrentData
    window : ndarray
        The window of each slot for an event. Each has as many as its fullest run needs.
    time, used : ndarray
        For each run and slot, an age, and whether there is an event at it.
    end : ndarray
        For each run, the end of each window.
    """

    data: RecurrentData
    window: Array
    time: Array
    used: Array
    end: Array

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, index: int) -> RecurrentData:
        window, time = self.window[self.used[index]], self.time[index, self.used[index]]
        time = time[np.lexsort((time, window))]
        windows = attrs.evolve(self.data.windows, lower=np.array(self.end[index]))
        return RecurrentData(self.data.systems, windows, self.data.system, window, time)

    def rows(self, stresses: Iterable[str] = ()) -> Rows:
        """Return the whole batch, laid out as ``RecurrentData.as_rows``."""
        data, shape = self.data, (len(self), len(self.data.system))
        lower, upper, count, entry = (
            np.hstack([np.broadcast_to(of_windows, shape), of_events], dtype=float)
            for of_windows, of_events in (
                (self.end, self.time),
                (np.inf, self.time),
                (1.0, self.used),
                (data.start, self.time),
            )
        )
        schedule = data.windows.rows(stresses).schedule
        return Rows(lower, upper, count, entry, schedule.of_rows(np.r_[: shape[1], self.window]))


@np.errstate(all="ignore")
def simulate(
    model: lt.Model, data: RecurrentData, replicates: int, rng: np.random.Generator
) -> SimulatedFleets:
    """Draw a Poisson count for each window, and its events uniformly in the mean function.

    If a system was last seen at an event, that window keeps its count and draws its end instead.
    """
    means = mean_counts(model, data)
    if not means.sum() < _MOST_EVENTS:
        raise lt.NotApplicableError(f"{means.sum():.3g} events are too many to simulate.")
    counts, seen = (
        rng.poisson(means, (replicates, len(means))),
        np.bincount(data.window, minlength=len(means)),
    )
    stopped = np.isin(np.arange(len(means)), data.window[data.terminal])
    stopped &= np.append(np.diff(data.system) > 0, True)
    spans = np.tile(means, (replicates, 1))
    counts[:, stopped] = seen[stopped]
    spans[:, stopped] = rng.standard_gamma(counts[:, stopped])
    window = np.repeat(np.arange(len(means)), counts.max(0))
    place = np.arange(len(window)) - np.searchsorted(window, window)
    used, last = place < counts[:, window], stopped[window] & (place == 0)
    schedule = data.windows.rows(model.stresses).schedule.of_rows(window)
    law, start = model.structure.law(model.values(), schedule), data.start[window]
    share = np.where(last, 1.0, rng.random(used.shape))
    time = law.inverse_cumhaz(law.cumhaz(start) + spans[:, window] * share)
    end, time = np.tile(data.end, (replicates, 1)), np.maximum(time, np.nextafter(start, np.inf))
    end[:, stopped] = time[:, last]
    if not np.isfinite(end).all():
        raise lt.NotApplicableError("Under this model a system may never reach its last event.")
    return SimulatedFleets(data, window, np.minimum(time, end[:, window]), used, end)


@attrs.frozen(eq=False)
class ResampledFleets:
    """The systems of `data` drawn with replacement: `copies` of each, for each sample."""

    data: RecurrentData
    copies: Array

    def __len__(self) -> int:
        return len(self.copies)

    def __getitem__(self, index: int) -> RecurrentData:
        return self.data.select(np.repeat(np.arange(self.data.n), self.copies[index]))

    def rows(self, stresses: Iterable[str] = ()) -> Rows:
        """Return the whole batch, as counts on the rows of the data."""
        count = self.copies[:, self.data.system_of_rows].astype(float)
        return attrs.evolve(self.data.as_rows.rows(stresses), count=count)


def resample(data: RecurrentData, replicates: int, rng: np.random.Generator) -> ResampledFleets:
    """Draw as many systems as there are, with replacement."""
    return ResampledFleets(data, rng.multinomial(data.n, np.full(data.n, 1 / data.n), replicates))
