"""The reliability of a unit that has already served for some time."""

from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import BaseQuantity, Scale, StressProfile
from lifetest.protocols.options import non_negative_number, one_or_several, option
from lifetest.toolkit import as_condition, describe_condition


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
        law = model.law(self.stress)
        return np.exp(-np.exp(law.log_cumhaz_between(self.age, self.age + self.time)))

    def scale(self, model: lt.Model) -> Scale:
        return lt.Reliability(0).scale(model)
