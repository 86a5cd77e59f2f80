"""The shape of the hazard, read from the time that units spent on test."""

import math

import numpy as np

from lifetest.errors import DataError
from lifetest.experiment.data import LifeData
from lifetest.methods.nonparametric import risk_table
from lifetest.numerics import Array

_MAX_SPANS = 30


def total_time_on_test(data: LifeData) -> tuple[Array, Array]:
    """Return the scaled total-time-on-test plot: shares of the failures, and of the time on test.

    There is a point for each distinct failure time. Under censoring and late entry, the time on
    test is that spent under observation up to each failure. The diagonal means a constant hazard,
    a concave curve a rising one, and a curve that is convex and then concave a bathtub.
    """
    time, _, failures = risk_table(data, "total-time-on-test")
    total = _time_on_test(data, time)
    if not len(time) or total[-1] <= 0:
        raise DataError("The total time on test needs a failure after some time on test.")
    return np.cumsum(failures) / failures.sum(), total / total[-1]


def average_hazard(data: LifeData) -> tuple[Array, Array]:
    """Return the edges of spans of time, and in each the failures per time on test.

    The spans hold about equal numbers of failures, and number about the root of the total.
    """
    time, _, failures = risk_table(data, "hazard")
    seen = np.cumsum(failures)
    if not len(time) or not _time_on_test(data, data.lower.max()) > 0:
        raise DataError("A hazard needs a failure, and some time on test.")
    spans = min(max(round(math.sqrt(seen[-1])), 1), _MAX_SPANS)
    ends = time[np.searchsorted(seen, seen[-1] * np.arange(1, spans) / spans)]
    edges = np.unique([*ends, data.lower.max()])
    spent = _time_on_test(data, edges)
    kept = np.diff(spent, prepend=0.0) > 1e-12 * spent[-1]
    failed = np.append(0.0, seen)[np.searchsorted(time, edges[kept], side="right")]
    rates = np.diff(failed, prepend=0.0) / np.diff(spent[kept], prepend=0.0)
    return np.append(data.entry.min(), edges[kept]), rates


def _time_on_test(data: LifeData, time: Array) -> Array:
    """Return the time that all units spent under observation up to each `time`."""

    def spent(ends: Array) -> Array:
        order = np.argsort(ends)
        ends, count = ends[order], data.count[order]
        passed = np.searchsorted(ends, time)
        remaining = np.append(np.cumsum(count[::-1])[::-1], 0.0)
        return np.append(0.0, np.cumsum(count * ends))[passed] + time * remaining[passed]

    return spent(data.lower) - spent(data.entry)
