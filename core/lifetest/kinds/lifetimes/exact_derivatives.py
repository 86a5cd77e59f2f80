"""Deciding when a problem has closed-form derivatives, and starting its search."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import attrs
import numpy as np

from lifetest.experiment.schedule import Schedule
from lifetest.kinds.lifetimes.kernel_likelihood import KernelLikelihood, features_and_offset
from lifetest.model.link import Coefficient
from lifetest.numerics import Array
from lifetest.protocols import LogLocationScale

if TYPE_CHECKING:
    from lifetest.inference.problem import Problem

_SAMPLED_ROWS = 5_000


def _location_coefficients(problem: Problem) -> tuple[Coefficient, ...]:
    structure = problem.model.structure
    if structure.terms or structure.family is None:
        return structure.link.coefficients
    scale = structure.family.with_role("scale", "log-scale")
    return () if scale is None else (Coefficient(scale),)


def _log_life_schedule(problem: Problem, schedule: Schedule) -> Schedule:
    """Replace the stresses by the search coordinates' features, and the offset of log life."""
    link, fixed = problem.model.structure.link, problem.fixed
    columns, offset = link.design(schedule.start) if link.terms else ([1.0], 0.0)
    free = []
    for coefficient, column in zip(_location_coefficients(problem), columns, strict=True):
        if (name := coefficient.parameter.name) in fixed:
            offset = offset + coefficient.linear(fixed[name]) * column
        else:
            free.append(column)
    if (mixing := problem.coordinates.mixing) is not None:
        free = [sum(mixing[i, j] * x for i, x in enumerate(free)) for j in range(len(free))]
    spread = np.zeros(schedule.edges.shape[-1])
    start = {str(j): column + spread for j, column in enumerate([*free, offset])}
    if not schedule.is_constant:
        # A step that no unit reached may lie where the relation does not hold.
        start = {name: np.nan_to_num(column) for name, column in start.items()}
    return Schedule(schedule.edges, start, cycle=schedule.cycle)


def _power(problem: Problem) -> tuple[float | None, float]:
    """Return the log power if it is held, and the sign of its coordinate."""
    family = problem.model.distribution
    assert family is not None
    power = family.with_role("power", "spread")
    if power is None:
        return math.log(family.law_type.fixed_power), 1.0
    sign = 1.0 if power.role == "power" else -1.0
    held = problem.fixed.get(power.name)
    return None if held is None else sign * math.log(held), sign


def exact_derivatives(problem: Problem) -> KernelLikelihood | None:
    """Return the closed-form derivatives, if log life is a linear predictor plus a kernel."""
    structure = problem.model.structure
    family = structure.family
    if family is None or not issubclass(family.law_type, LogLocationScale):
        return None
    if structure.terms and not (structure.damage.only_scales_time and structure.link.replaced):
        return None
    threshold, power = family.with_role("lower-end"), family.with_role("power", "spread")
    covered = [each.parameter for each in _location_coefficients(problem)] + [power]
    expected = tuple(each.name for each in covered if each and each.name not in problem.fixed)
    if problem.names != expected or (threshold and problem.fixed.get(threshold.name) != 0):
        return None
    rows = problem.rows
    if rows.schedule.slope or not rows.upper.all():
        return None
    rows = attrs.evolve(rows, schedule=_log_life_schedule(problem, rows.schedule))
    return KernelLikelihood(rows, family.law_type.kernel, *_power(problem))


@np.errstate(all="ignore")
def regression_start(problem: Problem) -> Array:
    """Start from least squares on log time, with the level set as for a Weibull law."""
    rows = problem.rows
    kept = slice(None, None, max(rows.lower.shape[1] // _SAMPLED_ROWS, 1))
    if not (rows.upper[0, kept] < np.inf).sum() > 30:
        kept = slice(None)
    lower, upper, count = rows.lower[0, kept], rows.upper[0, kept], rows.count[0, kept]
    failed = upper < np.inf
    time = np.where(failed, (lower + upper) / 2, lower)
    time, schedule = np.maximum(time, time.max() * 1e-100), rows.schedule.of_rows(kept)
    schedule = schedule if schedule.is_constant else Schedule.of(schedule.at(time))
    features, offset = features_and_offset(_log_life_schedule(problem, schedule))
    y = np.log(time) - offset[..., 0]
    k = features.shape[-1]
    level, slopes = np.ones(k), np.zeros(k)
    if problem.model.stresses and k:
        x = features[..., 0, :] + np.zeros((len(y), 1))
        inverse = np.linalg.inv(x.T @ x + 1e-9 * np.eye(k))
        level = inverse @ x.sum(0)
        slopes = inverse @ (y @ x) if rows.schedule.is_constant else slopes
        y = y - x @ slopes

    failures = count * failed
    total = max(failures.sum(), 0.5)
    log_power, sign = _power(problem)
    estimated = log_power is None
    if log_power is None:
        variance = failures @ (y - failures @ y / total) ** 2 / total
        variance = variance if variance > 1e-12 else y.var()
        log_power = math.log(1.15) - math.log(variance) / 2 if variance > 1e-12 else 0.0
        # Far survivors would swamp a start that is too steep.
        reach = y.max() - failures @ y / total if k else np.abs(y).max()
        log_power = min(log_power, math.log(8 / reach)) if reach > 0 else log_power
    power, latest = math.exp(log_power), y.max()
    shift = latest + np.log(count @ np.exp(power * (y - latest)) / total) / power
    start = slopes + level * shift
    return (np.append(start, sign * log_power) if estimated else start)[None]
