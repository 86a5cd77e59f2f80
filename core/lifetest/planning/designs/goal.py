"""What a search aims for, and how it scores and ranks plans."""

import math
from typing import Any, NamedTuple

import attrs

from lifetest.errors import LifetestError, NotApplicableError, PluginError
from lifetest.experiment.plan import Plan
from lifetest.kinds.lifetimes.information import needs_simulation
from lifetest.model.model import Model
from lifetest.planning.designs.limits import Limits, Reading
from lifetest.protocols import Criterion, DesignCriterion
from lifetest.registry import name_of, resolve

DEFAULT_NON_EXISTENCE = "non-existence"
_TIE = 1e-9


@attrs.frozen
class _Plain(Criterion):
    """Lends the base class's defaults to a criterion that has only a value."""

    criterion: DesignCriterion

    def value(self, model: Model, plan: Plan) -> float:
        return self.criterion.value(model, plan)

    def describe(self) -> str:
        return name_of("criterion", self.criterion)


def as_criterion(criterion: Any) -> Criterion:
    """Accept a criterion, its name, or its ``name`` and options, with the base class's methods."""
    resolved = resolve("criterion", criterion)
    return resolved if isinstance(resolved, Criterion) else _Plain(resolved)


def non_existence_for(criterion: Criterion) -> Criterion:
    """Return the measure of the probability of no estimate that goes with a criterion."""
    return as_criterion(criterion.non_existence() or DEFAULT_NON_EXISTENCE)


class Score(NamedTuple):
    """A plan's value and limits, or the reason why it has none."""

    value: float = math.inf
    readings: tuple[Reading, ...] = ()
    refusal: LifetestError | None = None

    @property
    def violation(self) -> float:
        """Zero if every limit is met, and infinite if the plan has no value."""
        if self.refusal is not None:
            return math.inf
        # Rounding must not break a limit that is met exactly.
        return math.hypot(*(each.excess for each in self.readings if each.excess > 1e-13))

    @property
    def rank(self) -> tuple[float, float]:
        """A key under which plans that meet the limits come first, the best of them foremost."""
        return self.violation, self.value

    def beats(self, other: "Score") -> bool:
        """Tell whether this plan is better by more than rounding."""
        if self.violation or other.violation:
            return self.violation < other.violation * (1 - _TIE)
        return self.value < other.value - _TIE * abs(other.value)


@attrs.frozen
class Goal:
    """A criterion to minimise under planning values, within limits."""

    model: Model
    criterion: Criterion
    limits: Limits = Limits()

    def score(self, plan: Plan) -> Score:
        """Score a plan; one that the criterion or a limit refuses ranks last."""
        try:
            value = float(self.criterion.value(self.model, plan))
            if not math.isfinite(value):
                raise NotApplicableError(f"The {self.criterion.describe()} is {value}.")
            return Score(value, tuple(self.limits.readings(self.model, plan)))
        except PluginError:
            raise
        except LifetestError as error:
            return Score(refusal=error.with_traceback(None))

    def is_simulated(self, plan: Plan) -> bool:
        """Tell whether the score carries simulation noise."""
        model = self.model
        return any(
            figure.is_simulated(model, plan)
            or (
                # A criterion that gives only a value may well rest on the information.
                (figure.is_large_sample() or isinstance(figure, _Plain))
                and needs_simulation(model, plan)
            )
            for figure in (self.criterion, *(each for each, _ in self.limits.ceilings))
        )
