"""Exact intervals for systems in which every failure up to the last was timed.

The exposure ``T[j]`` that ``m[j]`` systems spend awaiting failure ``j``, times its factor, is a
gamma variable of shape ``m[j]``, and these are independent.
"""

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Bounds, Quantity
from lifetest.toolkit import ParameterValue
from lifetest_plugins.load_sharing.gaps import ExponentialForm, samples_of

# Each of these moves one way with the scale of an exponential law.
_MONOTONE = (
    *(ParameterValue, lt.Quantile, lt.MeanLife, lt.Hazard, lt.Reliability, lt.FailureProbability),
    *(lt.SystemLife, lt.SystemReliability),
)


def _failures_by_rank(fit: lt.Fit) -> dict[str, int]:
    """Count the systems that saw the failure of each free factor, and under "" all the others."""
    counts: dict[str, int] = {}
    for sample in samples_of(fit.problem.data):
        for rank in sample.ranks:
            name = f"load_factor[{rank}]"
            key = name if name in fit.params else ""
            counts[key] = counts.get(key, 0) + 1
    return counts


@attrs.frozen
class SharedLoadPivots:
    """Chi-square and F bounds under a shared load; the ``exact`` method hands such fits to it."""

    serves = ("load-sharing", "interval-censoring")

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        samples = samples_of(fit.problem.data)
        if not samples or any(sample.ranks[-1] > len(sample.ranks) for sample in samples):
            return "it needs systems that stop at a failure and have every earlier one timed"
        if not fit.result.maximises_likelihood:
            return "it needs a maximum-likelihood estimate"
        counts, form = _failures_by_rank(fit), ExponentialForm.of(fit.problem)
        others = [name for name in fit.params if name not in counts]
        if others and (form is None or others != [form.scale]):
            return "it needs a baseline that is known, or exponential with only its scale free"
        if isinstance(quantity, ParameterValue):
            return None if quantity.parameter in fit.params else "the parameter is not estimated"
        of_system = isinstance(quantity, lt.SystemLife | lt.SystemReliability)
        if not others or not isinstance(quantity, _MONOTONE) or (of_system and len(counts) > 1):
            return "it bounds one factor, or a quantity that depends on the scale alone"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        from scipy.special import fdtri, gammaincinv

        counts = _failures_by_rank(fit)
        scale = next((name for name in fit.params if name not in counts), None)
        levels: Array = np.array([tails[0], 1 - tails[1]])
        if isinstance(quantity, ParameterValue) and quantity.parameter in counts:
            own, estimate = counts[quantity.parameter], fit.params[quantity.parameter]
            if scale is None:
                return Bounds(*(estimate * gammaincinv(own, levels) / own))
            return Bounds(*(estimate * fdtri(2 * own, 2 * counts[""], levels)))
        assert scale is not None

        def at(level: float) -> float:
            ratio = counts[""] / gammaincinv(counts[""], np.clip(level, 1e-100, 1 - 1e-16))
            return float(quantity.value(fit.model.with_params({scale: fit.params[scale] * ratio})))

        rises = at(1 - 1e-9) <= at(1e-9)
        lower, upper = (at(1 - level if rises else level) for level in levels)
        return Bounds(lower, upper)
