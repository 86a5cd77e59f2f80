"""Failure rates in the units of data sheets."""

from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import BaseQuantity, StressProfile
from lifetest.protocols.options import one_of, one_or_several, option, positive_number
from lifetest.toolkit import as_condition, describe_condition

_UNITS = {"FIT": (1e9, "FIT"), "percent-per-1000-hours": (1e5, "percent per 1,000 hours")}


@attrs.frozen
class FailureRate(BaseQuantity):
    """The average failure rate over a mission, in FIT or in percent per 1,000 hours.

    Parameters
    ----------
    time : float, optional
        The length of the mission. It may be left out if the hazard is constant.
    stress : mapping, optional
    unit : {"FIT", "percent-per-1000-hours"}
        One FIT is one failure in 1e9 hours.
    hours : float, optional
        The hours in one unit of the data's time, if that is not the hour.
    """

    time: float | None = option(one_or_several(positive_number), default=None)
    stress: Mapping[str, float | StressProfile] | None = attrs.field(
        default=None, converter=as_condition, hash=False
    )
    unit: Literal["FIT", "percent-per-1000-hours"] = option(one_of(*_UNITS), default="FIT")
    hours: float | None = option(positive_number, default=None)

    @property
    def needs_hours(self) -> bool:
        """Whether the data's times are taken to be hours."""
        return self.hours is None

    def describe(self) -> str:
        over = f" over a time of {self.time:g}" if self.time else ""
        at = f" at {describe_condition(self.stress)}" if self.stress else ""
        return f"failure rate in {_UNITS[self.unit][1]}{over}{at}"

    def value(self, model: lt.Model) -> Array:
        law, time = model.law(self.stress), self.time or 1.0
        if self.time is None:
            drift = (
                law.log_hazard(1e6) - law.log_cumhaz(1.0),
                law.log_hazard(1.0) - law.log_cumhaz(1.0),
            )
            if (np.abs(drift) > 1e-9).any():
                raise lt.OptionError(
                    "This model's hazard changes with age. Give the failure rate a 'time' over "
                    "which to average it."
                )
        return law.cumhaz(time) / time * _UNITS[self.unit][0] / (self.hours or 1.0)
