"""What the estimators that match features of a sample share."""

import math
from collections.abc import Callable, Mapping
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Estimate, Estimates, Kernel, LogLocationScale, Parameter
from lifetest.toolkit import Closest, Problem, least_squares


@attrs.frozen
class StraightForm:
    """A problem whose family says ``log(T - threshold) = location + spread * W``.

    Attributes
    ----------
    kernel : Kernel
        The law of ``W``.
    scale, shape, end : Parameter or None
        The family's parameters behind location, spread and threshold.
    location, spread, threshold : float or None
        The value of each that is held; None if it is free.
    """

    kernel: Kernel
    scale: Parameter
    shape: Parameter | None
    end: Parameter | None
    location: float | None
    spread: float | None
    threshold: float | None

    @staticmethod
    def of(problem: Problem) -> "StraightForm | None":
        """Return the form, if the family has one."""
        family = problem.model.distribution
        held = {name: float(value) for name, value in problem.fixed.items()}
        if family is None or not issubclass(family.law_type, LogLocationScale):
            return None
        scale, shape = family.with_role("scale", "log-scale"), family.with_role("power", "spread")
        end = family.with_role("lower-end")
        assert scale is not None
        location = held.get(scale.name)
        spread: float | None = 1 / family.law_type.fixed_power
        if location is not None and scale.role == "scale":
            location = math.log(location)
        if shape is not None:
            spread = held.get(shape.name)
            spread = 1 / spread if spread is not None and shape.role == "power" else spread
        threshold = held.get(end.name) if end else 0.0
        return StraightForm(family.law_type.kernel, scale, shape, end, location, spread, threshold)

    def params(self, location: Array, spread: Array, threshold: Array) -> dict[str, Array]:
        """Return the family's own parameters."""
        found = {self.scale.name: np.exp(location) if self.scale.role == "scale" else location}
        if self.shape is not None:
            found[self.shape.name] = 1 / spread if self.shape.role == "power" else spread
        return found if self.end is None else {**found, self.end.name: threshold}


def objection_to_model(problem: Problem, allows_stress: bool = False) -> str | None:
    """Say why the model's stress terms are in the way, or return None."""
    if problem.model.stresses and not allows_stress:
        return "it serves one sample, without stress terms"
    if not problem.rows.schedule.is_constant:
        return "it needs stresses that are constant in time"
    return None


def searched(problem: Problem) -> str:
    """Name the parameters of a search, which never moves an end of the support past the data."""
    bounded = any(each.role in ("lower-end", "upper-end") for each in problem.parameters)
    return ", ".join(problem.names) + " that keep the data within the support" * bounded


def closest(
    problem: Problem, residuals: Callable[[Mapping[str, Array]], Array], target: str
) -> Closest:
    """Return the least-squares match to the `target`, or raise the reason that there is none."""
    found = least_squares(problem, residuals)
    if found is None or not found.is_minimum:
        raise lt.NoEstimateError(
            f"No values of {searched(problem)} match {target} best: the match keeps "
            "improving towards a limit of the family, or does not depend on them all. Fix a "
            "parameter, or use another family or maximum likelihood."
        )
    return found


def batch_of(problem: Problem, params: Mapping[str, Array]) -> Estimates:
    """Collect the estimates of a batch; one outside its domain becomes NaN."""
    values = np.stack(np.broadcast_arrays(*(params[name] for name in problem.names)), -1)
    valid = np.all([each.admits(values[:, i]) for i, each in enumerate(problem.parameters)], 0)
    size, p = values.shape
    return Estimates(np.where(valid[:, None], values, np.nan), np.full((size, p, p), np.nan))


def estimate_of(
    problem: Problem,
    params: Mapping[str, Array],
    at_edge: tuple[str, ...] = (),
    details: Mapping[str, object] | None = None,
) -> Estimate:
    """Check the values found, and say if the data contradict them outright."""
    values = {name: np.asarray(params[name]).item() for name in problem.names}
    for each in problem.parameters:
        if not each.admits(values[each.name]):
            raise lt.NoEstimateError(
                f"The method gives {each.name} = {values[each.name]:g}, which is outside its "
                "domain. Fix that parameter, or use another family or maximum likelihood."
            )
    notes = [f"The best match has {name} on the edge of its domain." for name in at_edge]
    loglik = float(problem.log_likelihood(values))
    if loglik == -np.inf:
        notes.append(
            "Some times lie outside the support of the fitted law (before its threshold, say), so "
            "it cannot have produced these data. Maximum likelihood or spacings keep them inside."
        )
    status: Literal["boundary", "interior"] = "boundary" if at_edge else "interior"
    return Estimate(values, None, loglik, status, notes=tuple(notes), details=details or {})
