"""Failures and time on test at each level: all that exponential lifetimes make of the data."""

from collections.abc import Iterable, Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Table, Tabular


@attrs.frozen(eq=False, repr=False)
class StepTotals(Tabular):
    """Totals for each stress level, in rising order as ``per-level`` numbers them.

    Attributes
    ----------
    stress : mapping of str to ndarray
        The levels.
    failures, time_on_test : ndarray
        The failures at each level, and the time that all units together spent at it.
    """

    stress: Mapping[str, Array]
    failures: Array
    time_on_test: Array

    @property
    def mean_life(self) -> list[float | None]:
        """The estimate of each level's exponential mean; None where it had no failure."""
        pairs = zip(self.time_on_test.tolist(), self.failures.tolist(), strict=True)
        return [time / failures if failures else None for time, failures in pairs]

    def table(self) -> Table:
        """Return the totals as a table."""
        columns = [
            each.tolist() for each in (*self.stress.values(), self.failures, self.time_on_test)
        ]
        return Table(
            "Failures and time on test",
            (*self.stress, "failures", "time on test", "exponential mean life"),
            list(zip(*columns, self.mean_life, strict=True)),
        )


def step_totals(data: lt.LifeData, stresses: Iterable[str] | None = None) -> StepTotals:
    """Add up the failures and the time on test at each level of stress.

    Parameters
    ----------
    data : LifeData
        Failures and suspensions at constant stress or in steps, from one test or several.
    stresses : iterable of str, optional
        The stresses that make a level; by default all.
    """
    if not isinstance(data, lt.LifeData):
        raise lt.DataError(f"Expected LifeData, not {type(data).__name__}.")
    if (data.failed & ~data.exact).any():
        raise lt.NotApplicableError(
            "Time on test needs the time of every failure, but some are known only by interval."
        )
    if others := data.features(besides=["late-entry", "fractional-counts"]):
        raise lt.NotApplicableError(f"Time on test does not allow for {' or '.join(others)}.")
    names = (
        [stresses]
        if isinstance(stresses, str)
        else list(data.stress if stresses is None else stresses)
    )
    schedule = data.rows(names).schedule
    if schedule.slope:
        raise lt.NotApplicableError("A ramp has no levels to add up time on test for.")
    spent = schedule.time_in_segments(data.lower) - schedule.time_in_segments(data.entry)
    failed_in = schedule.locate(data.lower)[1][..., None] == np.arange(spent.shape[-1])
    spent, failed, *values = np.broadcast_arrays(
        spent, failed_in & data.failed[:, None], *(schedule.start[name] for name in names)
    )
    points = np.reshape(values, (len(names), spent.size)).T
    levels, level = np.unique(points, axis=0, return_inverse=True)
    failures, time = (
        np.bincount(level.ravel(), (each * data.count[:, None]).ravel()) for each in (failed, spent)
    )
    return StepTotals(dict(zip(names, levels.T, strict=True)), failures, time)
