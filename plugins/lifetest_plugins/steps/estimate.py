"""The step that estimates a quantity with its interval."""

from collections.abc import Iterable
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import (
    Figure,
    IntervalMethod,
    Quantity,
    StepContext,
    StepPreview,
    StepResult,
    Table,
    unchecked,
)
from lifetest.protocols.options import one_of, option, probability
from lifetest.toolkit import (
    ParameterValue,
    describe_condition,
    describe_number,
    is_life,
    listed_in,
    seeded,
    unknown_name,
    use_condition,
)

_HOURS = ("h", "hr", "hrs", "hour", "hours")


def _in_words(quantity: Quantity, found: lt.Interval, unit: str | None) -> str:
    what = found.quantity if isinstance(quantity, ParameterValue) else f"the {found.quantity}"
    estimate, lower, upper = (
        describe_number(each) + (f" {unit}" if unit and np.isfinite(each) else "")
        for each in (found.estimate, found.lower, found.upper)
    )
    sure = f"{100 * found.level:g}% {found.method}"
    bounds = {
        "two": f"the {sure} interval runs from {lower} to {upper}",
        "lower": f"the {sure} lower bound is {lower}",
        "upper": f"the {sure} upper bound is {upper}",
    }[found.sides]
    bounds = f"the {sure} confidence set is empty" if found.empty else bounds
    return f"The estimate of {what} is {estimate}; {bounds}."


def _row(found: lt.Interval, unit: str | None) -> tuple[float | str | None, ...]:
    # The end that was not asked for is only the end of the quantity's range.
    lower = None if found.empty or found.sides == "upper" else found.lower
    upper = None if found.empty or found.sides == "lower" else found.upper
    what = f"{found.quantity} ({unit})" if unit else found.quantity
    return what, found.estimate, lower, upper, found.level, found.method


def _refuse_other_unit(quantity: Quantity, unit: str | None) -> None:
    if getattr(quantity, "needs_hours", False) and (unit or "h").lower() not in _HOURS:
        raise lt.OptionError(
            f"The {quantity.describe()} takes times to be hours, but they are in {unit}. Give it "
            "'hours', the number of hours in one unit of time."
        )


def _figures(fit: lt.Fit, quantity: Quantity) -> list[Figure]:
    from lifetest import plots

    use = use_condition(quantity)
    plain = fit.problem.has_independent_rows and fit.has_parametric_baseline and fit.data.n_failed
    if not (plain and use and set(use) == set(fit.model.stresses)):
        return []
    constant = all(isinstance(level, float) for level in use.values())
    if not (constant and fit.problem.rows.schedule.is_constant):
        return []
    title = f"Life at {describe_condition(use)}"
    return [Figure(title, lambda ax: plots.life_stress_plot(fit, ax, use))]


def _rehearse(quantity: Quantity, model: lt.Model) -> None:
    """Try the names and stresses of a quantity on a model that has no values yet."""
    names = [each.name for each in model.structure.parameters]
    if isinstance(quantity, ParameterValue) and quantity.parameter not in names:
        known = [*names, *(part.name for part in lt.parts("quantity"))]
        raise lt.OptionError(unknown_name("parameter or quantity", quantity.parameter, known))
    use = use_condition(quantity)
    if use and set(use) == set(model.stresses):
        model.for_plan(lt.Plan(1, stress=use))
    try:
        with unchecked():
            values = {each.name: each.link.inverse(np.float64(0.5)) for each in model.parameters}
            quantity.value(model.with_params(values))
    except lt.OptionError:
        # An unknown baseline is refused only for not having been estimated yet.
        if model.distribution is not None or set(use) != set(model.stresses):
            raise
    except (ValueError, ArithmeticError):
        pass  # The values are arbitrary, so nothing else is a fault.


def _refuse_unknown_stresses(names: Iterable[str], preview: StepPreview) -> None:
    try:
        data = preview.data
    except lt.LifetestError:
        return
    data.rows(list(names))


@attrs.frozen
class EstimateStep:
    """Estimate a quantity or a parameter from an earlier fit, with its interval.

    Parameters
    ----------
    quantity : Quantity or str
        A quantity, or the name of a parameter. A list of times or fractions gives a table.
    method : IntervalMethod, optional
        By default the one that suits the estimator.
    level : float
    sides : {"two", "lower", "upper"}
    fit : str, optional
        The id of the step whose fit to use; by default the latest fit.
    """

    quantity: Quantity | str
    method: IntervalMethod | None = None
    level: float = option(probability, default=0.95)
    sides: Literal["two", "lower", "upper"] = option(one_of("two", "lower", "upper"), default="two")
    fit: str | None = None

    def check_ahead(self, preview: StepPreview) -> None:
        """Refuse parameters and stresses that the fit will not have."""
        quantity, model = listed_in(self.quantity)[0], None
        with preview.at("fit"):
            model = preview.fitted(self.fit)
        with preview.at("quantity"):
            if model is not None:
                _rehearse(quantity, model)
            elif use := use_condition(quantity):
                _refuse_unknown_stresses(use, preview)

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        fit, quantities = context.earlier(lt.Fit, self.fit), listed_in(self.quantity)
        _refuse_other_unit(first := quantities[0], context.time_unit)
        method = seeded(self.method or context.interval_method(fit), context.seed)
        found = [fit.interval(each, method, self.level, self.sides) for each in quantities]
        unit = context.time_unit if is_life(first) else None
        columns = ("quantity", "estimate", "lower", "upper", "level", "method")
        table = Table("Estimates", columns, [_row(each, unit) for each in found])
        values = [{**attrs.asdict(each), "empty": each.empty, "unit": unit} for each in found]
        return StepResult(
            " ".join(_in_words(first, each, unit) for each in found),
            found[0] if len(found) == 1 else found,
            values[0] if len(found) == 1 else {"estimates": values},
            [table],
            _figures(fit, first),
            list(dict.fromkeys(note for each in found for note in each.notes)),
        )
