"""Bounds on the stress for a target life, from bounds on the life at each stress.

Where the slope may be zero, that stress runs off or ceases to exist, but the life stays smooth.
"""

import math

import numpy as np

import lifetest as lt
from lifetest.protocols import IntervalMethod, Quantity

_MOST_DOUBLINGS, _MOST_HALVINGS = 14, 40


def stress_end(
    method: IntervalMethod, fit: lt.Fit, target: lt.StressForLife, tail: float, step: float
) -> float:
    """Return the first stress, going by `step`, at which `method` rules out the target life."""
    from scipy.optimize import brentq

    given = dict(target.stress or {})
    (unknown,) = (name for name in fit.model.stresses if name not in given)

    def life_at(level: float) -> Quantity:
        stress = {**given, unknown: level}
        return lt.MeanLife(stress) if target.p is None else lt.Quantile(target.p, stress)

    inner = float(fit.estimate(target))
    nudge = math.copysign(min(abs(step), abs(inner) or 1.0), step) * 1e-4
    shortens = fit.estimate(life_at(inner + nudge)) < target.life

    def excess(level: float) -> float:
        """Return how far the bound on the life reaches beyond the target."""
        fit.model.law({**given, unknown: level})  # Refuses an impossible stress.
        found = method.bounds(fit, life_at(level), (0.0, tail) if shortens else (tail, 0.0))
        ratio = found.upper / target.life if shortens else target.life / np.float64(found.lower)
        return math.atan(np.log(ratio))

    doublings = halvings = 0
    while doublings < _MOST_DOUBLINGS and halvings < _MOST_HALVINGS:
        try:
            if excess(inner + step) < 0:
                return float(brentq(excess, inner, inner + step, xtol=1e-9 * abs(step)))
        except lt.DataError:
            step, halvings = step / 2, halvings + 1
            continue
        inner += step
        if not halvings:
            step, doublings = 2 * step, doublings + 1
    if not halvings:
        return step * math.inf
    # Halving has closed in on the end of the possible stresses, such as 0 V.
    return round(inner, -math.ceil(math.log10(100 * abs(step)))) + 0.0
