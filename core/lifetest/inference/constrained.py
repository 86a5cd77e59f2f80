"""The highest likelihood at which some quantities have given values, for a batch of searches.

The peak of ``loglik - stiffness * (quantity - target)**2 / 2`` lies exactly on the quantity's
profile, wherever the target is, and the pull of the penalty is the profile's slope there. So any
quantity can be constrained by unconstrained searches, and none needs solving for a parameter.
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from lifetest.numerics import Array, Derivatives, derivatives_along, maximize

_STEP = 1e-4


@attrs.frozen(eq=False)
class ProfilePoints:
    """Where a batch of ``b`` searches under ``k`` constraints ended.

    Attributes
    ----------
    x, loglik : ndarray
        Each point ``(b, p)`` and its log-likelihood, which is minus infinity if it is impossible.
    value, pull : ndarray
        Shape ``(k, b)``: each quantity there, and the slope of the profile in it. The value is
        off its target by the pull over the stiffness.
    hessian : ndarray
        Of the penalised log-likelihood.
    level : ndarray of bool
        Whether the search had stopped climbing, on a peak or on an asymptote.
    """

    x: Array
    loglik: Array
    value: Array
    pull: Array
    hessian: Array
    level: Array


@np.errstate(all="ignore")
def maximize_under(
    loglik: Derivatives,
    quantities: Sequence[Callable[[Array], Array]],
    start: Array,
    target: Array,
    stiffness: Array,
    tolerance: float = 1e-11,
    max_iterations: int = 60,
) -> ProfilePoints:
    """Climb a log-likelihood from each start, with quantities drawn to their targets.

    Parameters
    ----------
    loglik : callable
        Its derivatives, as ``problem.derivatives(b)`` gives them.
    quantities : sequence of callable
        Each maps points ``(s, b, p)`` to values ``(s, b)``, best on a scale of order one.
    start : ndarray
        Shape ``(b, p)``.
    target, stiffness : array_like
        They broadcast to ``(k, b)``. A stiffness well above the profile's curvature keeps the
        value near its target; a great one slows the search where the quantity is curved.
    tolerance : float
        A search ends when its next step promises less than half this gain.
    max_iterations : int
    """
    (b, p), k, steps = start.shape, len(quantities), _STEP * np.eye(start.shape[1])
    target, stiffness = np.zeros((k, b)) + target, np.zeros((k, b)) + stiffness
    seen, heights, values = np.empty((b, p)), np.empty(b), np.empty((k, b))
    own_slopes, net_slopes = np.empty((b, p)), np.empty((b, p))

    def penalised(x: Array, which: Array) -> tuple[Array, Array, Array]:
        members = slice(None) if which is None else which
        height, slope, hessian = loglik(x, which)
        seen[members], heights[members], own_slopes[members] = x, height, slope
        for j, quantity in enumerate(quantities):
            value, rate, bend = derivatives_along(quantity, x, steps)
            spring, miss = stiffness[j, members], value - target[j, members]
            pull, values[j, members] = spring * miss, value
            height, slope = height - pull * miss / 2, slope - pull[:, None] * rate
            outer = spring[:, None, None] * rate[:, :, None] * rate[:, None, :]
            hessian = hessian - outer - pull[:, None, None] * bend
        net_slopes[members] = slope
        return height, slope, hessian

    found = maximize(penalised, start, tolerance, max_iterations)
    possible = np.isfinite(found.value)
    # The last point tried is most often the answer, to within a step too small to matter.
    if (stale := possible & ~(np.abs(seen - found.x).max(1) <= 1e-4)).any():
        penalised(found.x[stale], None if stale.all() else np.flatnonzero(stale))
    level = possible & (np.abs(net_slopes).max(1) <= 1e-3 * (1 + np.abs(own_slopes).max(1)))
    heights, pull = np.where(possible, heights, -np.inf), stiffness * (values - target)
    return ProfilePoints(seen, heights, values, pull, found.hessian, level)
