"""Which of lifetest's own shapes an annotation stands for."""

from typing import Any

import attrs

from lifetest import protocols
from lifetest.errors import OptionError, unknown_name
from lifetest.experiment.plan import Plan
from lifetest.io.spec.annotations import Record
from lifetest.io.spec.experiments import ModelShape, PlanShape
from lifetest.io.spec.parts import FAMILY_KINDS, FamilyShape, Part
from lifetest.io.spec.shapes import TEXT, FilePath, OneOf, Schema, Shape
from lifetest.io.spec.writing import registered_name
from lifetest.model.model import Model
from lifetest.registry import current_registry
from lifetest.registry.kinds import KINDS


@attrs.frozen
class _FamilyName(Shape):
    """The name of a family, kept as text so that its user decides when to load it."""

    def wanted(self) -> str:
        return "the name of a distribution"

    def fits(self, value: Any) -> bool:
        return isinstance(value, str)

    def build(self, value: Any) -> Any:
        known = {entry.name for kind in FAMILY_KINDS for entry in current_registry().entries(kind)}
        if value.rpartition(":")[2] not in known:
            raise OptionError(unknown_name("distribution", value, known))
        return value

    def schema(self, definitions: Schema) -> Schema:
        return {"type": "string", **FamilyShape().schema(definitions)}


@attrs.frozen
class _ParameterName(Shape):
    """Text in place of a quantity that is not the name of one."""

    def wanted(self) -> str:
        return "the name of a parameter"

    def fits(self, value: Any) -> bool:
        quantities = current_registry().entries("quantity")
        return isinstance(value, str) and all(value != entry.name for entry in quantities)

    def schema(self, definitions: Schema) -> Schema:
        return TEXT.schema(definitions)


def either(shapes: tuple[Shape, ...]) -> Shape:
    """Join the shapes of a union. Text beside a part is its name, and beside a path a path."""
    if FilePath() in shapes:
        shapes = tuple(shape for shape in shapes if shape != TEXT)
    parts = [shape for shape in shapes if isinstance(shape, Part)]
    if TEXT in shapes:
        others = tuple(shape for shape in shapes if shape != TEXT)
        if ModelShape() in shapes or FamilyShape() in shapes:
            shapes = (_FamilyName(), *others)
        elif parts:
            shapes = (*others, _ParameterName()) if Part("quantity") in parts else others
    return shapes[0] if len(shapes) == 1 else OneOf(shapes)


_CLASSES: dict[type, Shape] = {
    **{protocol: Part(name) for name, kind in KINDS.items() for protocol in kind.protocols},
    protocols.BaseEstimator: Part("estimator"),
    protocols.BaseQuantity: Part("quantity"),
    protocols.Censoring: Part("censoring"),
    protocols.Damage: Part("damage"),
    protocols.Relation: Part("relation"),
    protocols.Family: FamilyShape(),
    protocols.Distribution: FamilyShape(is_law=True),
    protocols.LifetimeDistribution: FamilyShape(is_law=True),
    protocols.Bivariate: FamilyShape(is_law=True),
    protocols.BivariateDistribution: FamilyShape(is_law=True),
    Model: ModelShape(),
    Plan: PlanShape(),
}


def shape_of_class(annotation: type) -> Shape | None:
    """Return the shape of a protocol, of a registered class, or of a model or plan."""
    if annotation in _CLASSES:
        return _CLASSES[annotation]
    if attrs.has(annotation) and registered_name(annotation) is not None:
        return Record(annotation, ("name",))
    return None
