"""Declaring the parameters of a family and their domains."""

import contextlib
import contextvars
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, TypeAlias

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.numerics import Array, Link, comparable, read_only

Role: TypeAlias = Literal[
    "scale", "log-scale", "power", "spread", "location", "lower-end", "upper-end"
]
"""What a parameter does, which tells the core how to search for it.

``scale`` is a pure time scale and ``log-scale`` the log of one. ``power`` and ``spread`` multiply
and divide log time. ``location`` shifts time. ``lower-end`` and ``upper-end`` bound the support.
"""

DECLARATION = "lifetest.parameter"
COMPONENT = "lifetest.component"

_checking = contextvars.ContextVar("checking", default=True)


@contextlib.contextmanager
def unchecked() -> Iterator[None]:
    """Let laws take any values, silently, as they must in a search that tries bad ones."""
    token = _checking.set(False)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _checking.reset(token)


def is_checking() -> bool:
    """Tell whether laws are being validated."""
    return _checking.get()


@attrs.frozen
class Parameter:
    """A named parameter and its domain.

    Attributes
    ----------
    name : str
    lower, upper : float
        Ends of the domain.
    includes_lower, includes_upper : bool
        Whether each end is itself allowed.
    default : float or None
        A parameter with a default is held at it unless a fit frees it.
    role : str or None
        See `Role`.
    """

    name: str
    lower: float = -math.inf
    upper: float = math.inf
    includes_lower: bool = False
    includes_upper: bool = False
    default: float | None = None
    role: Role | None = None

    @property
    def link(self) -> Link:
        """The map that opens the domain onto the whole line."""
        return Link(self.lower, self.upper)

    def admits(self, value: Array) -> Array:
        """Tell, for each value, whether it lies in the domain."""
        above = value >= self.lower if self.includes_lower else value > self.lower
        return above & (value <= self.upper if self.includes_upper else value < self.upper)

    def checked(self, value: Array) -> Array:
        """Return `value` as a float or read-only array, or refuse it by name."""
        try:
            if value is None or isinstance(value, str | bool):
                raise TypeError
            number = float(value) if np.ndim(value) == 0 else read_only(value)
        except (TypeError, ValueError):
            raise OptionError(f"Parameter {self.name!r} must be a number, not {value!r}.") from None
        inside = self.admits(number)
        if inside is not True and not np.all(inside):
            opening, closing = "(["[self.includes_lower], ")]"[self.includes_upper]
            raise OptionError(
                f"Parameter {self.name!r} must lie in {opening}{self.lower:g}, {self.upper:g}"
                f"{closing}, but is {np.extract(np.logical_not(inside), number)[0]:g}."
            )
        return number


Repeat: TypeAlias = Callable[[Mapping[str, Any]], int]


def _declare(domain: Parameter, repeat: Repeat | None = None) -> Any:
    def convert(value: Any, field: Any) -> Any:
        if not _checking.get():
            return value
        named = attrs.evolve(domain, name=field.name)
        return tuple(map(named.checked, value)) if repeat else named.checked(value)

    return attrs.field(
        default=attrs.NOTHING if domain.default is None else domain.default,
        converter=attrs.Converter(convert, takes_field=True),
        eq=(lambda values: tuple(map(comparable, values))) if repeat else comparable,
        kw_only=True,
        metadata={DECLARATION: (domain, repeat)},
    )


def positive(*, role: Role | None = None, default: float | None = None) -> Any:
    """Declare a parameter above zero. One with a `default` is held unless a fit frees it."""
    return _declare(Parameter("", 0.0, default=default, role=role))


def non_negative(*, role: Role | None = None, default: float | None = None) -> Any:
    """Declare a parameter that may also be zero."""
    return _declare(Parameter("", 0.0, includes_lower=True, default=default, role=role))


def real(*, role: Role | None = None, default: float | None = None) -> Any:
    """Declare a parameter on the whole line."""
    return _declare(Parameter("", default=default, role=role))


def between(
    lower: float,
    upper: float,
    *,
    includes_lower: bool = False,
    includes_upper: bool = False,
    role: Role | None = None,
    default: float | None = None,
    repeat: Repeat | None = None,
) -> Any:
    """Declare a parameter in a range.

    With `repeat`, a function of the family's options that gives a count, the field holds a tuple
    of parameters named ``name[1]``, ``name[2]`` and so on.
    """
    domain = Parameter("", lower, upper, includes_lower, includes_upper, default, role)
    return _declare(domain, repeat)


def _law(value: Any) -> Any:
    from lifetest.laws.family import Parametric

    if not isinstance(value, Parametric):
        raise OptionError(
            f"A component must be a law with its parameters set, not {value!r}. To combine "
            "families, give them to lt.distribution as options."
        )
    return value


def _laws(values: Any) -> tuple[Any, ...]:
    if not isinstance(values, list | tuple) or not values:
        raise OptionError(f"Components are a list of at least one law, not {values!r}.")
    return tuple(map(_law, values))


def component(*, keeps_roles: bool = False) -> Any:
    """Declare the law that a combinator acts on; its parameters become the combinator's.

    Set `keeps_roles` if the law's time scale and support ends are also the combinator's.
    """
    return attrs.field(kw_only=True, converter=_law, metadata={COMPONENT: ("one", keeps_roles)})


def components() -> Any:
    """Declare several laws; their parameters are numbered, as ``scale[1]`` and ``scale[2]``."""
    return attrs.field(kw_only=True, converter=_laws, metadata={COMPONENT: ("many", False)})
