"""Studentised bootstrap intervals."""

from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Bounds, Quantity
from lifetest.protocols.options import flag, one_of, option
from lifetest.toolkit import quantity_at, standard_errors
from lifetest_plugins.intervals.cautions import FIRST_ORDER, cautioned, is_heavily_censored
from lifetest_plugins.intervals.resampling import Resampling, ends_of
from lifetest_plugins.intervals.wald import Wald, as_estimates


def studentised_ends(
    estimate: float,
    error: float,
    values: Array,
    errors: Array,
    tails: tuple[float, float],
    shortest: bool,
) -> Array:
    """Return the estimate plus its error times the order statistics of ``(e - e*) / se*``."""
    ratios = np.where(values == estimate, 0.0, (estimate - values) / errors)
    return estimate + error * ends_of(ratios, tails, shortest)


@attrs.frozen(kw_only=True)
class BootstrapT(Resampling):
    """A Wald interval whose normal quantiles are replaced by resampled ones.

    Parameters
    ----------
    replicates : int
    seed : int, optional
    parametric : bool, optional
        Simulate from the fit, or resample the data. By default, what suits the data.
    shortest : bool
        Take the narrowest interval in place of the one with equal tails.
    scale : {"natural", "transformed"}
        Where to studentise. A bound that leaves the quantity's range is cut back to it.
    """

    shortest: bool = option(flag, default=False)
    scale: Literal["natural", "transformed"] = option(
        one_of("natural", "transformed"), default="natural"
    )

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        if not fit.has_parametric_baseline:
            return "it needs a parametric baseline"
        return super().objection(fit, quantity) or Wald().objection(fit, quantity)

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        transformed, own = self.scale == "transformed", as_estimates(fit)
        estimate = quantity_at(fit.problem, quantity, own.values, transformed)[0]
        error = np.nan_to_num(standard_errors(fit.problem, quantity, own, transformed)[0])
        replicates = self.draw(fit, quantity, tails, self.scale if error else None)
        ends = studentised_ends(
            estimate, error, replicates.values, replicates.errors, tails, self.shortest
        )
        scale = quantity.scale(fit.model)
        ends = scale.inverse(ends) if transformed else ends
        inside = np.clip(ends, scale.lower, scale.upper)
        cut = ((inside != ends) & (np.array(tails) > 0)).any()
        note = "A bound left the quantity's range and was cut back; try scale='transformed'."
        found = replicates.bounds(inside, *[note] * bool(cut))
        # With few failures it holds its level only where one lightly censored test is simulated.
        simulated = self.sampler(fit).parametric
        sound = simulated and not fit.model.stresses and not is_heavily_censored(fit)
        return found if sound else cautioned(found, fit, quantity, FIRST_ORDER)
