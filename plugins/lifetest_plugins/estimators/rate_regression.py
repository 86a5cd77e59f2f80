"""Least squares on the failure rates of a step test."""

from collections.abc import Sequence

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import BaseEstimator, Estimate
from lifetest.toolkit import Problem
from lifetest_plugins.exact.counts import at_midpoints
from lifetest_plugins.exact.levels import exponential_power, log_life_design
from lifetest_plugins.exact.recognition import OutOfReachError
from lifetest_plugins.exact.totals import step_totals


def made_monotone(raw: Sequence[float]) -> list[float]:
    """Raise each rate that falls, on a line to the next higher one or else by the last rise."""
    rates = [raw[0]]
    for i, rate in enumerate(raw[1:], 1):
        last = rates[-1]
        if rate < last:
            ahead = ((raw[j] - last) / (j - i + 1) for j in range(i + 1, len(raw)) if raw[j] > last)
            rate = last + next(ahead, last - rates[-2] if i > 1 else 0.0)
        rates.append(rate)
    return rates


@attrs.frozen
class RateRegression(BaseEstimator):
    """Least squares on the log failure rates of rising steps, for exponential lifetimes.

    The rates are first made to rise with the stress (Gouno, 2001). That repair only ever raises
    them, so use the result for plots and starting values. The details hold both sets of rates.
    """

    serves = ("lifetimes", "late-entry", "interval-censoring", "fractional-counts")

    def objection(self, problem: Problem) -> str | None:
        try:
            if exponential_power(problem.model) != 1:
                return "it needs exponential lifetimes"
        except OutOfReachError as error:
            return error.reason
        if objection := super().objection(problem):
            return objection
        if not problem.model.stresses:
            return "it needs a step test"
        schedule, data = problem.rows.schedule, problem.data
        if schedule.is_constant or schedule.slope or schedule.cycle is not None:
            return "it needs a stress that rises in steps"
        if any((np.diff(levels) < 0).any() for levels in schedule.start.values()):
            return "it needs a stress that rises in steps"
        inside = (schedule.edges > data.lower[:, None]) & (schedule.edges < data.upper[:, None])
        if (inside & data.failed[:, None]).any():
            return "it needs to know the step of every failure"
        return None

    def estimate(self, problem: Problem) -> Estimate:
        totals = step_totals(at_midpoints(problem.data), problem.model.stresses)
        reached = totals.time_on_test > 0
        raw = (totals.failures[reached] / totals.time_on_test[reached]).tolist()
        rates = np.array(made_monotone(raw))
        stress = {name: levels[reached][rates > 0] for name, levels in totals.stress.items()}
        matrix, offset = log_life_design(problem.model, stress)
        linear, _, rank, _ = np.linalg.lstsq(matrix, -np.log(rates[rates > 0]) - offset)
        if rank < len(problem.names) or np.count_nonzero(raw) < rank:
            raise lt.NoEstimateError(
                f"Too few steps have failures to determine {', '.join(problem.names)}."
            )
        params = {
            each.name: float(np.exp(value) if each.lower == 0 else value)
            for each, value in zip(problem.parameters, linear, strict=True)
        }
        raised = int(np.sum(rates > raw))
        note = f"The rates of {raised} step(s) were raised, which makes the lives too short."
        details = {"raw_rates": raw, "rates": rates.tolist()}
        return Estimate(params, notes=(note,) if raised else (), details=details)
