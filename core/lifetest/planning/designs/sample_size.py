"""How many units give a wanted precision."""

import bisect
import math
from typing import Any

import attrs
import numpy as np

from lifetest.errors import LifetestError, NotApplicableError, OptionError
from lifetest.experiment.plan import Plan
from lifetest.inference.fit import Fit
from lifetest.inference.quantities import as_quantity
from lifetest.model.memory import remembering
from lifetest.model.model import Model
from lifetest.numerics import normal_quantile
from lifetest.planning.designs.draft import Draft, apportion, resized
from lifetest.planning.designs.goal import Goal
from lifetest.planning.designs.result import Design
from lifetest.planning.designs.space import Space
from lifetest.planning.precision import large_sample_variance
from lifetest.planning.values import as_planning_values
from lifetest.protocols import Criterion, Quantity
from lifetest.protocols.options import number, probability

_MOST_UNITS = 10**9


def _log_odds_slope(model: Model, quantity: Quantity) -> float:
    """Return how fast the log odds of a bounded quantity rise along its own scale."""
    scale, step = quantity.scale(model), 1e-3
    values = scale.inverse(quantity.transformed(model) + np.array([-step, step]))
    above, below = values - scale.lower, scale.upper - values
    if above.min() <= 0 or below.min() < 1e-10 * abs(scale.upper):
        raise NotApplicableError(
            f"The {quantity.describe()} is too near the end of its range to have a precision "
            "factor. In place of a reliability near 1, ask for the probability of failure."
        )
    return float(np.diff(np.log(above / below))[0]) / (2 * step)


@attrs.frozen
class _PrecisionFactor(Criterion):
    quantity: Quantity
    level: float
    of_odds: bool

    def log_value(self, model: Model, plan: Plan) -> float:
        spread = math.sqrt(large_sample_variance(model, plan, self.quantity))
        if self.of_odds:
            spread *= _log_odds_slope(model, self.quantity)
        return float(normal_quantile((1 + self.level) / 2)) * spread

    def value(self, model: Model, plan: Plan) -> float:
        return math.exp(self.log_value(model, plan))

    def describe(self) -> str:
        odds = "odds of the " if self.of_odds else ""
        return f"{100 * self.level:g}% precision factor of the {odds}{self.quantity.describe()}"

    def is_large_sample(self) -> bool:
        return True

    def target(self) -> Quantity:
        return self.quantity


def _with_units(plan: Plan, n: int) -> Plan:
    units = apportion(n, [group.n for group in plan.groups], 1)
    return Plan.of(resized(group, k) for group, k in zip(plan.groups, units, strict=True))


def sample_size(
    truth: Model | Fit, plan: Plan, quantity: Any, precision: float, level: float = 0.95
) -> Design:
    """Scale a plan to the fewest units that estimate a quantity to a wanted precision.

    Parameters
    ----------
    truth : Model or Fit
        The planning values.
    plan : Plan
        Its groups keep their shares, and its counts of failures their proportion. A list of
        progressive removals keeps its length, and so its number of failures.
    quantity : Quantity or str
        A life, a hazard or a positive parameter; or a probability, for which the factor is on
        its odds.
    precision : float
        The factor, above 1, by which the interval's ends are to differ from the estimate.
    level : float

    Returns
    -------
    Design
        Its `value` is the factor reached.
    """
    model = as_planning_values(truth, plan)
    quantity = as_quantity(quantity)
    scale = quantity.scale(model)
    bounded = math.isfinite(scale.upper - scale.lower)
    factor = _PrecisionFactor(quantity, probability(level, "level"), bounded)
    if number(precision, "precision") <= 1:
        raise OptionError(f"'precision' is a factor above 1, such as 1.5, not {precision!r}.")
    if (scale.lower, scale.upper) == (-math.inf, math.inf):
        raise NotApplicableError(
            f"The {quantity.describe()} can be negative, so it has no precision factor. "
            "Design for the least cost, with a budget on its variance."
        )

    def log_reached(n: int) -> float:
        try:
            return factor.log_value(model, _with_units(plan, n))
        except LifetestError:
            return math.inf

    with remembering():
        wanted, best, enough = math.log(precision), factor.log_value(model, plan), plan.n
        while best > wanted:
            larger = log_reached(2 * enough)
            # Doubling the units should cut the log of the factor by 29%.
            if enough > _MOST_UNITS or larger > 0.95 * best:
                raise NotApplicableError(
                    f"More units do not bring this plan to a precision of {precision:g}: "
                    f"{enough:,} reach {math.exp(min(best, 700)):.4g}. Let it see more failures."
                )
            best, enough = larger, 2 * enough
        sizes = range(len(plan.groups), enough + 1)
        n = sizes[bisect.bisect_left(sizes, True, key=lambda k: log_reached(k) <= wanted)]
        space = Space(Draft.of(_with_units(plan, n)))
        return Design(
            space.draft.plan, math.exp(log_reached(n)), (), Goal(model, factor), space, space.given
        )
