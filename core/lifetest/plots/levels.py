"""A fit's data as series, one per stress level."""

import statistics
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, OptionError
from lifetest.experiment.data import LifeData
from lifetest.experiment.stress import as_condition, column_key
from lifetest.inference.fit import Fit
from lifetest.inference.quantities import Quantile
from lifetest.methods.nonparametric import varying_stresses
from lifetest.numerics import Array
from lifetest.protocols import Distribution, StressProfile, unchecked
from lifetest.registry import name_of

MAX_LEVELS = 12


@attrs.frozen(eq=False)
class Level:
    """The units under one stress, and their fitted law if there is one."""

    label: str
    data: LifeData
    law: Distribution | None = None

    @property
    def caption(self) -> str:
        """The label, with the number of failures."""
        tally = f"{self.data.n_failed:,.10g} of {self.data.n:,.10g} failed"
        return f"{self.label} ({tally})" if self.label else tally


def seen(data: LifeData) -> Array:
    """Return the time at which each row was found failed, or last seen working."""
    return np.where(data.failed, data.upper, data.lower)


def plottable(fit: Any) -> Fit:
    """Accept a fit of independent units."""
    if not isinstance(fit, Fit):
        raise OptionError(f"This plot takes the result of lt.fit, not {type(fit).__name__}.")
    fit.problem.require("This plot")
    return fit


def label_of(stress: Mapping[str, Any], number: int | None = None) -> str:
    """Word a condition briefly; a profile goes by its kind and `number`."""
    suffix = "" if number is None else f" {number}"
    return ", ".join(
        f"{name}: {name_of('profile', value)}{suffix}"
        if isinstance(value, StressProfile)
        else f"{name} = {value:g}"
        for name, value in stress.items()
    )


def law_at(fit: Fit, stress: Mapping[str, Any]) -> Distribution | None:
    """Return the fitted law, or None if it needs what the fit could not estimate."""
    if fit.model.distribution is None:
        return None
    if fit.result.absent and all(isinstance(value, float) for value in stress.values()):
        try:
            fit.estimate(Quantile(0.5, stress))
        except NoEstimateError:
            return None
    return fit.full_model.law(stress)


def use_law(fit: Fit, use: Mapping[str, Any]) -> tuple[Distribution, str]:
    """Return the law at a use condition, and its label."""
    condition = as_condition(use, "use")
    law = law_at(fit, condition)
    if law is None:
        raise NoEstimateError(f"The fit gives no lifetime law at {label_of(condition)}.")
    return law, f"Use: {label_of(condition)}"


def _levels(parts: list[tuple[dict[str, Any], LifeData]], fit: Fit | None) -> list[Level]:
    levels = []
    for k, (stress, part) in enumerate(parts):
        label = label_of(stress, k + 1 if len(parts) > 1 else None)
        levels.append(Level(label, part, None if fit is None else law_at(fit, stress)))
    return levels


def few_parts(data: LifeData, names: Any) -> list[tuple[dict[str, Any], LifeData]] | None:
    """Split by some stresses, unless that gives more than `MAX_LEVELS` parts."""
    columns = (data.stress[column_key(name, data.stress)] for name in names)
    if any(isinstance(c, np.ndarray) and len(np.unique(c)) > MAX_LEVELS for c in columns):
        return None
    parts = data.split(names)
    return parts if len(parts) <= MAX_LEVELS else None


def _typical(column: list[Any]) -> Any:
    """Return a middle stress that some unit had, or else the first profile."""
    numeric = all(isinstance(value, float) for value in column)
    return statistics.median_low(column) if numeric else column[0]


def levels_of(subject: Fit | LifeData) -> list[Level]:
    """Split by stress. Past `MAX_LEVELS`, all units form one series.

    For a fit, that series holds each time moved to the median stress, at an equal fitted
    probability of failure.
    """
    if isinstance(subject, LifeData):
        parts = few_parts(subject, varying_stresses(subject))
        return _levels(parts, None) if parts else [Level("All stresses", subject)]
    data, names = plottable(subject).problem.data, subject.model.stresses
    if parts := few_parts(data, names):
        return _levels(parts, subject)
    if subject.model.distribution is None:
        return [Level("All stresses", data)]
    model = subject.full_model
    typical = {name: _typical(data.column(name)) for name in names}
    own, law = model.structure.law(model.values(), data.rows(names).schedule), model.law(typical)

    def moved(t: Array) -> Array:
        inside = (t > 0) & (t < np.inf)
        return np.where(inside, np.maximum(law.inverse_cumhaz(own.cumhaz(t)), 0.0), t).ravel()

    pooled = LifeData(moved(data.lower), moved(data.upper), data.count, moved(data.entry))
    return [Level(f"All moved to {label_of(typical)}", pooled, law)]


def fitted_cumhaz(level: Level, t: Array) -> Array:
    """Return the fitted cumulative hazard since the first entry, as the data estimate it."""
    assert level.law is not None
    first = level.data.entry.min()
    # An estimated baseline ends with the test; unchecked, it is NaN after that, and left blank.
    with unchecked():
        return np.maximum(level.law.cumhaz(t) - (level.law.cumhaz(first) if first else 0.0), 0.0)
