"""The events of repairable systems, and the windows of age in which each was watched."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Observations
from lifetest.protocols.options import list_of
from lifetest.toolkit import Origin, TestResult, unknown_name

if TYPE_CHECKING:
    from lifetest_plugins.data.recurrent.growth import Growth
    from lifetest_plugins.data.recurrent.mean_cumulative import MeanCumulative
    from lifetest_plugins.data.recurrent.trend import TrendTest


def _same_columns(a: Mapping[str, Array], b: Mapping[str, Array]) -> bool:
    return a.keys() == b.keys() and all(np.array_equal(a[name], b[name]) for name in a)


_BY_VALUE = attrs.cmp_using(eq=np.array_equal, require_same_type=False)


@attrs.frozen(repr=False, slots=False)
class RecurrentData(Observations):
    """Events of repairable systems. Make them with ``lt.read_data(table, kind="recurrent")``.

    Attributes
    ----------
    systems : ndarray of str
        The name of each system.
    windows : LifeData
        One suspended row for each span ``(entry, lower]`` of ages in which a system was watched,
        with that system's stresses and labels; in order of system, and then of age.
    system : ndarray of int
        For each window, the index of its system.
    window, time : ndarray
        For each event, the index of its window and the system's age; in order of both.
    cost : ndarray or None
        The cost of each event.
    marks : mapping of str to ndarray
        For each event, the columns that vary within a system, such as the failure mode.
    """

    kind: ClassVar[str] = "recurrent"

    systems: Array = attrs.field(eq=_BY_VALUE)
    windows: lt.LifeData = attrs.field()
    system: Array = attrs.field(eq=_BY_VALUE)
    window: Array = attrs.field(eq=_BY_VALUE)
    time: Array = attrs.field(eq=_BY_VALUE)
    cost: Array | None = attrs.field(default=None, eq=_BY_VALUE)
    marks: Mapping[str, Array] = attrs.field(factory=dict, eq=attrs.cmp_using(eq=_same_columns))
    origin: Origin = attrs.field(factory=Origin, eq=False)

    def __attrs_post_init__(self) -> None:
        own = (self.systems, self.system, self.window, self.time, self.cost, *self.marks.values())
        for column in own:
            if column is not None:
                column.setflags(write=False)

    def __len__(self) -> int:
        return len(self.system) + len(self.time)

    def __repr__(self) -> str:
        stress = f", stress {', '.join(self.windows.stress)}" if self.windows.stress else ""
        return f"<RecurrentData: {self.n} system(s), {self.n_failed} event(s){stress}>"

    @property
    def n(self) -> int:
        """The number of systems."""
        return len(self.systems)

    @property
    def n_failed(self) -> int:
        """The number of events."""
        return len(self.time)

    @property
    def n_censored(self) -> int:
        """The number of windows that are time-terminated: they end at no event."""
        return len(self.system) - int(self.terminal.sum())

    @property
    def start(self) -> Array:
        """The age at which each window opens."""
        return self.windows.entry

    @property
    def end(self) -> Array:
        """The age at which each window closes."""
        return self.windows.lower

    @functools.cached_property
    def terminal(self) -> Array:
        """For each event, whether it closes a window, which is then failure-terminated."""
        is_last = np.diff(self.window, append=-1) != 0
        return is_last & (self.time == self.end[self.window])

    def _rows(self, window: Array, since: Array, until: Array, failed: Array) -> lt.LifeData:
        """Return rows of lifetimes that have the stresses and labels of their windows."""
        upper = np.where(failed, until, np.inf)
        return attrs.evolve(self.windows.select(window), lower=until, upper=upper, entry=since)

    @functools.cached_property
    def as_rows(self) -> lt.LifeData:
        """The lifetimes that have the likelihood of a Poisson process, windows first.

        A window is survived from its start to its end. An event is a failure at the moment of
        entry, which adds the log hazard alone, tied or not.
        """
        count = len(self.system)
        window = np.concatenate([np.arange(count), self.window])
        since, until = (np.concatenate([ends, self.time]) for ends in (self.start, self.end))
        return self._rows(window, since, until, np.arange(len(window)) >= count)

    @property
    def system_of_rows(self) -> Array:
        """The index of the system of each of `as_rows`."""
        return np.concatenate([self.system, self.system[self.window]])

    def select(self, systems: Array) -> RecurrentData:
        """Keep some systems, by name, index or mask; one that is given twice counts as two."""
        systems = np.atleast_1d(systems)
        if systems.dtype.kind in "OTU":
            places = {name: k for k, name in enumerate(self.systems.tolist())}
            for name in set(systems.tolist()) - places.keys():
                raise lt.OptionError(f"No system is called {name!r}.")
            systems = [places[name] for name in systems.tolist()]
        try:
            chosen = np.arange(self.n)[systems]
        except IndexError as error:
            raise lt.OptionError(f"That is no choice among {self.n} system(s): {error}.") from None
        windows, system = _members(self.system, chosen)
        events, window = _members(self.window, windows)
        return RecurrentData(
            self.systems[chosen],
            self.windows.select(windows),
            system,
            window,
            self.time[events],
            None if self.cost is None else self.cost[events],
            {name: column[events] for name, column in self.marks.items()},
            self.origin,
        )

    def refuse_marks(self, names: Iterable[str]) -> None:
        """Refuse columns that are wanted of a whole system, but vary within one."""
        for name in self.marks.keys() & set(names):
            raise lt.DataError(
                f"The column {name!r} varies within a system, or has empty cells. Give each "
                "system one value, in all of its rows."
            )

    def split(self, by: str | Iterable[str]) -> list[tuple[dict[str, Any], RecurrentData]]:
        """Split by stresses, labels or ``"system"``; pair each part with its values."""
        by = (
            [by]
            if isinstance(by, str)
            else list(list_of(lambda name, _: name, at_least=0)(by, "by"))
        )
        known = attrs.evolve(
            self.windows, labels={"system": self.systems[self.system], **self.windows.labels}
        )
        self.refuse_marks(by)
        for name in set(by) - {*known.stress, *known.labels}:
            raise lt.OptionError(unknown_name("column", name, [*known.stress, *known.labels]))
        # Each system's first window carries its index through the split, in place of a count.
        firsts = known.select(np.diff(self.system, prepend=-1) > 0)
        parts = attrs.evolve(firsts, count=np.arange(self.n)).split(by)
        return [(values, self.select(part.count)) for values, part in parts]

    def with_stress(self, stress: Mapping[str, Any]) -> RecurrentData:
        """Add stresses: for each a number or a profile in age, or one of either per system."""
        checked = lt.LifeData.from_times(np.ones(self.n), stress=stress).select(self.system).stress
        windows = attrs.evolve(self.windows, stress={**self.windows.stress, **checked})
        marks = {name: column for name, column in self.marks.items() if name not in checked}
        return attrs.evolve(self, windows=windows, marks=marks)

    def gaps(self) -> lt.LifeData:
        """Return the times between events, as lifetimes: the data of a renewal process.

        Each repair is taken to make the system as new, so test for trend first. A system's
        unfinished gap is right-censored.
        """
        if self.start.any():
            raise lt.NotApplicableError(
                f"System {self.name_of(self.start.argmax())} is watched from age "
                f"{self.start.max():g}, at an unknown time since its last repair, so its next gap "
                "is unknown. Keep the systems that were watched from new, without a break."
            )
        if not all(isinstance(column, np.ndarray) for column in self.windows.stress.values()):
            raise lt.NotApplicableError("Gaps restart the clock, so they need constant stresses.")
        window = np.concatenate([self.window, np.arange(len(self.system))])
        order = np.argsort(window, kind="stable")
        window, time = window[order], np.concatenate([self.time, self.end])[order]
        gap = np.where(np.diff(window, prepend=-1) > 0, time, np.diff(time, prepend=0.0))
        failed = order < self.n_failed
        if (tied := failed & (gap == 0)).any():
            raise lt.DataError(
                f"System {self.name_of(window[tied][0])} has two events at age {time[tied][0]:g}, "
                "and a lifetime cannot be 0. Count them as one repair, or fit the events "
                "themselves as a Poisson process."
            )
        kept = gap > 0
        return self._rows(window[kept], np.zeros(kept.sum()), gap[kept], failed[kept])

    def name_of(self, window: Array) -> str:
        """Quote the name of a window's system, for a message."""
        return repr(str(self.systems[self.system[window]]))

    def mean_cumulative(self, cost: bool = False) -> MeanCumulative:
        """Estimate the mean cumulative function (MCF) of events, or of their `cost`."""
        from lifetest_plugins.data.recurrent.mean_cumulative import mean_cumulative

        return mean_cumulative(self, cost)

    def trend_test(self, test: TrendTest = "laplace") -> TestResult:
        """Test whether the rate of events changes with age.

        Parameters
        ----------
        test : {"laplace", "mil-hdbk-189", "lewis-robinson"}
            The null of the first two is a Poisson process whose constant rate may differ between
            systems. That of the third, for one system, is any renewal process.

        Returns
        -------
        TestResult
            With a two-sided p-value; ``details["trend"]`` is ``"rising"`` or ``"falling"``.
        """
        from lifetest_plugins.data.recurrent.trend import trend_test

        return trend_test(self, test)

    def growth(self, level: float = 0.95) -> Growth:
        """Analyse one system's reliability growth by the Crow-AMSAA model."""
        from lifetest_plugins.data.recurrent.growth import growth

        return growth(self, level)


def _members(owner: Array, chosen: Array) -> tuple[Array, Array]:
    """List the entries of sorted `owner` that belong to each of `chosen`, and to which place."""
    first, stop = (np.searchsorted(owner, chosen, side) for side in ("left", "right"))
    place = np.repeat(np.arange(len(chosen)), stop - first)
    return np.arange(len(place)) + (stop - np.cumsum(stop - first))[place], place
