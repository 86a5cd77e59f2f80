"""Telling a peak from the brink of a plateau, where slope and curvature are those of a peak."""

from collections.abc import Callable

import attrs
import numpy as np

from lifetest.numerics import Array, Maximum
from lifetest.protocols import Estimate
from lifetest.toolkit import Problem

# Less curvature than this, a standard error of 10 in a coordinate, does not vouch for a peak.
LEAST_CURVATURE = 1e-2
# Short strides stay on a ridge that bends; long ones get past a brink that is still rounded.
_STRIDES = np.array([0.25, 0.5, 1.0, 2.0])
# The profile is flat if it falls by less than this, per squared stride.
_LEAST_FALL = 2.5e-4
_MAX_ITERATIONS = 30


def marked_if_flat(
    problem: Problem,
    found: Maximum,
    peak: Estimate,
    objective: Callable[[Array, Array], Array] | None = None,
) -> Estimate:
    """Return `peak`, the best of `found`, with a note if its profile is flat in some direction."""
    best = np.where(found.converged, found.value, -np.inf).argmax()
    curvature, axes = np.linalg.eigh(-found.hessian[best])
    faint = axes.T[curvature < LEAST_CURVATURE]
    if not len(faint):
        return peak
    ways = np.repeat([*faint, *-faint], len(_STRIDES), 0)
    strides, height = np.resize(_STRIDES, len(ways)), objective or problem.objective
    goals = found.x[best] + strides[:, None] * ways

    def tethered(x: Array, which: Array) -> Array:
        # A ridge bends, so each probe climbs freely but for its distance along its way.
        own = slice(None) if which is None else which
        return height(x, None) - ((x - goals[own]) * ways[own]).sum(-1) ** 2

    fall = found.value[best] - problem.maximize(goals, tethered, _MAX_ITERATIONS).value
    if (fall > _LEAST_FALL * strides**2).all():
        return peak
    loose = problem.coordinates.names_along(ways[fall.argmin()])
    note = (
        f"The likelihood is flat along {', '.join(loose)}: far other values fit these data as "
        "well, so neither the estimate nor its standard error means much there. A simpler model "
        "or a fixed parameter would help."
    )
    # A true peak, however flat, falls much as its curvature says.
    promised = ((ways @ -found.hessian[best]) * ways).sum(1) * strides**2 / 2
    status = peak.status if (fall > 0.1 * promised).all() else "local"
    return attrs.evolve(peak, status=status, notes=(*peak.notes, note))
