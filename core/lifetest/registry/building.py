"""Making parts from their names and options."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar, cast

import attrs

from lifetest.errors import LifetestError, OptionError, unknown_name
from lifetest.laws.parameters import COMPONENT
from lifetest.protocols import Bivariate, DataKind, Distribution, Family
from lifetest.registry.kinds import KINDS, missing_members
from lifetest.registry.registry import current_registry

P = ParamSpec("P")
T = TypeVar("T")


def _cached(function: Callable[P, T]) -> Callable[P, T]:
    # mypy takes a class for unhashable, which functools.cache's own signature would refuse.
    return cast("Callable[P, T]", functools.cache(function))


@_cached
def options_of(part: type) -> dict[str, bool]:
    """Map each option of a part to whether it is required."""
    arguments = inspect.signature(part).parameters
    return {name: each.default is each.empty for name, each in arguments.items()}


@_cached
def _is_part(kind: str, part: type) -> bool:
    return not missing_members(KINDS[kind], part)


def _split(kind: str, spec: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    options = dict(spec)
    name = options.pop("name", None)
    if not isinstance(name, str):
        raise OptionError(f"A {kind} given as a table needs a 'name'.")
    return name, options


def _refuse_unknown(what: str, part: type, options: Mapping[str, Any]) -> None:
    for key in options:
        if key not in options_of(part):
            raise OptionError(f"{what}: {unknown_name('option', key, options_of(part))}")


def build(kind: str, name: str, options: Mapping[str, Any]) -> Any:
    """Make the part registered as `name`, refusing unknown, missing and bad options."""
    part = current_registry().load(kind, name)
    what = f"The {kind} {name!r}"
    _refuse_unknown(what, part, options)
    if missing := [
        key for key, needed in options_of(part).items() if needed and key not in options
    ]:
        raise OptionError(f"{what} needs the option {' and '.join(map(repr, missing))}.")
    try:
        return part(**options)
    except (TypeError, ValueError) as error:
        if isinstance(error, LifetestError) and not isinstance(error, OptionError):
            raise
        raise OptionError(f"{what}: {error}") from error


def resolve(kind: str, spec: Any) -> Any:
    """Accept a part as an object, a class, a name, or a mapping of ``name`` and options."""
    if isinstance(spec, str):
        return build(kind, spec, {})
    if isinstance(spec, Mapping):
        return build(kind, *_split(kind, spec))
    part = spec if inspect.isclass(spec) else type(spec)
    if not _is_part(kind, part):
        lacking = ", ".join(missing_members(KINDS[kind], part))
        raise OptionError(f"{spec!r} is no {kind}: it lacks {lacking}.")
    return spec() if inspect.isclass(spec) else spec


def data_kind(name: str) -> DataKind:
    """Return a kind of data, with its default options. Every fit asks, so this is quick."""
    kind: DataKind = current_registry().load("data", name)()
    return kind


_plain_family = _cached(Family)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def _member(spec: Any) -> Any:
    return spec if isinstance(spec, Distribution) else resolve_family(spec)


def resolve_family(spec: Any, kind: str = "distribution") -> Family:
    """Accept a family as a `Family`, a class, a name, or a mapping of ``name`` and options."""
    if isinstance(spec, Family):
        return spec
    if isinstance(spec, str):
        spec = current_registry().load(kind, spec)
    if inspect.isclass(spec) and issubclass(spec, Distribution | Bivariate):
        return _plain_family(spec)
    if not isinstance(spec, Mapping):
        raise OptionError(f"{spec!r} is no {kind}: give a name, or a subclass of lt.Distribution.")
    name, options = _split(kind, spec)
    law_type = current_registry().load(kind, name)
    _refuse_unknown(f"The {kind} {name!r}", law_type, options)
    for field in attrs.fields(law_type):
        if COMPONENT in field.metadata and field.name in options:
            given = options[field.name]
            if field.metadata[COMPONENT][0] == "one":
                options[field.name] = _member(given)
            elif isinstance(given, list | tuple):
                options[field.name] = tuple(map(_member, given))
            else:
                raise OptionError(f"{field.name!r} of {name!r} must be a list of distributions.")
    return Family(law_type, tuple((key, _frozen(options[key])) for key in sorted(options)))


def resolve_law(spec: Any) -> Distribution:
    """Accept a law as an object, or as a mapping of ``name`` and every parameter."""
    law: Distribution = spec if isinstance(spec, Distribution) else resolve_family(spec)()
    return law


def name_of(kind: str, part: Any) -> str:
    """Return the registered name of a part, or else the name of its class."""
    if isinstance(part, Family):
        part = part.law_type
        kind = "bivariate" if issubclass(part, Bivariate) else kind
    part_type = part if inspect.isclass(part) else type(part)
    return current_registry().name_of(kind, part_type) or part_type.__name__
