"""The reliability of a unit that has already served for some time."""

from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, log_difference
from lifetest.protocols import BaseQuantity, Scale, StressProfile
from lifetest.protocols.options import non_negative_number, one_or_several, option
from lifetest.toolkit import as_condition, describe_condition


@attrs.frozen
class _LogLog:
    lower: float = 0.0
    upper: float = 1.0

    def forward(self, value: Array) -> Array:
        return -np.log(-np.log(value))

    def inverse(self, x: Array) -> Array:
        return np.exp(-np.exp(-x))


@attrs.frozen
class ConditionalReliability(BaseQuantity):
    """The probability that a unit which works at `age` survives a further `time`."""

    age: float = option(one_or_several(non_negative_number))
    time: float = option(one_or_several(non_negative_number))
    stress: Mapping[str, float | StressProfile] | None = attrs.field(
        default=None, converter=as_condition, hash=False
    )

    def describe(self) -> str:
        at = f" at {describe_condition(self.stress)}" if self.stress else ""
        return f"reliability for a time of {self.time:g} after age {self.age:g}{at}"

    def value(self, model: lt.Model) -> Array:
        return _LogLog().inverse(self.transformed(model))

    def scale(self, model: lt.Model) -> Scale:
        return _LogLog()

    def transformed(self, model: lt.Model) -> Array:
        law = model.law(self.stress)
        return -log_difference(law.log_cumhaz(self.age + self.time), law.log_cumhaz(self.age))
