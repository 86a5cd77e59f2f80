"""What the planning steps share: their planning values, and the wording of a plan."""

from collections.abc import Mapping
from typing import Any

import attrs

import lifetest as lt
from lifetest.protocols import StepContext, Table
from lifetest.toolkit import FractionFailing, describe_model, describe_number

_LONG = 70


def fitted_lifetime(fit: lt.Fit) -> lt.Model:
    """Return a fit's model, if it is one of lifetimes that a test could be planned for."""
    if fit.problem.kind.lacks_lifetime:
        raise lt.NotApplicableError(
            "A life test cannot be planned from this fit, which gives no lifetime law. Give the "
            "step a 'model' with planning values."
        )
    return fit.model


@attrs.frozen(kw_only=True)
class PlanningStep:
    """Base of the steps that plan a test."""

    plan: lt.Plan | None = None
    fit: str | None = None
    model: lt.Model | None = None
    params: Mapping[str, float] | None = None
    failure_probabilities: tuple[FractionFailing, ...] = ()

    def __attrs_post_init__(self) -> None:
        if self.fit is not None and (self.model is not None or self.failure_probabilities):
            raise lt.OptionError("Take planning values from 'fit' or from a model, not both.")

    def _truth(self, context: StepContext) -> lt.Model:
        guessed = self.model is not None or self.failure_probabilities
        if self.fit is not None or (not guessed and context.has_earlier(lt.Fit)):
            model = fitted_lifetime(context.earlier(lt.Fit, self.fit))
        else:
            model = self.model or context.model
        model = model.with_params(self.params or {})
        if self.failure_probabilities:
            return lt.planning_values(model, self.failure_probabilities)
        return model

    def _plan(self, context: StepContext) -> lt.Plan:
        return self.plan or context.plan


def values_table(model: lt.Model) -> Table:
    """Tabulate the planning values."""
    rows = [(name, float(value)) for name, value in model.params.items()]
    return Table(f"Planning values: {describe_model(model)}", ("parameter", "value"), rows)


def plan_in_words(plan: lt.Plan) -> str:
    """Word a plan, as in ``40 units at volts = 30 and 20 units at volts = 50, under ...``."""
    groups, schemes = [], []
    for group in plan.groups:
        table = group.table()
        cells = dict(zip(table.columns, table.rows[0], strict=True))
        stresses = [_stress_in_words(k, each, cells[k]) for k, each in group.stress.items()]
        groups.append(f"{group.n:,} units" + " at " * bool(stresses) + ", ".join(stresses))
        scheme = str(cells["censoring"])
        schemes.append("the scheme " + (scheme if len(scheme) < _LONG else scheme.split()[0]))
    if len(set(schemes)) == 1:
        return f"{' and '.join(groups)}, under {schemes[0]}"
    return " and ".join(map(" under ".join, zip(groups, schemes, strict=True)))


def _stress_in_words(name: str, stress: object, cell: object) -> str:
    if isinstance(stress, float):
        return f"{name} = {describe_number(stress, 4)}"
    if not isinstance(stress, lt.Steps):
        return f"{name} = {cell}"
    first, *later = (describe_number(level, 4) for level in stress.levels)
    changes = zip(later, stress.change_times, strict=True)
    return f"{name} = {first}" + "".join(
        f", then {level} from time {describe_number(time, 4)}" for level, time in changes
    )


def design_values(found: lt.Design) -> dict[str, Any]:
    """Return a design's plan and numbers, for the results file."""
    return {"plan": found.plan, **found.to_dict()}
