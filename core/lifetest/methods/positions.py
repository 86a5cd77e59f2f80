"""Probability paper, and where failures stand on it."""

from typing import Literal, TypeAlias

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data
from lifetest.methods.nonparametric import empirical
from lifetest.numerics import Array, tied
from lifetest.protocols import Distribution, Family, Kernel, paper_of
from lifetest.protocols.options import one_of

PositionRule: TypeAlias = Literal["midpoint", "mean", "median", "hazen"]
position_rule = one_of("midpoint", "mean", "median", "hazen")

# Rank i of n stands at (i - a) / (n + 1 - 2a).
_RANK_OFFSETS = {"mean": 0.0, "median": 0.3, "hazen": 0.5}
_MAX_POINTS = 10_000_000


@attrs.frozen
class Paper:
    """The axes on which a family's laws are straight, or else Weibull paper.

    Attributes
    ----------
    kernel : Kernel
        Sets the scale of probability on paper with a log time axis.
    standard : law or None
        Sets it for a location-scale family, whose time axis is linear.
    """

    kernel: Kernel
    standard: Distribution | None = None

    @staticmethod
    def of(family: Family | None) -> "Paper":
        """Return the paper of a family."""
        if family is None or len(family.parameters) != 2 or not family.with_role("location"):
            return Paper(paper_of(family))
        values = {each.name: float(each.role != "location") for each in family.parameters}
        return Paper(paper_of(family), family.build(values))

    @property
    def log_time(self) -> bool:
        """Whether the time axis is logarithmic."""
        return self.standard is None

    @np.errstate(all="ignore")
    def abscissa(self, t: Array) -> Array:
        """Return the place of a time on the paper."""
        return np.log(t) if self.log_time else t

    @np.errstate(all="ignore")
    def height(self, p: Array) -> Array:
        """Return the height of a probability of failure."""
        return self.height_of(np.log(-np.log1p(-np.asarray(p, dtype=float))))

    @np.errstate(all="ignore")
    def height_of(self, log_cumhaz: Array) -> Array:
        """Return the height of a log cumulative hazard."""
        if self.standard is None:
            return self.kernel.from_log_cumhaz(log_cumhaz)
        return self.standard.inverse_cumhaz(np.exp(log_cumhaz))


@attrs.frozen(eq=False)
class Positions:
    """Points of a probability plot, in order of time along the last axis.

    Attributes
    ----------
    time, probability : ndarray
    weight : ndarray
        1, but for fractions of a unit and for the padding of a batch.
    """

    time: Array
    probability: Array
    weight: Array


def ranked_positions(time: Array, failed: Array, count: Array, rule: str) -> Positions:
    """Place rows of at most one failure each by Johnson's adjusted ranks, along the last axis.

    Suspensions stay in the result, with a weight of 0.
    """
    time, failed, count = np.broadcast_arrays(time, failed, count)
    order = np.lexsort((~failed, time))
    time, failed, count = (np.take_along_axis(a, order, -1) for a in (time, failed, count))
    weight, places = count * failed, np.cumsum(count[..., ::-1], -1)[..., ::-1] + 1
    n, offset = places[..., :1] - 1, _RANK_OFFSETS[rule]
    drop = np.log1p(-weight / places)
    # A fraction of a unit stands where the middle of a whole one would.
    log_spared = np.cumsum(drop, -1) - drop + np.log1p(-(weight + 1) / (2 * places))
    probability = (-(n + 1) * np.expm1(log_spared) - offset) / (n + 1 - 2 * offset)
    return Positions(time, np.where(weight > 0, probability, 0.5), weight)


def plotting_positions(data: LifeData, rule: PositionRule = "midpoint") -> Positions:
    """Return the points of a probability plot of one sample.

    Parameters
    ----------
    data : LifeData
    rule : {"midpoint", "mean", "median", "hazen"}
        ``midpoint`` is the middle of each jump of the Kaplan-Meier estimate, with one point per
        distinct time; a jump within an interval is shown at its end and top. The others give
        rank ``i`` of ``n`` the probability ``i / (n + 1)``, ``(i - 0.3) / (n + 0.4)`` and
        ``(i - 0.5) / n``. There, ties take consecutive ranks, and ranks are adjusted for
        suspensions by the rule of Herd and Johnson.
    """
    if position_rule(rule, "rule") == "midpoint":
        curve = empirical(data)
        after = -np.expm1(-curve.cumhaz)
        before = np.append(0.0, after)[:-1]
        probability = np.where(curve.start == curve.time, (before + after) / 2, after)
        shown = probability < 1
        return Positions(curve.time[shown], probability[shown], np.ones(shown.sum()))
    if life_data(data).features(besides=["fractional-counts"]) or data.n_failed > _MAX_POINTS:
        raise NotApplicableError(
            f"Ranks need exact failure times, at most {_MAX_POINTS:,} of them, and no late entry. "
            "Use 'midpoint' positions."
        )
    pieces = np.where(data.failed, np.ceil(data.count), 1).astype(int)
    columns = (np.repeat(a, pieces) for a in (tied(data.lower), data.failed, data.count / pieces))
    time, failed, count = columns
    found = ranked_positions(time, failed, count, rule)
    shown = found.weight > 0
    return Positions(found.time[shown], found.probability[shown], found.weight[shown])
