"""The life and reliability of a load-sharing system."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.experiment.stress import Stress, as_condition
from lifetest.experiment.wording import describe_condition
from lifetest.kinds.load_sharing.system import system_law
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import BaseQuantity, Distribution, Scale
from lifetest.protocols.options import (
    counting_number,
    list_of,
    non_negative_number,
    option,
    positive_number,
    probability,
)


@attrs.frozen(kw_only=True)
class _OfSystem(BaseQuantity):
    n: int = option(counting_number)
    k: int = option(counting_number)
    load_sharing: Sequence[float] | None = option(list_of(positive_number), default=None)
    stress: Mapping[str, Stress] | None = attrs.field(
        default=None, converter=as_condition, hash=False
    )

    def __attrs_post_init__(self) -> None:
        if self.k > self.n:
            raise OptionError(f"A system of {self.n} components cannot need {self.k} of them.")

    def _law(self, model: Model) -> Distribution:
        return system_law(model, self.n, self.k, self.load_sharing, self.stress)

    def _system(self) -> str:
        at = f" at {describe_condition(self.stress)}" if self.stress else ""
        return f"of a {self.k}-out-of-{self.n} system{at}"


@attrs.frozen
class SystemLife(_OfSystem):
    """The life of a system that needs `k` of its `n` components.

    Parameters
    ----------
    p : float, optional
        Life is the time by which this fraction of systems has failed, or by default the mean.
    n, k, load_sharing, stress
        As for `system_law`.
    """

    is_time = True

    p: float | None = option(probability, default=None)

    def describe(self) -> str:
        return f"{'mean' if self.p is None else f'B{100 * self.p:g}'} life {self._system()}"

    def value(self, model: Model) -> Array:
        law = self._law(model)
        return law.mean() if self.p is None else law.ppf(self.p)


@attrs.frozen
class _LogLog:
    """Opens a reliability onto the line, as ``-log(-log R)``."""

    lower: float = 0.0
    upper: float = 1.0

    def forward(self, value: Array) -> Array:
        return -np.log(-np.log(value))

    def inverse(self, x: Array) -> Array:
        return np.exp(-np.exp(-x))


@attrs.frozen
class SystemReliability(_OfSystem):
    """The probability that at least `k` of a system's `n` components still work at `time`.

    Parameters
    ----------
    time : float
    n, k, load_sharing, stress
        As for `system_law`.
    """

    time: float = option(non_negative_number)

    def describe(self) -> str:
        return f"reliability to time {self.time:g} {self._system()}"

    def value(self, model: Model) -> Array:
        return self._law(model).sf(self.time)

    def scale(self, model: Model) -> Scale:
        return _LogLog()

    def transformed(self, model: Model) -> Array:
        return -self._law(model).log_cumhaz(self.time)
