"""Samples as sequential order statistics: recorded failures, with unrecorded ones between."""

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import ExtremeValueKernel, LogLocationScale
from lifetest.toolkit import Problem, samples_in
from lifetest_plugins.censoring.multiply_type_2 import MultiplyType2


@attrs.frozen(eq=False)
class Sample:
    """One sample or system.

    Attributes
    ----------
    ranks, times : ndarray
        The failures whose times were recorded.
    at_risk : ndarray
        The units on test before each failure, up to the last recorded one.
    factors : ndarray
        The plan's load-sharing factor before each of those failures.
    """

    ranks: Array
    times: Array
    at_risk: Array
    factors: Array

    def gap_rates(self) -> list[Array]:
        """Return the rates of the stages that each recorded failure closes."""
        return np.split(self.at_risk * self.factors, self.ranks[:-1])


def _sample(data: lt.LifeData) -> Sample | None:
    plan = data.plan
    if (plan and plan.censoring.fixed_times()) or data.features(besides=["interval-censoring"]):
        return None
    order = np.lexsort((data.lower, data.upper))[: data.failed.sum()]
    row = np.repeat(order, data.count[order].astype(int))
    ends, left = data.upper[row], data.lower[~data.failed]
    ranks = np.flatnonzero(data.exact[row]) + 1
    if plan and isinstance(plan.censoring, MultiplyType2):
        # The rows cannot tell a tie across a gap from failures that were all recorded.
        ranks = np.array(plan.censoring.ranks)
    times, unseen = ends[ranks - 1], data.failed & ~data.exact
    earlier = np.concatenate([[0.0], times])[np.searchsorted(times, data.upper[unseen])]
    aligned = np.isin([*left, *data.upper[unseen]], times).all()
    factors = plan.load_sharing if plan and plan.load_sharing else np.ones(len(ends))
    if not (ranks.size and aligned and (earlier == data.lower[unseen]).all()):
        return None
    if len(factors) < len(ends):
        raise lt.DataError(f"A system has {len(ends)} failures but only {len(factors)} factors.")
    last = np.searchsorted(ends, left, side="right") - 1
    leaving = 1 + np.bincount(last, data.count[~data.failed], len(ends))
    at_risk = data.n - (np.cumsum(leaving) - leaving)
    return Sample(ranks, times, at_risk, np.array(factors[: len(ends)]))


def samples_of(data: lt.LifeData) -> list[Sample]:
    """Return the samples, or none unless failures alone decide what each of them records."""
    found = [_sample(rows) for rows in samples_in(data)]
    return [] if None in found else [each for each in found if each is not None]


@attrs.frozen
class ExponentialForm:
    """A model with ``H = (t - location) / scale``, in the family's own names.

    Attributes
    ----------
    scale, location : str or None
        The parameter's name, if it is free.
    origin : float
        The location if it is held, and otherwise 0.
    """

    scale: str | None
    location: str | None
    origin: float

    @staticmethod
    def of(problem: Problem) -> "ExponentialForm | None":
        """Recognise a constant hazard without stress terms."""
        family = problem.model.distribution
        if family is None or problem.model.stresses:
            return None
        law = family.law_type
        if not (issubclass(law, LogLocationScale) and isinstance(law.kernel, ExtremeValueKernel)):
            return None
        names = {each.role: each.name for each in family.parameters}
        power = names.get("power") or names.get("spread")
        if (problem.fixed.get(power) if power else law.fixed_power) != 1 or "scale" not in names:
            return None
        scale, location = (
            name if name in problem.names else None
            for name in (names["scale"], names.get("lower-end"))
        )
        origin = float(problem.fixed.get(names.get("lower-end", ""), 0.0))
        return ExponentialForm(scale, location, origin)

    def refuse_early(self, samples: list[Sample]) -> None:
        """Raise `DataError` if a failure precedes a location that is held."""
        if (first := min(sample.times[0] for sample in samples)) < self.origin:
            raise lt.DataError(f"A failure at {first:g} is before the location {self.origin:g}.")


def linear_objection(problem: Problem) -> str | None:
    """Say why an estimate that is linear in the failure times does not apply."""
    form = ExponentialForm.of(problem)
    if form is None or form.scale is None or problem.model.load_sharing:
        return "it needs an exponential law with a free scale, no stress terms and known factors"
    if not samples_of(problem.data):
        return "it needs complete, Type-II, progressive or multiply Type-II samples"
    return None
