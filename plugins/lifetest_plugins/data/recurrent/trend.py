"""Tests of a constant rate of events against one that rises or falls with age."""

from typing import Literal, get_args

import numpy as np

import lifetest as lt
from lifetest.protocols.options import one_of
from lifetest.toolkit import TestResult
from lifetest_plugins.data.recurrent.data import RecurrentData

TrendTest = Literal["laplace", "mil-hdbk-189", "lewis-robinson"]
_FEW_EVENTS = 6


def _variation_of_gaps(data: RecurrentData) -> float:
    """Return the coefficient of variation of one system's completed gaps."""
    if len(data.system) > 1:
        raise lt.NotApplicableError(
            "The Lewis-Robinson test is for one system, watched without a break. Use 'laplace'."
        )
    gaps = np.diff(data.time) if data.start[0] else np.diff(data.time, prepend=0.0)
    if len(gaps) < 2 or not gaps.std() > 1e-12 * gaps.mean():
        raise lt.NoEstimateError("The Lewis-Robinson test needs gaps of different lengths.")
    return float(gaps.std(ddof=1) / gaps.mean())


def trend_test(data: RecurrentData, test: TrendTest) -> TestResult:
    """Test whether the events lie uniformly in their windows, as they do at a constant rate."""
    from scipy.special import chdtr, chdtrc, ndtr

    one_of(*get_args(TrendTest))(test, "trend test")
    # An event that ended its window is where it is by design.
    time, window = data.time[~data.terminal], data.window[~data.terminal]
    if not time.size:
        raise lt.NoEstimateError("A trend test needs an event before the end of its window.")
    start, end = data.start[window], data.end[window]
    df, notes = None, []
    if test == "mil-hdbk-189":
        name, df = "MIL-HDBK-189", 2 * len(time)
        statistic = 2 * np.log((end - start) / (time - start)).sum()
        rising, falling = chdtr(df, statistic), chdtrc(df, statistic)
    else:
        name = "Laplace"
        statistic = (time - (start + end) / 2).sum() / np.sqrt(((end - start) ** 2).sum() / 12)
        if test == "lewis-robinson":
            name, statistic = "Lewis-Robinson", statistic / _variation_of_gaps(data)
        rising, falling = ndtr(-statistic), ndtr(statistic)
        if len(time) < _FEW_EVENTS:
            notes.append(f"With {len(time)} event(s), the normal law gives only a rough p-value.")
    details = {"trend": "rising" if rising < falling else "falling"}
    p_value = min(2 * min(rising, falling), 1.0)
    return TestResult(f"{name} test of trend", statistic, p_value, df, tuple(notes), details)
