"""Equal-tailed credible intervals."""

import math

import attrs

import lifetest as lt
from lifetest.protocols import Bounds, HasPosterior, Quantity
from lifetest.toolkit import ParameterValue, posterior_of


@attrs.frozen
class Credible:
    """Quantiles of a quantity's posterior, with its posterior mean as the estimate."""

    serves = ("*",)

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        return None if isinstance(fit.estimator, HasPosterior) else "the fit has no posterior"

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        levels = [tails[0] or 0.5, 0.5, 1 - (tails[1] or 0.5)]
        found = posterior_of(fit).summary(quantity, levels)
        (lower, median, upper), estimate, notes = found.quantiles, found.mean, []
        if isinstance(quantity, ParameterValue):
            estimate = {**fit.fixed, **fit.params}[quantity.parameter]
        elif math.isinf(estimate):
            estimate = median
            notes.append("The posterior mean is infinite, so the estimate is the posterior median.")
        details = {"mean": found.mean, "median": median, "numerical_error": found.error}
        return Bounds(lower, upper, tuple(notes), details, estimate)
