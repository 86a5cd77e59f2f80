"""A multiple of a hazard."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Family, Guess, Reduction, component
from lifetest_plugins.distributions.shared.maps import OnLaw
from lifetest_plugins.distributions.shared.members import base_reduction, member_starts


@attrs.frozen
class MultipliedHazard(OnLaw):
    """``H = multiplier * H1``, where ``H1`` is the cumulative hazard of `base`.

    It lets a lognormal or gamma hazard be the intensity of a system with many events. A Weibull
    hazard has such a factor in its scale already, so the two could not be told apart.
    """

    base: lt.Distribution = component(keeps_roles=True)
    multiplier: float = lt.positive()

    @classmethod
    def starts(cls, guess: Guess, family: Family) -> Sequence[Mapping[str, Array]]:
        # With many events, the base is better placed among them than where H reaches 1.
        among = guess.part(0.0, 1.0)
        gap = guess.log_cumhaz(guess.typical) - among.log_cumhaz(guess.typical)
        return [
            {**start, "multiplier": multiplier}
            for each, multiplier in ((guess, 1.0), (among, np.exp(gap)))
            for start in member_starts(*family.members[0], each)
        ]

    @classmethod
    def reductions(cls, family: Family) -> Sequence[Reduction]:
        return base_reduction(family, {"multiplier": 1.0})

    def _outer(self, x: Array) -> Array:
        return x + np.log(self.multiplier)

    def _outer_inverse(self, y: Array) -> Array:
        return y - np.log(self.multiplier)

    def _log_slope(self, x: Array) -> Array:
        return np.log(self.multiplier)
