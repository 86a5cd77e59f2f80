"""Warnings for an estimate that reaches beyond what the test saw."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import Quantity
from lifetest.toolkit import Schedule, describe_number

_FAR = 10.0


def _option(quantity: Any, name: str) -> Any:
    """Return an option of a quantity, or of the one that it wraps."""
    options = attrs.asdict(quantity, recurse=False) if attrs.has(type(quantity)) else {}
    return _option(options["quantity"], name) if "quantity" in options else options.get(name)


def is_life(quantity: Any) -> bool:
    """Tell whether a quantity is a length of time."""
    inner = quantity.quantity if isinstance(quantity, lt.Marginal) else quantity
    return bool(getattr(inner, "is_time", False))


def use_condition(quantity: Quantity) -> Mapping[str, Any]:
    """Return the stresses at which a quantity is asked for."""
    return _option(quantity, "stress") or _option(quantity, "use") or {}


def extrapolations(fit: lt.Fit, quantity: Quantity, estimate: float) -> Iterator[str]:
    """Say where an estimate lies outside the test, in stress, time or fraction failing."""
    data, kind = fit.data, fit.problem.kind
    longest = kind.times(data).max(initial=0.0) or np.inf
    time = (
        _option(quantity, "time")
        or _option(quantity, "life")
        or (estimate if is_life(quantity) else None)
    )
    if fit.model.stresses:
        tested = kind.stresses(fit.problem)
        for condition in _conditions(fit, quantity, estimate):
            asked = Schedule.of(condition).visited(np.asarray(min(time or np.inf, 1e300)))
            yield from _outside(asked, tested)
    if time and _FAR * longest < time < np.inf:
        yield (
            f"Far extrapolation: the {quantity.describe()} concerns a time "
            f"{_roughly(time / longest)} times the longest on test. Another model "
            "that fits as well may answer very differently."
        )
    if (fraction := _fraction_failing(quantity, estimate)) and _FAR * data.n * fraction < 1:
        yield (
            f"Far extrapolation: the {quantity.describe()} concerns one failure in "
            f"{_roughly(1 / fraction)} units, but the test had {data.n:,.0f}. It rests on "
            "the tail of the assumed distribution, which these data cannot check."
        )


def _roughly(value: float) -> str:
    return describe_number(float(f"{value:.2g}"))


def _conditions(fit: lt.Fit, quantity: Quantity, estimate: float) -> list[Mapping[str, Any]]:
    use = use_condition(quantity)
    if isinstance(quantity, lt.StressForLife):
        use = {**dict.fromkeys(fit.model.stresses, estimate), **use}
    return [each for each in (use, _option(quantity, "test")) if each]


def _outside(asked: Mapping[str, Any], tested: Mapping[str, Any]) -> Iterator[str]:
    for name, values in asked.items():
        if name not in tested or not values.size:
            continue
        low, high = tested[name].min(), tested[name].max()
        slack = 1e-6 * (high - low)
        for value in dict.fromkeys([values.min(), values.max()]):
            if not low - slack <= value <= high + slack:
                yield (
                    f"{name} = {value:g} lies outside the range tested ({low:g} to {high:g}). "
                    "The interval assumes that the relation holds there."
                )


def _fraction_failing(quantity: Quantity, estimate: float) -> float | None:
    if isinstance(quantity, lt.Reliability):
        return 1 - estimate
    if isinstance(quantity, lt.Quantile):
        return quantity.p
    return estimate if isinstance(quantity, lt.FailureProbability) else None
