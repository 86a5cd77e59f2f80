"""Life data: rows of exact, censored and truncated lifetimes."""

from __future__ import annotations

import functools
from collections.abc import Callable, Container, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifetest.errors import DataError
from lifetest.experiment import columns
from lifetest.experiment.columns import Origin
from lifetest.experiment.rows import Rows
from lifetest.experiment.schedule import Schedule
from lifetest.experiment.stress import column_key, selected
from lifetest.numerics import Array

if TYPE_CHECKING:
    from lifetest.experiment.plan import Plan

_ARRAYS = Origin()


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return np.array_equal(a, b)
    return bool(a == b)


_BY_VALUE = attrs.cmp_using(eq=_same, require_same_type=False)
_FEATURES: dict[str, Callable[[LifeData], Any]] = {
    "late-entry": lambda data: data.entry.any(),
    "interval-censoring": lambda data: (data.failed & ~data.exact).any(),
    "fractional-counts": lambda data: (data.count % 1).any(),
}


@attrs.frozen(repr=False)
class LifeData:
    """Observed lifetimes. Make them with `from_times`, `from_intervals` or `Plan.record`.

    Attributes
    ----------
    lower, upper : ndarray
        A row's units failed in ``(lower, upper]``. Equal ends mark an exact failure, a `lower`
        of 0 a left-censored row, and an infinite `upper` a right-censored one.
    count : ndarray
        Units in each row.
    entry : ndarray
        Age at which each row came under observation; 0 truncates nothing.
    stress : mapping
        For each stress an array with one value per row, a profile, or a tuple of either.
    labels : mapping of str to ndarray
        Columns of text, such as the cause of each failure.
    plan : Plan or None
        How the test was run, if that is known.
    group : ndarray or None
        For each row, the index of its group in the plan.
    """

    lower: Array = attrs.field(eq=_BY_VALUE)
    upper: Array = attrs.field(eq=_BY_VALUE)
    count: Array = attrs.field(eq=_BY_VALUE)
    entry: Array = attrs.field(eq=_BY_VALUE)
    stress: Mapping[str, Any] = attrs.field(factory=dict, eq=_BY_VALUE)
    labels: Mapping[str, Array] = attrs.field(factory=dict, eq=_BY_VALUE)
    plan: Plan | None = None
    group: Array | None = attrs.field(default=None, eq=_BY_VALUE)
    origin: Origin = attrs.field(default=_ARRAYS, eq=False)

    def __attrs_post_init__(self) -> None:
        own = (self.lower, self.upper, self.count, self.entry, self.group)
        for array in (*own, *self.stress.values(), *self.labels.values()):
            if isinstance(array, np.ndarray):
                array.setflags(write=False)

    @staticmethod
    def from_times(
        time: Array,
        failed: Array | None = None,
        count: Array | None = None,
        entry: Array | None = None,
        stress: Mapping[str, Any] | None = None,
        *,
        labels: Mapping[str, Iterable[object]] | None = None,
        origin: Origin = _ARRAYS,
    ) -> LifeData:
        """Make data from failure and suspension times.

        Parameters
        ----------
        time : array_like
        failed : array_like of bool, optional
            True for a failure and false for a suspension. By default all failed.
        count : array_like of int, optional
            Units in each row.
        entry : array_like, optional
            Age at which each row came under observation (left truncation).
        stress : mapping, optional
            For each stress a number, a profile, or one of either per row.
        labels : mapping, optional
            Columns of text.
        origin : Origin, optional
            For readers: the file and headers that error messages name.
        """
        lower = upper = columns.times(time, "time", origin)
        if failed is not None:
            upper = np.where(columns.flags(failed, "failed", origin, len(lower)), lower, np.inf)
        return _assemble(lower, upper, count, entry, stress, labels, origin)

    @staticmethod
    def from_intervals(
        lower: Array,
        upper: Array,
        count: Array | None = None,
        entry: Array | None = None,
        stress: Mapping[str, Any] | None = None,
        *,
        labels: Mapping[str, Iterable[object]] | None = None,
        origin: Origin = _ARRAYS,
    ) -> LifeData:
        """Make data from the intervals ``(lower, upper]`` in which units failed.

        Equal ends mark an exact failure, a `lower` of 0 left censoring, and an infinite `upper`
        right censoring. The other arguments are those of `from_times`.
        """
        lower = columns.times(lower, "lower", origin)
        upper = columns.numbers(upper, "upper", origin, len(lower))
        origin.refuse(np.isnan(upper), "upper", upper, "it must be a time, or inf for a suspension")
        origin.refuse(upper < lower, "upper", upper, "'lower' must not be above 'upper'")
        return _assemble(lower, upper, count, entry, stress, labels, origin)

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        stress = f", stress {', '.join(self.stress)}" if self.stress else ""
        return (
            f"<LifeData: {self.n:.10g} units, {self.n_failed:.10g} failed, "
            f"{self.n_censored:.10g} censored{stress}>"
        )

    @property
    def kind(self) -> str:
        """The kind of data: ``"lifetimes"``, unless the plan makes the units dependent."""
        return "lifetimes" if self.plan is None else self.plan.kind

    def features(self, besides: Container[str] = ()) -> list[str]:
        """Name what a method must allow for, `besides` what it is known to.

        The features are ``late-entry``, ``interval-censoring`` (left censoring included) and
        ``fractional-counts``.
        """
        return [name for name, holds in _FEATURES.items() if name not in besides and holds(self)]

    @property
    def failed(self) -> Array:
        """For each row, whether its units are known to have failed."""
        return self.upper < np.inf

    @property
    def exact(self) -> Array:
        """For each row, whether its failure time is known exactly."""
        return self.upper == self.lower

    @property
    def n(self) -> float:
        """The number of units."""
        return _tally(self.count.sum())

    @functools.cached_property
    def n_failed(self) -> float:
        """The number of units that failed, at known times or not."""
        # A matrix product would first copy the flags as floats, a fifth of a large fit's time.
        return _tally(np.einsum("i,i->", self.count, self.failed))

    @property
    def n_censored(self) -> float:
        """The number of units that were still working when last seen."""
        return self.n - self.n_failed

    def select(self, rows: Array) -> LifeData:
        """Keep some rows, by mask or index. The result has no plan."""
        index = np.arange(len(self))[rows]
        if not index.size:
            raise DataError("The selection has no rows.")

        def keep(column: Any) -> Any:
            if isinstance(column, tuple):
                return tuple(column[i] for i in index)
            return column[index] if isinstance(column, np.ndarray) else column

        return LifeData(
            keep(self.lower),
            keep(self.upper),
            keep(self.count),
            keep(self.entry),
            {name: keep(column) for name, column in self.stress.items()},
            {name: keep(column) for name, column in self.labels.items()},
            origin=self.origin.of_rows(index, len(self)),
        )

    def column(self, name: str) -> list[Any]:
        """Return a stress or label with one entry per row."""
        values = selected({**self.labels, **self.stress}, [name], "the data")[name]
        if isinstance(values, np.ndarray):
            return list(values.tolist())
        return list(values) if isinstance(values, tuple) else [values] * len(self)

    def split(self, by: Iterable[str] | None = None) -> list[tuple[dict[str, Any], LifeData]]:
        """Split by stresses or labels (by default, all stresses); pair each part with its values.

        Numbers and text come in rising order, and profiles in the order of first use.
        """
        names = list(self.stress if by is None else by)
        if not names:
            return [({}, self)]
        kind, columns = np.zeros(len(self), dtype=np.intp), [self.column(name) for name in names]
        for column in columns:
            numbers = {value: i for i, value in enumerate(dict.fromkeys(column))}
            own = np.fromiter(map(numbers.__getitem__, column), np.intp, len(self))
            kind = np.unique(kind * len(numbers) + own, return_inverse=True)[1]
        members = np.split(np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind))[:-1])
        parts = {
            tuple(column[rows[0]] for column in columns): rows
            for rows in sorted(members, key=lambda rows: rows[0])
        }
        sortable = all(isinstance(value, float | str) for key in parts for value in key)
        return [
            (dict(zip(names, key, strict=True)), self.select(parts[key]))
            for key in (sorted(parts) if sortable else parts)
        ]

    def rows(self, stresses: Iterable[str] = ()) -> Rows:
        """Return the data as a batch of one sample, with the histories of some stresses."""
        for name in stresses if self.origin.not_stresses else ():
            if reason := self.origin.not_stresses.get(column_key(name, self.labels)):
                raise DataError(reason)
        truncated = self.entry.any()
        lower = np.maximum(self.lower, self.entry) if truncated else self.lower
        return Rows(
            lower[None],
            self.upper[None],
            self.count[None],
            self.entry[None] if truncated else None,
            Schedule.of(selected(self.stress, stresses, "the data")),
        )


def _tally(total: Array) -> float:
    return int(total) if total == int(total) else float(total)


def _assemble(
    lower: Array, upper: Array, count: Any, entry: Any, stress: Any, labels: Any, origin: Origin
) -> LifeData:
    size = len(lower)
    if entry is None:
        entry = np.zeros(size)
    else:
        entry = columns.times(entry, "entry", origin, size)
        late = np.where((lower < upper) & (upper < np.inf), entry >= upper, entry > lower)
        origin.refuse(late, "entry", entry, "a unit must enter before it fails or is last seen")
    text = {name: columns.text(cells, name, size) for name, cells in (labels or {}).items()}
    units = columns.counts(count, origin, size)
    data = LifeData(
        lower, upper, units, entry, columns.stresses(stress, origin, size), text, origin=origin
    )
    if count is None or units.all():
        return data
    if not units.any():
        raise DataError("The data have no units: every count is zero.")
    return data.select(units > 0)
