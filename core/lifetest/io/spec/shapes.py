"""The forms that plain data can take. Each reads a value and gives its own JSON Schema."""

import abc
import contextlib
import contextvars
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from lifetest.errors import OptionError, unknown_name
from lifetest.io.spec.faults import Fault, Faults, SpecError, mismatch

Schema: TypeAlias = dict[str, Any]


class Shape(abc.ABC):
    """What a file may say in one place."""

    __slots__ = ()

    @abc.abstractmethod
    def wanted(self) -> str:
        """Say in words what fits."""

    @abc.abstractmethod
    def fits(self, value: Any) -> bool:
        """Tell whether a value has the right outward form."""

    @abc.abstractmethod
    def schema(self, definitions: Schema) -> Schema:
        """Return the JSON Schema, adding what it refers to to `definitions`."""

    def build(self, value: Any) -> Any:
        """Turn a value that fits into its object."""
        return value

    def read(self, value: Any) -> Any:
        """Turn a value into its object, or raise an error that lists every fault."""
        if not self.fits(value):
            raise mismatch(self.wanted(), value)
        return self.build(value)


@attrs.frozen
class Anything(Shape):
    """Any value, which is left to its owner to check."""

    def wanted(self) -> str:
        return "a value"

    def fits(self, value: Any) -> bool:
        return True

    def schema(self, definitions: Schema) -> Schema:
        return {}


@attrs.frozen
class Plain(Shape):
    """Text, a truth value or null."""

    kind: type
    words: str
    json_type: str

    def wanted(self) -> str:
        return self.words

    def fits(self, value: Any) -> bool:
        return isinstance(value, self.kind)

    def schema(self, definitions: Schema) -> Schema:
        return {"type": self.json_type}


TEXT = Plain(str, "text", "string")
FLAG = Plain(bool, "true or false", "boolean")
NULL = Plain(type(None), "nothing", "null")


_folder = contextvars.ContextVar("folder", default=Path())


@contextlib.contextmanager
def paths_from(folder: Path) -> Iterator[None]:
    """Resolve the relative paths that are read in a ``with`` block against `folder`."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


@attrs.frozen
class FilePath(Shape):
    """The path of a file, relative to the document that names it."""

    def wanted(self) -> str:
        return "the path of a file"

    def fits(self, value: Any) -> bool:
        return isinstance(value, str)

    def build(self, value: Any) -> Path:
        path: Path = _folder.get() / value
        return path

    def schema(self, definitions: Schema) -> Schema:
        return TEXT.schema(definitions)


@attrs.frozen
class Number(Shape):
    """A number. A whole one may be written as ``1e4``."""

    whole: bool = False

    def wanted(self) -> str:
        return "a whole number" if self.whole else "a number"

    def fits(self, value: Any) -> bool:
        if isinstance(value, float):
            return value.is_integer() if self.whole else not math.isnan(value)
        return isinstance(value, int) and not isinstance(value, bool)

    def build(self, value: Any) -> Any:
        return int(value) if self.whole else float(value)

    def schema(self, definitions: Schema) -> Schema:
        return {"type": "integer" if self.whole else "number"}


@attrs.frozen
class Choice(Shape):
    """One of a few constants."""

    choices: tuple[Any, ...]

    def wanted(self) -> str:
        return " or ".join(map(repr, self.choices))

    def fits(self, value: Any) -> bool:
        return any(type(value) is type(choice) for choice in self.choices)

    def build(self, value: Any) -> Any:
        if value not in self.choices:
            raise OptionError(unknown_name("choice", value, map(str, self.choices)))
        return value

    def schema(self, definitions: Schema) -> Schema:
        return {"enum": list(self.choices)}


@attrs.frozen
class ListOf(Shape):
    """A list of like items. One word or number stands for a list of one."""

    item: Shape
    container: type = tuple

    def wanted(self) -> str:
        return "a list"

    def fits(self, value: Any) -> bool:
        if isinstance(value, str | int | float):
            return self.item.fits(value)
        return isinstance(value, list | tuple)

    def build(self, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return self.container([self.item.read(value)])
        return self.container(Row((self.item,) * len(value)).build(value))

    def schema(self, definitions: Schema) -> Schema:
        item = self.item.schema(definitions)
        alone = {"type": ["string", "number"], "allOf": [item]}
        return {"if": {"type": "array"}, "then": {"items": item}, "else": alone}


@attrs.frozen
class Row(Shape):
    """A list of a fixed length."""

    items: tuple[Shape, ...]

    def wanted(self) -> str:
        return f"a list of {len(self.items)}"

    def fits(self, value: Any) -> bool:
        return isinstance(value, list | tuple) and len(value) == len(self.items)

    def build(self, value: Any) -> Any:
        faults, items = Faults(), []
        for index, (shape, item) in enumerate(zip(self.items, value, strict=True)):
            with faults.at(index):
                items.append(shape.read(item))
        faults.refuse()
        return tuple(items)

    def schema(self, definitions: Schema) -> Schema:
        items = [item.schema(definitions) for item in self.items]
        return {"type": "array", "prefixItems": items, "minItems": len(items), "items": False}


@attrs.frozen
class TableOf(Shape):
    """A table whose keys the user chooses."""

    item: Shape

    def wanted(self) -> str:
        return "a table of names and values"

    def fits(self, value: Any) -> bool:
        return isinstance(value, Mapping)

    def build(self, value: Any) -> Any:
        faults, items = Faults(), {}
        for key, item in value.items():
            with faults.at(key):
                items[key] = self.item.read(item)
        faults.refuse()
        return items

    def schema(self, definitions: Schema) -> Schema:
        return {"type": "object", "additionalProperties": self.item.schema(definitions)}


@attrs.frozen
class OneOf(Shape):
    """The first of several shapes that reads the value."""

    shapes: tuple[Shape, ...]

    def wanted(self) -> str:
        return " or ".join(dict.fromkeys(s.wanted() for s in self.shapes if s is not NULL))

    def fits(self, value: Any) -> bool:
        return any(shape.fits(value) for shape in self.shapes)

    def build(self, value: Any) -> Any:
        refusals: list[list[Fault]] = []
        # A lone value is taken for a list only if nothing else will have it.
        for shape in sorted(self.shapes, key=lambda shape: isinstance(shape, ListOf)):
            if shape.fits(value):
                faults = Faults()
                with faults.at():
                    return shape.build(value)
                refusals.append(faults.found)
        fewest = min(refusals, key=len)
        raise SpecError(fewest)

    def schema(self, definitions: Schema) -> Schema:
        return {"anyOf": [shape.schema(definitions) for shape in self.shapes]}
