"""From a class's annotations to the shape of its options."""

import collections.abc
import contextlib
import inspect
import os
import sys
import types
import typing
from collections.abc import Mapping
from typing import Any

import attrs

from lifetest import protocols
from lifetest.errors import unknown_name
from lifetest.experiment.plan import Plan
from lifetest.io.spec.faults import Faults
from lifetest.io.spec.shapes import (
    FLAG,
    NULL,
    TEXT,
    Anything,
    Choice,
    FilePath,
    ListOf,
    Number,
    OneOf,
    Row,
    Schema,
    Shape,
    TableOf,
)
from lifetest.model.model import Model
from lifetest.protocols.options import Several

_SIMPLE: dict[Any, Shape] = {
    str: TEXT,
    bool: FLAG,
    None: NULL,
    type(None): NULL,
    int: Number(whole=True),
    float: Number(),
}
# Names that authors often import for type checkers only.
_FAMILIAR = {**vars(collections.abc), **vars(protocols), "Model": Model, "Plan": Plan}


def shape_of(annotation: Any) -> Shape:
    """Return what a file may say for a field with this annotation."""
    from lifetest.io.spec import vocabulary  # It imports this module.

    origin, arguments = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return vocabulary.either(tuple(dict.fromkeys(map(shape_of, arguments))))
    if origin is typing.Literal:
        return Choice(arguments)
    if origin is typing.Annotated:
        return shape_of(arguments[0])
    if origin in _SIMPLE:
        return _SIMPLE[origin]
    if origin is Any or not inspect.isclass(origin):
        return Anything()
    if (known := vocabulary.shape_of_class(origin)) is not None:
        return known
    if issubclass(origin, os.PathLike):
        return FilePath()
    if attrs.has(origin):
        return Record(origin)
    if issubclass(origin, Mapping):
        return TableOf(shape_of(arguments[1] if arguments else Any))
    if origin is tuple and arguments and ... not in arguments:
        return Row(tuple(map(shape_of, arguments)))
    item = shape_of(arguments[0] if arguments else Any)
    if origin in (list, set, frozenset):
        return ListOf(item, origin)
    return ListOf(item) if origin in _SEQUENCES else Anything()


_SEQUENCES = (tuple, collections.abc.Sequence, collections.abc.Iterable, collections.abc.Collection)


def _resolved(annotation: Any, module: str) -> Any:
    holder = types.SimpleNamespace(__annotations__={"value": annotation})
    names = {**_FAMILIAR, **getattr(sys.modules.get(module), "__dict__", {})}
    with contextlib.suppress(NameError, AttributeError, TypeError, SyntaxError):
        return typing.get_type_hints(holder, names)["value"]
    return Any


def summary_of(part: type) -> str:
    """Return the first line of a class's own docstring."""
    return (part.__doc__ or "").strip().partition("\n")[0]


@attrs.frozen
class Option:
    """One argument of a class."""

    annotation: Any
    required: bool
    field: Any

    def read(self, value: Any) -> Any:
        """Build the value, and try the field's own check on it, so that a fault has a place."""
        shape = shape_of(self.annotation)
        if value is None and self.field is not None and self.field.default is None:
            shape = OneOf((shape, NULL))
        value = shape.read(value)
        converter = getattr(self.field, "converter", None)
        if isinstance(converter, attrs.Converter):
            check: Any = converter
            if not check.takes_self:
                check.converter(value, *[self.field] * check.takes_field)
        elif converter is not None:
            converter(value)
        return value


def options_of(owner: type) -> dict[str, Option]:
    """Describe the arguments of a class, preferring its fields' annotations."""
    fields = {field.alias: field for field in attrs.fields(owner)} if attrs.has(owner) else {}
    options = {}
    for name, argument in inspect.signature(owner).parameters.items():
        if argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL):
            continue
        field, annotation, module = fields.get(name), argument.annotation, owner.__module__
        if field is not None:
            homes = (c for c in owner.__mro__ if field.name in inspect.get_annotations(c))
            annotation, module = field.type or Any, next(homes, owner).__module__
        annotation = Any if annotation is argument.empty else _resolved(annotation, module)
        if field is not None and Several in field.metadata:
            annotation = annotation | list[float]
        options[name] = Option(annotation, argument.default is argument.empty, field)
    return options


@attrs.frozen
class Record(Shape):
    """A table whose keys are the arguments of a class.

    Attributes
    ----------
    owner : type
    beside : tuple of str
        Keys of the same table that someone else reads.
    """

    owner: type
    beside: tuple[str, ...] = ()

    def wanted(self) -> str:
        return "a table"

    def fits(self, value: Any) -> bool:
        return isinstance(value, Mapping)

    def arguments(self, table: Mapping[str, Any], faults: Faults) -> dict[str, Any]:
        """Return the arguments that can be read, and note the faults of the rest."""
        options, arguments = options_of(self.owner), {}
        for key, value in table.items():
            if key in options:
                with faults.at(key):
                    arguments[key] = options[key].read(value)
            elif key not in self.beside:
                faults.add(unknown_name("option", key, [*options, *self.beside]), key)
        for key, option in options.items():
            if option.required and key not in table:
                faults.add(f"The option {key!r} is missing.")
        return arguments

    def build(self, value: Any) -> Any:
        faults = Faults()
        arguments = self.arguments(value, faults)
        faults.refuse()
        return self.owner(**arguments)

    def inline_schema(self, definitions: Schema) -> Schema:
        """Return the table's schema itself, not a reference to it."""
        options = options_of(self.owner)
        properties = {k: shape_of(o.annotation).schema(definitions) for k, o in options.items()}
        return {
            "description": summary_of(self.owner),
            "type": "object",
            "properties": {**{key: {} for key in self.beside}, **properties},
            "required": [key for key, option in options.items() if option.required],
            "additionalProperties": False,
        }

    def schema(self, definitions: Schema) -> Schema:
        name = f"{self.owner.__module__}.{self.owner.__name__}"
        if name not in definitions:
            definitions[name] = {}
            definitions[name] = self.inline_schema(definitions)
        return {"$ref": f"#/$defs/{name}"}
