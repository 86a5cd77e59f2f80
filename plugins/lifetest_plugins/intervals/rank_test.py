"""The slopes that the rank test does not reject (Robins and Tsiatis 1992)."""

import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import normal_quantile
from lifetest.protocols import Bounds, Quantity
from lifetest.toolkit import ParameterValue
from lifetest_plugins.estimators.semiparametric.rank import Rank
from lifetest_plugins.estimators.semiparametric.rank_search import sign_change


@attrs.frozen
class RankTest:
    """Bounds on the one slope of a ``rank`` fit, which need no standard error."""

    serves = ("lifetimes", "late-entry", "fractional-counts")

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if not isinstance(fit.estimator, Rank):
            return "it is for fits by the estimator 'rank'"
        if len(fit.params) != 1 or not isinstance(quantity, ParameterValue):
            return "it bounds only the slope of a fit with one free slope"
        if quantity.parameter not in fit.params:
            return "the parameter is held"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        assert isinstance(fit.estimator, Rank)
        equations, coordinates = fit.estimator.equations(fit.posed), fit.posed.coordinates
        centre = coordinates.of(fit.params)
        way = math.copysign(1.0, coordinates.jacobian(centre)[0, 0])

        def end(side: float, tail: float) -> float:
            """Find where the standardised score, which falls along `x`, passes its limit."""
            limit = side * way * normal_quantile(tail)

            def excess(x: float) -> float:
                terms = equations.at(np.array([x]))
                spread = math.sqrt(max(terms.variance[0, 0], 0.0))
                return float(np.sign(terms.score[0] - limit * spread))

            if not tail or (root := sign_change(excess, centre[0])) is None:
                return side * math.inf
            (slope,) = coordinates.params(np.array([root])).values()
            return float(slope)

        return Bounds(end(-1.0, tails[0]), end(1.0, tails[1]), fit.result.notes)
