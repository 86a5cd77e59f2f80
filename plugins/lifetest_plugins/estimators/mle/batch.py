"""Maximum likelihood on many samples at once."""

import attrs
import numpy as np

from lifetest.numerics import Array, Maximum
from lifetest.toolkit import Problem
from lifetest_plugins.estimators.mle import edges
from lifetest_plugins.estimators.mle.peak import MATERIAL_GAIN
from lifetest_plugins.estimators.mle.plateau import LEAST_CURVATURE

# Starts that are this close in every coordinate are climbed from once.
_SAME_START = 0.05


def _climb(problem: Problem, start: Array, usable: Array, max_iterations: int) -> Maximum:
    return problem.maximize(np.where(usable[:, None], start, np.nan), max_iterations=max_iterations)


def _default_starts(problem: Problem) -> Array:
    """Return the starts of a single fit of the typical sample."""
    starts = attrs.evolve(problem, batch=None, start={}).starts()
    close = np.abs(starts[:, None] - starts).max(-1) < _SAME_START
    return starts[~np.tril(close, -1).any(1)]


def _undisputed(problem: Problem, given: Array, usable: Array, max_iterations: int) -> Maximum:
    """Certify a peak only where the default starts reach it, and no search suggests another.

    Which of several peaks a single fit reports depends on the sample's own starts. The `given`
    start, often the truth, is only a witness, since a user does not have it.
    """
    starts = _default_starts(problem)
    found, *others = (_climb(problem, start, usable, max_iterations) for start in starts)
    for other in others:
        better = other.converged & ~found.converged
        for name in ("x", "value", "hessian", "converged"):
            ours, theirs = getattr(found, name), getattr(other, name)
            ours[better], theirs[better] = theirs[better], ours[better]
    if np.abs(starts - given).max(1).min() >= _SAME_START:
        others.append(_climb(problem, given, found.converged, max_iterations))
    for other in others:
        lower_peak = other.converged & (other.value < found.value - MATERIAL_GAIN)
        found.converged[lower_peak | (other.value > found.value + MATERIAL_GAIN)] = False
    return found


def sure_peaks(problem: Problem, usable: Array, max_iterations: int) -> Maximum | None:
    """Climb in the `usable` samples, and certify the peaks that a single fit would report.

    Returns None if the problem is of a kind that must be fitted one sample at a time.
    """
    rivals = [] if problem.exact_derivatives is not None else [*edges.simpler_problems(problem)]
    if not all(edges.is_smooth(each) and each.names for each in (problem, *rivals)):
        return None
    given = problem.coordinates.of(problem.start)
    if problem.is_concave:
        return _climb(problem, given, usable, max_iterations)
    found = _undisputed(problem, given, usable, max_iterations)
    if problem.exact_derivatives is None and found.converged.any():
        # On a ridge, differences are mostly rounding and can fake a peak; a single fit decides.
        curvature = np.linalg.eigvalsh(-found.hessian[found.converged])[:, 0]
        found.converged[found.converged] = curvature > LEAST_CURVATURE
    for rival in rivals:
        for start in _default_starts(rival):
            other = _climb(rival, start, found.converged, max_iterations)
            found.converged[other.value > found.value - MATERIAL_GAIN] = False
    return found
