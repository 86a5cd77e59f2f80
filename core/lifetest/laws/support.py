"""Wrapping an author's formulas so that they hold at any time, in or out of the support."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from lifetest.errors import NotApplicableError, OptionError
from lifetest.laws.parameters import is_checking
from lifetest.numerics import Array

Formula = Callable[[Any, Array], Array]

# Values below and above the support.
_OUTSIDE = {
    "cumhaz": (0.0, np.inf),
    "log_cumhaz": (-np.inf, np.inf),
    "log_hazard": (-np.inf, np.inf),
    "logpdf": (-np.inf, -np.inf),
}
FORMULAS = (*_OUTSIDE, "inverse_cumhaz")


def _shaped(value: Array, like: Array) -> Array:
    value = np.asarray(value, dtype=float)
    return value if value.shape == like.shape else value + np.zeros(like.shape)


def _limit(formula: Formula, law: Any, end: Array, inward: float) -> Array:
    """Find the one-sided limit of a log rate from its trend at two points ever closer to `end`."""

    def beside(tiny: float, relative: float) -> Array:
        gap = np.where(end == 0, tiny, np.abs(end) * relative)
        return formula(law, np.where(np.isinf(end), -inward / tiny, end + inward * gap))

    far, near = beside(1e-70, 1e-7), beside(1e-140, 1e-10)
    if (overflowed := np.isnan(far) | np.isnan(near)).any():
        far = np.where(overflowed, beside(1e-15, 1e-4), far)
        near = np.where(overflowed, beside(1e-30, 1e-7), near)
    trend = np.where(near > far, np.inf, -np.inf)
    return np.where((near == far) | (np.abs(near - far) < 1e-4), near, trend)


def _over_time(name: str, formula: Formula) -> Formula:
    below, above = _OUTSIDE[name]
    cumulative = name.endswith("cumhaz")

    def wrapper(law: Any, t: Array) -> Array:
        t = np.asarray(t, dtype=float)
        with np.errstate(all="ignore"):
            lower, upper = law.support()
            if ((t > lower) & (t < upper)).all():
                return _shaped(formula(law, t), t)[()]
            value = _shaped(formula(law, np.asarray(np.clip(t, lower, upper))), t)
            if cumulative:
                # A defective law keeps a finite cumulative hazard at infinity.
                past = (t >= upper) & (np.isfinite(upper) | np.isnan(value))
                return np.where(t <= lower, below, np.where(past, above, value))[()]
            if name == "logpdf":
                value = np.where(np.isinf(t), -np.inf, value)
            for end, inward in ((lower, 1.0), (upper, -1.0)):
                undefined = (t == end) & np.isnan(value)
                if undefined.any():
                    limit = _limit(formula, law, np.asarray(end, dtype=float), inward)
                    value = np.where(undefined, limit, value)
            value = np.where(np.isnan(t), np.nan, value)
            return np.where(t < lower, below, np.where(t > upper, above, value))[()]

    return wrapper


def _over_cumhaz(formula: Formula) -> Formula:
    def wrapper(law: Any, cumhaz: Array) -> Array:
        cumhaz = np.asarray(cumhaz, dtype=float)
        if is_checking() and (cumhaz < 0).any():
            raise OptionError("A cumulative hazard cannot be negative.")
        with np.errstate(all="ignore"):
            t = _shaped(formula(law, cumhaz), cumhaz)
            if ((cumhaz > 0) & (cumhaz < np.inf)).all():
                return t[()]
            lower, upper = law.support()
            return np.where(cumhaz == 0, lower, np.where(cumhaz == np.inf, upper, t))[()]

    return wrapper


def _of_one_law(formula: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def wrapper(law: Any) -> Any:
        if np.ndim(law.cumhaz(1.0)):
            raise NotApplicableError("A batch of laws has no one hazard shape; ask each in turn.")
        with np.errstate(all="ignore"):
            return formula(law)

    return wrapper


def _wrapped(name: str, formula: Any) -> Any:
    if name in _OUTSIDE:
        return _over_time(name, formula)
    return _of_one_law(formula) if name == "hazard_shape" else _over_cumhaz(formula)


def wrap_formulas(cls: type) -> None:
    """Wrap the formulas that `cls` itself defines."""
    for name in (*FORMULAS, "hazard_shape"):
        formula = vars(cls).get(name)
        # attrs builds a slotted class a second time, from the wrapped methods.
        if formula is None or f"_bare_{name}" in vars(cls):
            continue
        wrapper = _wrapped(name, formula)
        # Left on the class so that attrs can repoint a zero-argument super() inside it.
        setattr(cls, f"_bare_{name}", formula)
        setattr(cls, name, functools.wraps(formula)(wrapper))
