"""Starting values for any family and any kind of data, from a pilot fit of a Weibull law."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np

from lifetest.numerics import Array
from lifetest.protocols import (
    Distribution,
    ExtremeValueKernel,
    Guess,
    Kernel,
    LogLocationScale,
    positive,
)

if TYPE_CHECKING:
    from lifetest.inference.problem import Problem

_SHARES = np.full(20, 0.05)


@attrs.frozen
class PowerLaw(LogLocationScale):
    """The Weibull law, which the core cannot take from the plugins."""

    kernel: ClassVar[Kernel] = ExtremeValueKernel()
    scale: float = positive(role="scale")
    shape: float = positive(role="power")


@np.errstate(all="ignore")
def starts_from_pilot(problem: Problem) -> list[dict[str, Array]]:
    """Return the family's own starts for a sample that follows the data's Weibull fit.

    A family of another sort than a lifetime law, such as a model of wear, gets none.
    """
    structure, family = problem.model.structure, problem.model.distribution
    if family is None or family.law_type is PowerLaw or not problem.names:
        return []
    if not issubclass(family.law_type, Distribution) or hasattr(family.law_type, "data_kind"):
        return []
    held = {
        p.name: float(problem.fixed[p.name]) for p in structure.extra if p.name in problem.fixed
    }
    model = problem.model.with_distribution(PowerLaw).holding(held)
    pilot = type(problem)(model, problem.observations)
    found = pilot.maximize(max_iterations=40)
    if not np.isfinite(found.value).any():
        return []
    values = pilot.coordinates.params(found.x[found.value.argmax()])
    shape, scale = float(values.pop("shape")), float(values.pop("scale", 1.0))
    if "intercept" in values and "intercept" not in problem.names:
        scale = float(np.exp(values["intercept"]))
    times = scale * (-np.log1p(_SHARES / 2 - _SHARES.cumsum())) ** (1 / shape)
    guess = Guess(scale, shape, times[0], times[-1], times.mean(), times.std(), times, _SHARES)
    return [values | each for each in guess.starts_of(family)]
