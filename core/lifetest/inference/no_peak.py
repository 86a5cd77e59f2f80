"""Explaining a search of a likelihood that ended on no peak."""

import numpy as np

from lifetest.errors import LifetestError, NoEstimateError
from lifetest.inference.problem import Problem
from lifetest.numerics import Maximum


def no_peak(problem: Problem, found: Maximum) -> LifetestError:
    """Return the error for a search that ended on no peak."""
    if (cause := problem.kind.why_no_peak(problem)) is not None:
        return cause
    if not np.isfinite(found.value).any():
        return NoEstimateError(
            "The data are impossible under every starting value tried. Check that the times lie "
            "in the family's support and suit its fixed parameters, or give starting values."
        )
    best = int(np.argmax(found.value))
    loose = problem.coordinates.names_along(np.linalg.eigh(found.hessian[best])[1][:, -1])
    remedy = "More failures, a simpler model or a fixed parameter would help."
    if problem.lifetimes is not None and not problem.rows.schedule.is_constant:
        remedy += " So would a second stress profile, such as another ramp rate."
    if found.cut_short:
        remedy += " The search also ran out of steps: raise max_iterations, or give a start."
    return NoEstimateError(
        f"No finite estimate was found: the likelihood is flat or still rising along "
        f"{', '.join(loose)}, which these data leave not identifiable. {remedy}"
    )
