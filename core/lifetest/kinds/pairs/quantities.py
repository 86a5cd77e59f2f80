"""The quantities that a joint law of two lifetimes implies."""

from typing import Any, Literal

import attrs

from lifetest.errors import NotApplicableError
from lifetest.inference.quantities import ParameterValue, as_quantity
from lifetest.model.model import Model
from lifetest.numerics import Array, Link
from lifetest.protocols import BaseQuantity, Bivariate, Quantity, Scale
from lifetest.protocols.options import non_negative_number, one_of, option


def joint_law(model: Model) -> Bivariate:
    """Return the law of a model of pairs."""
    law: object = model.structure.baseline(model.values())
    if not isinstance(law, Bivariate):
        raise NotApplicableError("This quantity needs a bivariate law, fitted to paired data.")
    return law


@attrs.frozen
class Correlation(BaseQuantity):
    """The correlation of a pair's lifetimes: Kendall's of their ranks, or Pearson's."""

    kind: Literal["kendall", "pearson"] = option(one_of("kendall", "pearson"), default="kendall")

    def describe(self) -> str:
        return f"{self.kind.capitalize()} correlation"

    def value(self, model: Model) -> Array:
        law = joint_law(model)
        return law.kendall() if self.kind == "kendall" else law.pearson()

    def scale(self, model: Model) -> Scale:
        return Link(-1.0, 1.0)


@attrs.frozen
class JointReliability(BaseQuantity):
    """The probability that X survives beyond `x` and Y beyond `y`."""

    x: float = option(non_negative_number)
    y: float = option(non_negative_number)

    def describe(self) -> str:
        return f"joint reliability to times {self.x:g} and {self.y:g}"

    def value(self, model: Model) -> Array:
        return joint_law(model).sf(self.x, self.y)

    def scale(self, model: Model) -> Scale:
        return Link(0.0, 1.0)


def _of_a_life(quantity: Any, name: str) -> Quantity:
    if isinstance(found := as_quantity(quantity), ParameterValue):
        raise NotApplicableError("A parameter belongs to the pair; ask for it by its name alone.")
    return found


@attrs.frozen
class Marginal(BaseQuantity):
    """A quantity of one member of a pair, such as its B10 life."""

    member: Literal["x", "y"] = option(one_of("x", "y"))
    quantity: Quantity = option(_of_a_life)

    def _own(self, model: Model) -> Model:
        return Model(joint_law(model).marginals()[self.member == "y"])

    def describe(self) -> str:
        return f"{self.quantity.describe()} of {self.member}"

    def value(self, model: Model) -> Array:
        return self.quantity.value(self._own(model))

    def scale(self, model: Model) -> Scale:
        return self.quantity.scale(self._own(model))

    def transformed(self, model: Model) -> Array:
        return self.quantity.transformed(self._own(model))
