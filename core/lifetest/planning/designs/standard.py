"""The optimum, compromise and 4:2:1 plans for one stress, side by side."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.experiment.plan import Plan
from lifetest.experiment.schedule import Schedule
from lifetest.inference.fit import Fit
from lifetest.kinds.lifetimes.information import is_unit_wise
from lifetest.model.memory import remembering
from lifetest.model.model import Model
from lifetest.planning.designs.axes import Number
from lifetest.planning.designs.counts import Allocation
from lifetest.planning.designs.design import best_of, design
from lifetest.planning.designs.draft import Draft, Place, apportion
from lifetest.planning.designs.goal import Goal, as_criterion
from lifetest.planning.designs.result import Design
from lifetest.planning.designs.space import Space
from lifetest.planning.values import as_planning_values
from lifetest.protocols import Table, Tabular
from lifetest.protocols.options import probability

_FEWEST_UNITS = 7


@attrs.frozen(repr=False)
class StandardPlans(Tabular, Mapping[str, Design]):
    """The designs ``optimum``, ``compromise`` and ``4:2:1``, by name."""

    _designs: Mapping[str, Design]

    def __getitem__(self, name: str) -> Design:
        return self._designs[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._designs)

    def __len__(self) -> int:
        return len(self._designs)

    def table(self) -> Table:
        """Return a row for each level of each plan."""
        best, rows = min(self.values(), key=lambda each: each.value), []
        for name, each in self.items():
            heading: tuple[Any, ...] = (name, each.value, best.efficiency(each.plan))
            for group, failures in zip(each.plan.groups, each.expected_failures, strict=True):
                rows.append((*heading, *group.stress.values(), group.n, round(failures, 2)))
                heading = (None, None, None)
        stresses = best.plan.groups[0].stress
        columns = ("plan", "criterion", "efficiency", *stresses, "units", "expected failures")
        return Table(f"Standard plans for {best.plan.n:,} units", columns, rows)

    def _footnotes(self) -> Sequence[str]:
        return [f"{name}: {note}" for name, each in self.items() for note in each.notes]


@attrs.frozen
class _LowAndMiddle(Number):
    """The lowest of three levels; the middle one keeps halfway, on the relation's own scale."""

    model: Model = attrs.field(kw_only=True)
    highest: Mapping[str, float] = attrs.field(kw_only=True)

    def write(self, draft: Draft, x: Sequence[float]) -> Sequence[float]:
        from scipy.optimize import brentq

        (low,), stress = super().write(draft, x), str(self.entries[0][0].stress)
        high, structure = self.highest[stress], self.model.structure
        load = structure.load(self.model.values(), Schedule())

        def predictor(level: float) -> float:
            at = {name: np.array(value) for name, value in {**self.highest, stress: level}.items()}
            return float(load.log_rate_at(at) + structure.link.design(at)[1])

        halfway, middle = (predictor(low) + predictor(high)) / 2, (low + high) / 2
        if abs(predictor(low) - halfway) > 1e-12:
            middle = brentq(lambda level: predictor(level) - halfway, low, high, xtol=1e-300)
        draft.changes[Place(1, stress, "levels")] = (middle,)
        return [low]


def standard_plans(
    truth: Model | Fit, plan: Plan, criterion: Any, middle: float = 0.2
) -> StandardPlans:
    """Find the two-level optimum, and two three-level plans that can reveal a curved relation.

    Parameters
    ----------
    truth : Model or Fit
        The planning values.
    plan : Plan
        All units in one group, at the highest stress allowed.
    criterion : DesignCriterion
        One with a use condition, such as ``quantile-variance``.
    middle : float
        The share of the units at the middle level of the compromise plan.
    """
    model, criterion = as_planning_values(truth, plan), as_criterion(criterion)
    use = criterion.use_stress()
    constant = len(plan.groups) == 1 and all(isinstance(v, float) for v in plan.stress.values())
    raised = [k for k in model.stresses if constant and use.get(k) != plan.stress[k]]
    if len(raised) != 1 or not isinstance(use.get(raised[0]), float):
        raise OptionError(
            "Standard plans need one group at the highest stress, and a criterion with a constant "
            "use condition that differs from it in one stress."
        )
    if not is_unit_wise(model.structure, plan):
        raise OptionError(
            "Standard plans share out units, so they need a scheme that censors each on its own, "
            "such as 'type-1' or 'inspection'."
        )
    (stress,), n = raised, plan.n
    at_middle = round(probability(middle, "middle") * n)
    if n < _FEWEST_UNITS or not 0 < at_middle < n - 1:
        raise OptionError(f"{n} units are too few to share among three levels in these ways.")
    ends = use[stress], plan.stress[stress]

    def spread(*units: int) -> Plan:
        levels = np.linspace(*ends, len(units) + 1)[1:].tolist()
        return Plan.of(
            attrs.evolve(plan, n=k, stress={**plan.stress, stress: level})
            for k, level in zip(units, levels, strict=True)
        )

    entries = [(Place(0, stress, "levels"), 0)]
    axis = _LowAndMiddle(
        f"levels[{stress}]", entries, *sorted(ends), model=model, highest=plan.stress
    )
    low, high = apportion(n - at_middle, [2, 1], 1)
    outer = Allocation("allocation", (low, high), 1, n, low + high, groups=(0, 2))
    compromise = Space(Draft.of(spread(low, at_middle, high)), [axis], [outer])
    four_two_one = Space(Draft.of(spread(*apportion(n, [4, 2, 1]))), [axis])
    with remembering():
        designs = {
            "optimum": design(model, spread(n - high, high), criterion, [axis.name, "allocation"]),
            "compromise": best_of(Goal(model, criterion), compromise),
            "4:2:1": best_of(Goal(model, criterion), four_two_one),
        }
    return StandardPlans(designs)
