"""What is asked of a Poisson process, whose mean function is a law's cumulative hazard."""

from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import BaseQuantity, StressProfile
from lifetest.protocols.options import non_negative_number, option, positive_number
from lifetest.toolkit import as_condition, describe_condition


@attrs.frozen
class AtAge(BaseQuantity):
    """A positive quantity of one system at the age `time`, under `stress`."""

    time: float = option(positive_number)
    stress: Mapping[str, float | StressProfile] | None = attrs.field(
        default=None, converter=as_condition, hash=False
    )

    @property
    def _where(self) -> str:
        return f"age {self.time:g}" + (
            f" at {describe_condition(self.stress)}" if self.stress else ""
        )


@attrs.frozen
class _OfProcess(AtAge):
    serves = ("recurrent",)

    def value(self, model: lt.Model) -> Array:
        return np.exp(self.transformed(model))


@attrs.frozen
class ExpectedEvents(_OfProcess):
    """The mean number of events of one system by the age `time`, counted from the age `since`."""

    since: float = option(non_negative_number, default=0.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.since >= self.time:
            raise lt.OptionError("'since' must be an earlier age than 'time'.")

    def describe(self) -> str:
        span = f"from age {self.since:g} to" if self.since else "by"
        return f"expected number of events {span} {self._where}"

    def transformed(self, model: lt.Model) -> Array:
        return model.law(self.stress).log_cumhaz_between(np.float64(self.since), self.time)


@attrs.frozen
class Intensity(_OfProcess):
    """The rate of occurrence of failures (ROCOF) of one system at the age `time`."""

    def describe(self) -> str:
        return f"intensity of events at {self._where}"

    def transformed(self, model: lt.Model) -> Array:
        return model.law(self.stress).log_hazard(self.time)


@attrs.frozen
class Mtbf(_OfProcess):
    """The instantaneous mean time between failures at the age `time`: one over the intensity."""

    is_time = True

    def describe(self) -> str:
        return f"instantaneous MTBF at {self._where}"

    def transformed(self, model: lt.Model) -> Array:
        return -model.law(self.stress).log_hazard(self.time)
