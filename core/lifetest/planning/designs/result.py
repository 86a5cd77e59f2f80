"""The result of a design."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan
from lifetest.inference.chunks import replicate_count
from lifetest.model.memory import remembering
from lifetest.model.model import Model
from lifetest.numerics import Link, normal_quantile
from lifetest.planning.designs import checks, curves
from lifetest.planning.designs.equivalence import equivalence_bound
from lifetest.planning.designs.goal import Goal, non_existence_for
from lifetest.planning.designs.lab_sheet import lab_sheet
from lifetest.planning.designs.space import Point, Space
from lifetest.planning.expected import duration_is_simulated, expected_duration, expected_failures
from lifetest.planning.precision import large_sample_variance
from lifetest.protocols import Table, Tabular
from lifetest.protocols.options import whole_number

_FEW_FAILURES = 5


@attrs.frozen(eq=False, repr=False, slots=False)
class Design(Tabular):
    """A plan for the lab, with what it promises. It prints as a table.

    Attributes
    ----------
    plan : Plan
        In whole units and natural units of stress.
    value : float
        The criterion of that plan.
    """

    plan: Plan
    value: float
    _notes: tuple[str, ...]
    _goal: Goal
    _space: Space
    _point: Point

    @property
    def model(self) -> Model:
        """The planning values."""
        return self._goal.model

    @functools.cached_property
    def non_existence(self) -> float:
        """The probability that the test gives no estimate: exact where known, else simulated."""
        return float(non_existence_for(self._goal.criterion).value(self.model, self.plan))

    @functools.cached_property
    def expected_failures(self) -> tuple[float, ...]:
        """The expected failures at each level: in each step of each group, in order."""
        return tuple(expected_failures(self.model, self.plan).tolist())

    @functools.cached_property
    def expected_duration(self) -> float:
        """The expected time until the last group stops."""
        return expected_duration(self.model, self.plan)

    @functools.cached_property
    def local_minima(self) -> tuple[Design, ...]:
        """The criterion's interior minima in the continuous variables, constraints aside."""
        with remembering():
            points = curves.interior_minima(self._goal, self._space, self._point)
            plans = [self._space.plan(point) for point in points]
            return tuple(
                Design(plan, self._value_of(plan), (), self._goal, self._space, point)
                for plan, point in zip(plans, points, strict=True)
            )

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know before running the test."""
        notes, criterion = list(self._notes), self._goal.criterion
        if criterion.is_large_sample() and (fewest := min(self.expected_failures)) < _FEW_FAILURES:
            notes.append(
                f"At one level the expected failures are only {round(fewest, 2):g}. Below "
                f"{_FEW_FAILURES}, a large-sample variance is unreliable, and the test may give no "
                "estimate at all: check both by simulation."
            )
        if (cap := criterion.max_non_existence()) is not None and self.non_existence > cap:
            notes.append(
                f"The test gives no estimate with probability {self.non_existence:.3g}, and the "
                "criterion counts only the runs that give one."
            )
        return tuple(notes)

    def _value_of(self, plan: Plan) -> float:
        return float(self._goal.criterion.value(self.model.for_plan(plan), plan))

    def efficiency(self, plan: Plan) -> float:
        """Return the efficiency of another plan: this one's criterion over that one's.

        At 0.5, a variance needs twice the units under the other plan.
        """
        other = self._value_of(plan)
        if min(other, self.value) <= 0:
            raise NotApplicableError("Efficiency is a ratio, so it needs a positive criterion.")
        return self.value / other

    def sensitivity(self, values: Sequence[Mapping[str, float]] | None = None) -> Table:
        """Tabulate this plan's efficiency if the planning values are wrong.

        Parameters
        ----------
        values : sequence of mapping, optional
            Other values of some parameters. By default each parameter moves up and down by two
            standard errors of the planned test, and the others follow by their correlation.
        """
        with remembering():
            values = list(checks.doubts(self.model, self.plan)) if values is None else values
            return checks.sensitivity(self._goal, self._space, self.plan, values)

    def simulation_check(self, replicates: int = 2000, seed: int = 0) -> Table:
        """Tabulate large-sample standard errors beside those of simulated runs of the plan."""
        runs, seed = replicate_count(replicates, "replicates"), whole_number(seed, "seed")
        return checks.simulation_check(self._goal, self.plan, runs, seed)

    def equivalence_check(self) -> float:
        """Return a lower bound on the plan's efficiency among all plans with constant levels.

        By the equivalence theorem it is 1 for an optimum, whatever the number of levels; whole
        units cost a little. Raises `NotApplicableError` where the theorem does not apply.
        """
        with remembering():
            return equivalence_bound(self._goal, self._space, self.plan)

    def curves(self) -> list[Table]:
        """Tabulate the criterion along each variable, from the optimum; later times move along."""
        with remembering():
            return curves.curves(self._goal, self._space, self._point)

    def table(self) -> Table:
        """Return the plan with a row for each level, and its expected failures."""
        return lab_sheet(self.model, self.plan, self.expected_failures)

    def tables(self) -> list[Table]:
        """Return all that is printed: the plan, its figures, and any other local minima."""
        tables = [self.table(), Table("What to expect", ("figure", "value"), self._figures())]
        here = self._point.x
        others = [
            each
            for each in self.local_minima
            if max(abs(a - b) for a, b in zip(each._point.x, here, strict=True)) > 0.01
        ]
        if others:
            names = self._space.labels()
            rows = [
                (*(v for _, v in self._space.values(each._point)), each.value, each._chance())
                for each in others
            ]
            columns = (*names, self._goal.criterion.describe(), "probability of no estimate")
            tables.append(Table("Other local minima, constraints aside", columns, rows))
        return tables

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain data.

        The probability of no estimate is among them if it is known exactly, or if the criterion
        or a constraint rests on it: simulating it can take far longer than the design did.
        """
        figures = {"value": self.value, "expected_failures": list(self.expected_failures)}
        with contextlib.suppress(NotApplicableError):
            figures["expected_duration"] = self.expected_duration
        if (chance := self._chance()) is not None:
            figures["non_existence"] = chance
        return {**figures, "planning_values": {k: float(v) for k, v in self.model.params.items()}}

    def _chance(self) -> float | None:
        criterion, ceilings = self._goal.criterion, self._goal.limits.ceilings
        chance = non_existence_for(criterion)
        matters = criterion.non_existence() is not None or any(chance == c for c, _ in ceilings)
        with contextlib.suppress(NotApplicableError):
            if matters or not chance.is_simulated(self.model, self.plan):
                return self.non_existence
        return None

    def _figures(self) -> list[tuple[str, float]]:
        model, plan, criterion = self.model, self.plan, self._goal.criterion
        known, chance = self.to_dict(), non_existence_for(criterion)
        figures = {criterion.describe(): self.value}
        if (target := criterion.target()) is not None:
            figures[f"planning value of the {target.describe()}"] = float(target.value(model))
            if criterion.is_large_sample() and target.scale(model) == Link(0.0):
                spread = large_sample_variance(model, plan, target) ** 0.5
                with np.errstate(over="ignore"):
                    factor = float(np.exp(normal_quantile(0.975) * spread))
                figures[f"95% precision factor of the {target.describe()}"] = factor
        figures["expected failures"] = sum(self.expected_failures)
        for figure, _ in self._goal.limits.ceilings:
            figures[figure.describe()] = figure.value(model, plan)
        for key, words, simulated in (
            ("expected_duration", "expected duration", duration_is_simulated(model, plan)),
            ("non_existence", chance.describe(), chance.is_simulated(model, plan)),
        ):
            if key in known:
                figures.pop(words, None)
                figures[words + " (simulated)" * simulated] = known[key]
        return list(figures.items())

    def __str__(self) -> str:
        notes = "".join(f"\nNote: {note}" for note in self.notes)
        return "\n\n".join(map(str, self.tables())) + notes

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(each._repr_html_() for each in self.tables()[1:])

    def _footnotes(self) -> Sequence[str]:
        return self.notes
