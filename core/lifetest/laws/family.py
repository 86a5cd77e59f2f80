"""A family: a class of laws, with its options chosen and its parameters still open."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np

from lifetest.errors import OptionError, PluginError, unknown_name
from lifetest.laws.parameters import COMPONENT, DECLARATION, Parameter, is_checking
from lifetest.numerics import Array

_Builder = Callable[[Mapping[str, Array]], Any]


class Parametric:
    """Base of every law whose attrs fields are declared parameters."""

    __slots__ = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        library = [base for base in cls.__mro__[1:] if base.__module__.startswith("lifetest.")]
        for name, value in vars(cls).items():
            declared = DECLARATION in (getattr(value, "metadata", None) or ())
            if declared and any(name in vars(base) for base in library):
                raise PluginError(
                    f"{cls.__name__}: a parameter may not be called {name!r}, "
                    "which is the name of a method. Rename it."
                )

    @property
    def params(self) -> dict[str, Array]:
        """The value of every parameter, those of component laws included."""
        return Family.of(self).values_in(self)

    def with_params(self, params: Mapping[str, Array]) -> Self:
        """Return the same law with some parameters changed."""
        law: Self = Family.of(self)(**{**self.params, **params})
        return law

    def require(self, condition: Array, rule: str) -> None:
        """Refuse parameters that break a joint `rule`; call this in ``__attrs_post_init__``."""
        if is_checking() and not np.all(condition):
            raise OptionError(f"{type(self).__name__}: {rule}.")


@attrs.frozen
class _Slot:
    """How one field of a law is filled from, and read back into, named parameters."""

    parameters: tuple[Parameter, ...]
    build: _Builder
    read: Callable[[Any], list[Array]]
    members: tuple[tuple[Any, dict[str, str]], ...] = ()


def _parameter_slot(field: Any, options: Mapping[str, Any]) -> _Slot:
    domain, repeat = field.metadata[DECLARATION]
    name, held = field.name, options.get(field.name)
    if repeat is None:
        parameter = attrs.evolve(domain, name=name)
        if held is not None:
            parameter = attrs.evolve(parameter, default=parameter.checked(held))
        return _Slot((parameter,), lambda values: values[name], lambda value: [value])
    names = [f"{name}[{k + 1}]" for k in range(repeat(options))]
    defaults = [domain.default] * len(names) if held is None else list(held)
    if len(defaults) != len(names):
        raise OptionError(f"{name!r} needs {len(names)} values, not {len(defaults)}.")
    repeated = (
        attrs.evolve(domain, name=each, default=default)
        for each, default in zip(names, defaults, strict=True)
    )
    return _Slot(tuple(repeated), lambda values: tuple(values[each] for each in names), list)


def _member_slot(member: Any, rename: Callable[[str], str], keeps_roles: bool) -> _Slot:
    if not isinstance(member, Family):
        return _Slot((), lambda values: member, lambda law: [], ((member, {}),))
    outer = {inner.name: rename(inner.name) for inner in member.parameters}
    return _Slot(
        tuple(
            attrs.evolve(inner, name=outer[inner.name], role=inner.role if keeps_roles else None)
            for inner in member.parameters
        ),
        lambda values: member.build({inner: values[name] for inner, name in outer.items()}),
        lambda law: list(member.values_in(law).values()),
        ((member, outer),),
    )


def _component_slot(field: Any, chosen: Any, taken: set[str]) -> _Slot:
    arity, keeps_roles = field.metadata[COMPONENT]
    if arity == "one":
        return _member_slot(
            chosen, lambda name: f"{field.name}.{name}" if name in taken else name, keeps_roles
        )
    if not chosen:
        raise OptionError(f"{field.name!r} must list at least one distribution.")
    slots = [
        _member_slot(member, f"{{}}[{k + 1}]".format, keeps_roles)
        for k, member in enumerate(chosen)
    ]
    return _Slot(
        tuple(parameter for slot in slots for parameter in slot.parameters),
        lambda values: tuple(slot.build(values) for slot in slots),
        lambda laws: [v for slot, law in zip(slots, laws, strict=True) for v in slot.read(law)],
        tuple(member for slot in slots for member in slot.members),
    )


@attrs.frozen
class Family:
    """A class of laws with its options chosen. Call it with parameters to get a law.

    Attributes
    ----------
    law_type : type
        The attrs class of the laws.
    options : tuple of (str, object)
        Components, as families or as known laws; settings; and parameters that are held.
    """

    law_type: type[Any]
    options: tuple[tuple[str, Any], ...] = ()

    @staticmethod
    def of(law: Any) -> "Family":
        """Return the family of a law, with every parameter open."""
        options = []
        for field in attrs.fields(type(law)):
            if DECLARATION in field.metadata or not field.init:
                continue
            value = getattr(law, field.name)
            if COMPONENT in field.metadata:
                many = field.metadata[COMPONENT][0] == "many"
                value = tuple(map(Family.of, value)) if many else Family.of(value)
            options.append((field.alias, value))
        return Family(type(law), tuple(options))

    def __reduce__(self) -> tuple[Any, ...]:
        return Family, (self.law_type, self.options)

    @functools.cached_property
    def _slots(self) -> dict[str, _Slot]:
        if not attrs.has(self.law_type):
            raise PluginError(f"{self.law_type.__name__} must be decorated with @attrs.frozen.")
        fields, options = attrs.fields(self.law_type), dict(self.options)
        own = {field.name for field in fields if DECLARATION in field.metadata}
        for field in fields:
            needed = field.init and field.default is attrs.NOTHING and field.name not in own
            if needed and field.alias not in options:
                raise OptionError(f"{self.law_type.__name__} needs the option {field.alias!r}.")
        return {
            field.name: _parameter_slot(field, options)
            if field.name in own
            else _component_slot(field, options[field.name], own)
            for field in fields
            if field.name in own or COMPONENT in field.metadata
        }

    @functools.cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters, those of the components included."""
        return tuple(each for slot in self._slots.values() for each in slot.parameters)

    @property
    def members(self) -> list[tuple[Any, dict[str, str]]]:
        """Each component, a family or a known law, with the name here of each of its parameters."""
        return [member for slot in self._slots.values() for member in slot.members]

    def with_role(self, *roles: str) -> Parameter | None:
        """Return the first parameter that has one of the roles."""
        return next((each for each in self.parameters if each.role in roles), None)

    def build(self, values: Mapping[str, Array]) -> Any:
        """Make a law from a mapping that holds every parameter, and perhaps other names."""
        fields = {name: slot.build(values) for name, slot in self._slots.items()}
        return self.law_type(**{**dict(self.options), **fields})

    def values_in(self, law: Any) -> dict[str, Array]:
        """Read the parameters back from a law of this family."""
        values = (v for name, slot in self._slots.items() for v in slot.read(getattr(law, name)))
        return {each.name: value for each, value in zip(self.parameters, values, strict=True)}

    def __call__(self, **params: Array) -> Any:
        """Make a law from named parameters; those with a default may be left out."""
        values = {each.name: params.get(each.name, each.default) for each in self.parameters}
        for name in params.keys() - values.keys():
            raise OptionError(unknown_name("parameter", name, values))
        if missing := [name for name, value in values.items() if value is None]:
            raise OptionError(f"{self.law_type.__name__} needs a value for {', '.join(missing)}.")
        return self.build(values)
