"""Validated fields for the options of parts."""

import itertools
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import attrs

from lifetest.errors import OptionError, unknown_name

__all__ = [
    "counting_number",
    "flag",
    "list_of",
    "non_negative_number",
    "number",
    "one_of",
    "one_or_several",
    "option",
    "positive_number",
    "probability",
    "whole_number",
]

Check = Callable[[Any, str], Any]


def option(check: Check, default: Any = attrs.NOTHING, **field: Any) -> Any:
    """Declare an option that passes through ``check(value, name)``.

    An option whose default is None may also be given as None.
    """

    def convert(value: Any, attribute: Any) -> Any:
        return None if value is None and default is None else check(value, attribute.alias)

    converter = attrs.Converter(convert, takes_field=True)
    if isinstance(check, one_or_several):
        field["metadata"] = {**field.get("metadata", {}), Several: True}
    return attrs.field(default=default, converter=converter, **field)


def _refuse(name: str, wanted: str, value: Any) -> OptionError:
    return OptionError(f"{name!r} must be {wanted}, not {value!r}.")


def number(value: Any, name: str) -> float:
    """Accept a finite number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise _refuse(name, "a finite number", value)
    return float(value)


def positive_number(value: Any, name: str) -> float:
    """Accept a finite number above zero."""
    if number(value, name) <= 0:
        raise _refuse(name, "above zero", value)
    return float(value)


def non_negative_number(value: Any, name: str) -> float:
    """Accept a finite number that is not below zero."""
    if number(value, name) < 0:
        raise _refuse(name, "zero or more", value)
    return float(value)


def probability(value: Any, name: str) -> float:
    """Accept a number strictly between 0 and 1."""
    if not 0 < number(value, name) < 1:
        raise _refuse(name, "a fraction between 0 and 1", value)
    return float(value)


def whole_number(value: Any, name: str) -> int:
    """Accept 0, 1, 2 and so on."""
    if non_negative_number(value, name) != int(value):
        raise _refuse(name, "a whole number", value)
    return int(value)


def counting_number(value: Any, name: str) -> int:
    """Accept 1, 2, 3 and so on."""
    if whole_number(value, name) < 1:
        raise _refuse(name, "at least 1", value)
    return int(value)


def flag(value: Any, name: str) -> bool:
    """Accept true or false."""
    if value not in (True, False):
        raise _refuse(name, "true or false", value)
    return bool(value)


def one_of(*choices: str) -> Check:
    """Make a check that accepts one of some words."""

    def check(value: Any, name: str) -> Any:
        if value not in choices:
            raise OptionError(unknown_name(name, value, choices))
        return value

    return check


def list_of(item: Check, *, increasing: bool = False, at_least: int = 1) -> Check:
    """Make a check that accepts a sequence and returns it as a tuple."""

    def check(values: Any, name: str) -> tuple[Any, ...]:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise _refuse(name, "a list", values)
        items = tuple(item(value, name) for value in values)
        if len(items) < at_least:
            raise _refuse(name, f"a list of at least {at_least}", list(items))
        if increasing and any(a >= b for a, b in itertools.pairwise(items)):
            raise _refuse(name, "strictly increasing", list(items))
        return items

    return check


class Several(tuple[Any, ...]):
    """The values of an option that was given a list, each of which makes a row of a table."""


@attrs.frozen
class one_or_several:
    """Make a check, for a quantity's option, that also accepts a list of what `item` accepts."""

    item: Check

    def __call__(self, value: Any, name: str) -> Any:
        single = isinstance(value, str) or not isinstance(value, Iterable)
        return self.item(value, name) if single else Several(list_of(self.item)(value, name))
