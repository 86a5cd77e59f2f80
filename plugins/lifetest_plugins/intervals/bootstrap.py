"""Percentile bootstrap intervals."""

import attrs

import lifetest as lt
from lifetest.protocols import Bounds, Quantity
from lifetest.protocols.options import flag, option
from lifetest_plugins.intervals.cautions import FIRST_ORDER, cautioned
from lifetest_plugins.intervals.resampling import Resampling, ends_of


@attrs.frozen(kw_only=True)
class Bootstrap(Resampling):
    """Percentiles of the estimate over resampled tests.

    Parameters
    ----------
    replicates : int
    seed : int, optional
    parametric : bool, optional
        Simulate from the fit, or resample the data. By default, what suits the data.
    shortest : bool
        Take the narrowest interval in place of the one with equal tails.
    """

    shortest: bool = option(flag, default=False)

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        replicates = self.draw(fit, quantity, tails)
        ends = ends_of(replicates.values, tails, self.shortest)
        return cautioned(replicates.bounds(ends), fit, quantity, FIRST_ORDER)
