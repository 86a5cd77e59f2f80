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
    as_quantity,
    describe_condition,
    describe_number,
    seeded,
    unknown_name,
)
from lifetest_plugins.steps.extrapolation import extrapolations, is_life, use_condition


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


def _figures(fit: lt.Fit, quantity: Quantity) -> list[Figure]:
    from lifetest import plots

    use = use_condition(quantity)
    plain = fit.problem.has_independent_rows and fit.has_parametric_baseline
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
        A quantity, or the name of a parameter.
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
        quantity, model = as_quantity(self.quantity), None
        with preview.at("fit"):
            model = preview.fitted(self.fit)
        with preview.at("quantity"):
            if model is not None:
                _rehearse(quantity, model)
            elif use := use_condition(quantity):
                _refuse_unknown_stresses(use, preview)

    def run(self, context: StepContext) -> StepResult:
        """Do the work."""
        fit, quantity = context.earlier(lt.Fit, self.fit), as_quantity(self.quantity)
        method = seeded(self.method or fit.result.interval_method, context.seed)
        found = fit.interval(quantity, method, self.level, self.sides)
        unit = context.time_unit if is_life(quantity) else None
        # The end that was not asked for is only the end of the quantity's range.
        lower = None if found.empty or found.sides == "upper" else found.lower
        upper = None if found.empty or found.sides == "lower" else found.upper
        what = f"{found.quantity} ({unit})" if unit else found.quantity
        table = Table(
            "Estimates",
            ("quantity", "estimate", "lower", "upper", "level", "method"),
            [(what, found.estimate, lower, upper, found.level, found.method)],
        )
        warnings = [*found.notes, *extrapolations(fit, quantity, found.estimate)]
        values = {**attrs.asdict(found), "empty": found.empty, "unit": unit}
        figures = _figures(fit, quantity)
        return StepResult(
            _in_words(quantity, found, unit), found, values, [table], figures, warnings
        )
