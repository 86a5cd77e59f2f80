"""Sorting rows by the kind of term that they add to the log-likelihood."""

from collections.abc import Iterator

import attrs
import numpy as np

from lifetest.experiment.rows import Rows
from lifetest.experiment.schedule import Schedule
from lifetest.numerics import Array

# Below this relative width, density times width is the more accurate probability.
_NARROW = 1e-6
# Long samples are worked through in pieces that stay in the processor's cache.
_BLOCK = 16_384


@attrs.frozen(eq=False)
class Terms:
    """Rows of one kind. Entries of no weight hold a harmless time.

    Attributes
    ----------
    time, weight : ndarray
    other : ndarray
        For points, 1 at a failure and 0 at a survival; for intervals, the lower end.
    schedule : Schedule
    """

    time: Array
    weight: Array
    other: Array
    schedule: Schedule

    def of_rows(self, rows: Array) -> "Terms":
        """Select rows."""
        arrays = (self.time[:, rows], self.weight[:, rows], self.other[:, rows])
        return Terms(*arrays, self.schedule.of_rows(rows))

    def of_replicates(self, which: Array | None) -> "Terms":
        """Select replicates; None keeps all."""
        if which is None:
            return self
        time, weight, other = (
            of_replicates(a, which) for a in (self.time, self.weight, self.other)
        )
        return Terms(time, weight, other, self.schedule.of_replicates(which))

    def blocks(self) -> Iterator["Terms"]:
        """Yield the rows that have any weight, in pieces of bounded length."""
        used = self.weight.any(0)
        terms = self if used.all() else self.of_rows(used)
        size = terms.time.shape[1]
        for first in range(0, size, _BLOCK):
            yield terms if size <= _BLOCK else terms.of_rows(slice(first, first + _BLOCK))


def of_replicates(array: Array, which: Array | None) -> Array:
    """Select replicates from an array that may be shared by all of them."""
    return array if which is None or len(array) == 1 else array[which]


@attrs.frozen(eq=False)
class RowTerms:
    """The log-likelihood's terms.

    Attributes
    ----------
    points : list of Terms
        Log densities and log survivals; late entries are survivals of negative weight.
    intervals : list of Terms
        Log probabilities of intervals.
    constant : ndarray
        The part that no parameter affects, for each replicate.
    """

    points: list[Terms]
    intervals: list[Terms]
    constant: Array

    @staticmethod
    def of(rows: Rows) -> "RowTerms":
        """Sort the rows of a batch."""
        time, weight, schedule = rows.lower, rows.count, rows.schedule
        failed = time == rows.upper
        bounded = (rows.upper < np.inf) & ~failed
        intervals: list[Terms] = []
        constant = np.zeros(1)
        if bounded.any():
            width = np.where(bounded, rows.upper - time, 1.0)
            narrow = bounded & (width < _NARROW * time)
            wide = bounded & ~narrow
            upper, lower = np.where(wide, rows.upper, 1.0), np.where(wide, time, 0.0)
            intervals += Terms(upper, weight * wide, lower, schedule).blocks()
            constant = (weight * np.log(np.where(narrow, width, 1.0))).sum(1)
            time, failed = np.where(narrow, time + width / 2, time), failed | narrow
            weight = weight * ~wide
        if not time.all():
            silent = (time == 0) & ~failed
            time, weight = np.where(silent, 1.0, time), weight * ~silent
        points = list(Terms(time, weight, failed, schedule).blocks())
        if rows.entry is not None:
            late = rows.entry > 0
            entry = np.where(late, rows.entry, 1.0)
            points += Terms(entry, -rows.count * late, np.zeros_like(late), schedule).blocks()
        return RowTerms(points, intervals, constant)
