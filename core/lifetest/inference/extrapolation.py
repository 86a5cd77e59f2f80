"""Warnings for an estimate that reaches beyond what the test saw."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from lifetest.experiment.schedule import Schedule
from lifetest.inference.quantities import FailureProbability, Quantile, Reliability, StressForLife
from lifetest.protocols import Quantity
from lifetest.tables import describe_number

if TYPE_CHECKING:
    from lifetest.inference.fit import Fit

_FAR = 10.0


def _option(quantity: Any, name: str) -> Any:
    """Return an option of a quantity, or of the one that it wraps."""
    options = attrs.asdict(quantity, recurse=False) if attrs.has(type(quantity)) else {}
    return _option(options["quantity"], name) if "quantity" in options else options.get(name)


def is_life(quantity: Any) -> bool:
    """Tell whether a quantity is a length of time."""
    return bool(getattr(getattr(quantity, "quantity", quantity), "is_time", False))


def use_condition(quantity: Quantity) -> Mapping[str, Any]:
    """Return the stresses at which a quantity is asked for."""
    return _option(quantity, "stress") or _option(quantity, "use") or {}


def extrapolations(fit: Fit, quantity: Quantity, estimate: float) -> Iterator[str]:
    """Say where an estimate lies outside the test, in stress, time or fraction failing."""
    data, kind = fit.data, fit.problem.kind
    longest = kind.times(data).max(initial=0.0) or np.inf
    time = (
        _option(quantity, "time")
        or _option(quantity, "life")
        or (estimate if is_life(quantity) else None)
    )
    if time and (age := _option(quantity, "age")):
        time += age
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
    family = fit.model.distribution
    if time and time > longest and family and (end := family.with_role("upper-end")):
        yield (
            f"The fitted law lets no unit live beyond the age set by {end.name}, which these data "
            f"cannot show. The {quantity.describe()} rests on that; compare a law without an end."
        )
    if (fraction := _fraction_failing(quantity, estimate)) and _FAR * data.n * fraction < 1:
        yield (
            f"Far extrapolation: the {quantity.describe()} concerns one failure in "
            f"{_roughly(1 / fraction)} units, but the test had {data.n:,.0f}. It rests on "
            "the tail of the assumed distribution, which these data cannot check."
        )


def _roughly(value: float) -> str:
    return describe_number(float(f"{value:.2g}"))


def _conditions(fit: Fit, quantity: Quantity, estimate: float) -> list[Mapping[str, Any]]:
    use = use_condition(quantity)
    if isinstance(quantity, StressForLife):
        use = {**dict.fromkeys(fit.model.stresses, estimate), **use}
    return [each for each in (use, _option(quantity, "test")) if each]


def _outside(asked: Mapping[str, Any], tested: Mapping[str, Any]) -> Iterator[str]:
    for name, values in asked.items():
        if name not in tested or not values.size:
            continue
        low, high = tested[name].min(), tested[name].max()
        slack = 1e-6 * (high - low)
        for value in dict.fromkeys([values.min(), values.max()]):
            if np.isfinite(value) and not low - slack <= value <= high + slack:
                yield (
                    f"{name} = {value:g} lies outside the range tested ({low:g} to {high:g}). "
                    "The interval assumes that the relation holds there."
                )


def _fraction_failing(quantity: Quantity, estimate: float) -> float | None:
    if isinstance(quantity, Reliability):
        return 1 - estimate
    if isinstance(quantity, Quantile):
        return quantity.p
    return estimate if isinstance(quantity, FailureProbability) else None
