"""A quantity's extreme in a likelihood-ratio region, where its slope at the peak is no guide."""

from collections.abc import Callable

import numpy as np

from lifetest.numerics import AdaptiveDifferences, Array
from lifetest.toolkit import maximize_under

_STIFFNESS = 300.0
_TARGETS = (0.5, 1, 1.5, 2, 3, 4, 5.5, 7, 9, 11, 14, 17, 20, 24)
# A profile that is level beyond this target is taken never to fall.
_FAR = 5.0
# Moves a start off a fold of the coordinates, where every slope is zero.
_NUDGE = 0.02


def greatest(
    loglik: Callable[[Array], Array], measure: Callable[[Array], Array], starts: Array, floor: float
) -> list[Array] | None:
    """Raise `measure` along its profile until the log-likelihood falls to `floor`.

    Parameters
    ----------
    loglik, measure : callable
        Of points along the last axis, in coordinates in which the region is of order one.
    starts : ndarray
        Rows from which each search begins. The first is in the region, and its measure is 0.
    floor : float

    Returns
    -------
    list of ndarray or None
        The one point on the rim; or, if the likelihood never falls so far, the last two points of
        the way. None if the profile could not be followed.
    """
    from scipy.optimize import brentq

    points, slacks = {0.0: starts[0]}, {}

    def slack(target: float) -> float:
        if target not in slacks:
            below = points[max((known for known in points if known <= target), default=0.0)]
            above = [points[known] for known in sorted(points) if known > target][:1]
            # Between two points of the profile, its branches have been found already.
            begin = np.vstack(
                [below, *above] if above else [below, below + _NUDGE, starts + _NUDGE]
            )
            derivatives = AdaptiveDifferences(lambda x, _: loglik(x), begin.shape, 1.0)
            found = maximize_under(derivatives, [measure], begin, target, _STIFFNESS, 1e-9)
            height = found.loglik - found.pull[0] ** 2 / (2 * _STIFFNESS)
            best = np.where(np.isnan(height), -np.inf, height).argmax()
            points[target], slacks[target] = found.x[best], max(found.loglik[best] - floor, -1e6)
        return float(slacks[target])

    inside = -1.0  # The penalty is soft, so a start on the rim may need a target behind it.
    for target in _TARGETS:
        if slack(target) < 0:
            inside = inside if inside > 0 or slack(0.0) < 0 else 0.0
            if slack(inside) < 0:
                return None
            rim = brentq(slack, inside, target, xtol=1e-8)
            return [points[rim]] if abs(slack(rim)) < 1e-4 else None
        stalled = inside > 0 and measure(points[target]) - measure(points[inside]) < 1e-8
        levelled = inside > _FAR and slack(inside) - slack(target) < 0.01
        if stalled or levelled or target == _TARGETS[-1]:
            break
        inside = target
    return [points[inside], points[target]]
