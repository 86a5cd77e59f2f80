"""Fits in which some stress levels, or all units, saw no failure."""

import contextlib
import math

import attrs

import lifetest as lt
from lifetest.protocols import Estimate, Parameter
from lifetest.toolkit import Problem
from lifetest_plugins.estimators.mle.peak import highest_peak

# A log life so long that no unit would age at that level, and yet a float.
_ENDLESS = 500.0


def partial_estimate(problem: Problem, empty: list[str], max_iterations: int) -> Estimate:
    """Estimate the other parameters, with the life at the `empty` levels left to its supremum."""
    log_value = _ENDLESS if problem.model.damage.acts_on == "life" else -_ENDLESS
    held = problem.holding(
        {
            each.name: math.exp(log_value) if each.lower == 0 else log_value
            for each in problem.parameters
            if each.name in empty
        }
    )
    held.kind.check_existence(held)
    best = attrs.evolve(highest_peak(held, max_iterations), problem=held)
    if problem.lifetimes is not None and not problem.rows.schedule.is_constant:
        # Units that wear out can age in an early step without failing in it.
        with contextlib.suppress(lt.NoEstimateError):
            aged = highest_peak(problem, max_iterations)
            best = aged if (aged.loglik or 0.0) > (best.loglik or 0.0) else best
    note = f"No failure occurred at the level of {', '.join(empty)}, which is not estimated."
    return attrs.evolve(best, status="partial", absent=tuple(empty), notes=(note,))


def sole_time_scale(problem: Problem) -> Parameter | None:
    """Return the one free parameter of a sample of lives, if all it does is stretch time."""
    if len(problem.names) != 1 or problem.lifetimes is None:
        return None
    (free,), link = problem.parameters, problem.model.structure.link
    levels = [each.parameter for each in link.coefficients if each.carries_scale]
    return free if free.role in ("scale", "log-scale") or levels == [free] else None


def without_failures(problem: Problem, scale: Parameter) -> Estimate:
    """Return what is left of a fit if nothing failed: no estimate, but the means to a bound."""
    held = problem.holding({scale.name: float(scale.link.inverse(_ENDLESS))})
    note = f"Nothing failed, so {scale.name} has no estimate; but life can be bounded from below."
    return attrs.evolve(
        highest_peak(held, 0),
        problem=held,
        status="partial",
        absent=(scale.name,),
        interval_method="chi-square",
        notes=(note,),
    )
