"""The shapes of registered parts and of families."""

import abc
import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import attrs

from lifetest.errors import LifetestError, OptionError, unknown_name
from lifetest.io.spec.annotations import Record, options_of, summary_of
from lifetest.io.spec.faults import Faults
from lifetest.io.spec.shapes import ListOf, Schema, Shape
from lifetest.laws.parameters import COMPONENT
from lifetest.registry import current_registry, resolve_family

FAMILY_KINDS = ("distribution", "bivariate")


class Defined(Shape):
    """A name or a table, whose schema is written once and referred to."""

    __slots__ = ()

    @abc.abstractmethod
    def label(self) -> str:
        """Name the definition."""

    @abc.abstractmethod
    def definition(self, definitions: Schema) -> Schema:
        """Return the schema itself."""

    def wanted(self) -> str:
        return f"the name or table of a {self.label()}"

    def fits(self, value: Any) -> bool:
        return isinstance(value, str | Mapping)

    def schema(self, definitions: Schema) -> Schema:
        if self.label() not in definitions:
            definitions[self.label()] = {}
            definitions[self.label()] = self.definition(definitions)
        return {"$ref": f"#/$defs/{self.label()}"}


def _load(value: Any, *kinds: str) -> tuple[str, type]:
    """Find the kind and class of a part that is given as a name or as a table."""
    faults, registry = Faults(), current_registry()
    name = value if isinstance(value, str) else value.get("name")
    known = {entry.name: kind for kind in reversed(kinds) for entry in registry.entries(kind)}
    if not isinstance(name, str):
        raise OptionError(f"A {kinds[0]} needs a 'name'. Known: {', '.join(sorted(known))}.")
    with faults.at(*([] if isinstance(value, str) else ["name"])):
        if (kind := known.get(name.rpartition(":")[2])) is None:
            raise OptionError(unknown_name(kinds[0], name, known))
        part = registry.load(kind, name)
    faults.refuse()
    return kind or kinds[0], part


def _installed(*kinds: str) -> Iterator[tuple[list[str], type]]:
    """Yield each part that loads, with the names that it answers to."""
    for kind in kinds:
        for entry in current_registry().entries(kind):
            full = f"{entry.package}:{entry.name}"
            with contextlib.suppress(LifetestError):
                yield [entry.name, full], current_registry().load(kind, full)


def _by_name(tables: list[tuple[list[str], Schema]]) -> Schema:
    """Join the schemas of parts so that editors report the faults of the one that is named."""
    names = [name for aliases, _ in tables for name in aliases]
    bare = [name for aliases, table in tables if not table["required"] for name in aliases]
    cases = [
        {
            "if": {"properties": {"name": {"enum": [n for n in own if names.count(n) == 1]}}},
            "then": table,
        }
        for own, table in tables
    ]
    named = {"type": "object", "required": ["name"], "properties": {"name": {"enum": _set(names)}}}
    return {
        "if": {"type": "string"},
        "then": {"enum": _set(bare)},
        "else": {**named, "allOf": cases or [{}]},
    }


def _set(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))


@attrs.frozen
class Part(Defined):
    """A registered part: its name, or a table of ``name`` and options."""

    kind: str
    beside: tuple[str, ...] = ()

    def label(self) -> str:
        return self.kind

    def fits(self, value: Any) -> bool:
        # A stress is a number or a table: a quoted number must not be taken for a profile.
        return isinstance(value, Mapping) or (isinstance(value, str) and not value[:1].isdigit())

    def _record(self, part: type) -> Record:
        return Record(part, ("name", *self.beside))

    def build(self, value: Any) -> Any:
        _, part = _load(value, self.kind)
        return self._record(part).build({} if isinstance(value, str) else value)

    def definition(self, definitions: Schema) -> Schema:
        parts = _installed(self.kind)
        return _by_name([(names, self._record(p).inline_schema(definitions)) for names, p in parts])


@attrs.frozen
class FamilyShape(Defined):
    """A family with its components and held parameters; for a law, with every parameter."""

    is_law: bool = False

    def label(self) -> str:
        return "distribution"

    def build(self, value: Any) -> Any:
        kind, law_type = _load(value, *FAMILY_KINDS)
        faults, known = Faults(), options_of(law_type)
        for key, given in {} if isinstance(value, str) else value.items():
            if key != "name" and key not in known:
                faults.add(unknown_name("option", key, known), key)
            elif key != "name" and (members := _members(known[key].field)):
                with faults.at(key):
                    members.read(given)
        faults.refuse()
        family = resolve_family(value, kind)
        _ = family.parameters
        return family() if self.is_law else family

    def definition(self, definitions: Schema) -> Schema:
        tables = []
        for names, law_type in _installed(*FAMILY_KINDS):
            table = Record(law_type, ("name",)).inline_schema(definitions)
            table["description"], table["required"] = summary_of(law_type), []
            for key, each in options_of(law_type).items():
                if members := _members(each.field):
                    table["properties"][key] = members.schema(definitions)
                    table["required"].append(key)
            tables.append((names, table))
        return _by_name(tables)


def _members(field: Any) -> Shape | None:
    if field is None or COMPONENT not in field.metadata:
        return None
    return FamilyShape() if field.metadata[COMPONENT][0] == "one" else ListOf(FamilyShape())
