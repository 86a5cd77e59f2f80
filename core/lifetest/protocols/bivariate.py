"""Joint laws of two lifetimes: the protocol, and the base class that derives the rest."""

import abc
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple, Protocol, runtime_checkable

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.laws.family import Parametric
from lifetest.numerics import Array, tanh_sinh
from lifetest.protocols.distribution import Distribution


class JointLogs(NamedTuple):
    """The logs of ``S(x, y) = P(X > x, Y > y)`` and of its derivatives.

    Attributes
    ----------
    survival : ndarray
    x_fails, y_fails : ndarray
        Of ``-dS/dx`` and ``-dS/dy``: one member fails now, and the other is still working after
        its own time, even if that is the same.
    density : ndarray
        Of ``d2S/dxdy``; where ``x == y`` has a probability of its own, its density in that time.
    """

    survival: Array
    x_fails: Array
    y_fails: Array
    density: Array


@runtime_checkable
class BivariateDistribution(Protocol):
    """The joint law of a pair of lifetimes. Parameters and times broadcast.

    Subclass `Bivariate`, declare the parameters, and write `joint_logs` and `starts`.
    """

    def joint_logs(self, x: Array, y: Array) -> JointLogs:
        """Return the log survival and its derivatives at finite times that are not negative."""


class Bivariate(Parametric, abc.ABC):
    """Base class of joint laws.

    A law may also supply `marginals`, `pearson`, `kendall` and `rvs`, for speed and accuracy.

    Attributes
    ----------
    has_ties : bool
        Whether both members can fail at the same moment.
    """

    __slots__ = ()
    has_ties: ClassVar[bool] = False
    data_kind: ClassVar[str] = "pairs"

    @classmethod
    @abc.abstractmethod
    def starts(cls, x_rate: float, y_rate: float) -> Sequence[Mapping[str, float]]:
        """Propose starting values, given each member's failures per unit of time on test."""

    @abc.abstractmethod
    def joint_logs(self, x: Array, y: Array) -> JointLogs:
        """Return the log survival and its derivatives at finite times that are not negative."""

    @np.errstate(all="ignore")
    def _logs(self, x: Array, y: Array) -> JointLogs:
        """Extend `joint_logs` to any times."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        never = (x == np.inf) | (y == np.inf)
        logs = self.joint_logs(*(np.where(never, 1.0, np.maximum(t, 0.0)) for t in (x, y)))
        impossible = (never, never | (x < 0), never | (y < 0), never | (x < 0) | (y < 0))
        return JointLogs(
            *(np.where(no, -np.inf, log)[()] for no, log in zip(impossible, logs, strict=True))
        )

    def log_likelihood(self, x: Array, x_failed: Array, y: Array, y_failed: Array) -> Array:
        """Return the log-likelihood of each right-censored pair."""
        logs = self._logs(x, y)
        with_x = np.where(y_failed, logs.density, logs.x_fails)
        return np.where(x_failed, with_x, np.where(y_failed, logs.y_fails, logs.survival))[()]

    def logsf(self, x: Array, y: Array) -> Array:
        """Return the log of `sf`."""
        return np.minimum(self._logs(x, y).survival, 0.0)

    def sf(self, x: Array, y: Array) -> Array:
        """Return the joint survival ``P(X > x, Y > y)``."""
        return np.exp(self.logsf(x, y))

    def logpdf(self, x: Array, y: Array) -> Array:
        """Return the log of the joint density."""
        return self._logs(x, y).density

    def pdf(self, x: Array, y: Array) -> Array:
        """Return the joint density."""
        return np.exp(self.logpdf(x, y))

    @np.errstate(all="ignore")
    def hazard_gradient(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return each member's hazard, given that both have survived their times."""
        logs = self._logs(x, y)
        return np.exp(logs.x_fails - logs.survival), np.exp(logs.y_fails - logs.survival)

    def marginals(self) -> tuple[Distribution, Distribution]:
        """Return the laws of X and of Y."""
        return _Member(self, "x"), _Member(self, "y")

    def x_given(self, y: Array) -> Distribution:
        """Return the law of X given that Y failed at `y`."""
        return _Member(self, "x", _failure_time(y))

    def y_given(self, x: Array) -> Distribution:
        """Return the law of Y given that X failed at `x`."""
        return _Member(self, "y", _failure_time(x))

    def mean(self) -> tuple[Array, Array]:
        """Return the mean life of each member."""
        x, y = self.marginals()
        return x.mean(), y.mean()

    def var(self) -> tuple[Array, Array]:
        """Return the variance of each member."""
        x, y = self.marginals()
        return x.var(), y.var()

    def _plane(self) -> tuple[Array, Array, Array]:
        """Return nodes and weights on the quadrant, split at the diagonal, where laws bend."""
        axes = [1] * np.ndim(self.logsf(1.0, 1.0))
        nodes, weights = (each.reshape(-1, 1, *axes) for each in tanh_sinh())
        spans, widths = nodes / (1 - nodes), weights / (1 - nodes) ** 2
        x_unit, y_unit = (law.ppf(0.5) for law in self.marginals())
        shared = x_unit * y_unit / (x_unit + y_unit)
        first, later = shared * spans, spans.swapaxes(0, 1)
        area = shared * widths * widths.swapaxes(0, 1)
        halves = (
            np.broadcast_arrays(first, first + y_unit * later, area * y_unit),
            np.broadcast_arrays(first + x_unit * later, first, area * x_unit),
        )
        x, y, weight = (np.concatenate(pair) for pair in zip(*halves, strict=True))
        return x, y, weight

    def pearson(self) -> Array:
        """Return the correlation of the two lifetimes."""
        x, y, weight = self._plane()
        covariance = (weight * self.sf(x, y)).sum((0, 1)) - np.multiply(*self.mean())
        return covariance / np.sqrt(np.multiply(*self.var()))

    def kendall(self) -> Array:
        """Return Kendall's rank correlation."""
        x, y, weight = self._plane()
        logs = self._logs(x, y)
        return 1 - 4 * (weight * np.exp(logs.x_fails + logs.y_fails)).sum((0, 1))

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | None = None,
    ) -> tuple[Array, Array]:
        """Draw pairs, as the lifetimes of X and of Y; `random_state` is a seed or a generator."""
        rng = np.random.default_rng(random_state)
        y = self.marginals()[1].rvs(size, rng)
        return self.x_given(y).rvs(np.shape(y), rng), y


def _failure_time(t: Array) -> Array:
    t = np.asarray(t, dtype=float)
    if not ((t >= 0) & (t < np.inf)).all():
        raise OptionError("The other member's failure time must be finite and not negative.")
    return t


@attrs.frozen(eq=False)
class _Member(Distribution):
    """One member's law: on its own, or given that the other failed at the time `other`."""

    joint: Bivariate
    member: Literal["x", "y"]
    other: Array | None = None

    def _tail_and_density(self, t: Array) -> tuple[Array, Array]:
        other = 0.0 if self.other is None else self.other
        if self.member == "x":
            survival, own_fails, other_fails, density = self.joint._logs(t, other)
        else:
            survival, other_fails, own_fails, density = self.joint._logs(other, t)
        if self.other is None:
            return survival, own_fails
        given = self.joint.marginals()[self.member == "x"].logpdf(other)
        return other_fails - given, density - given

    def cumhaz(self, t: Array) -> Array:
        return np.maximum(-self._tail_and_density(t)[0], 0.0)

    def log_hazard(self, t: Array) -> Array:
        tail, density = self._tail_and_density(t)
        return density - tail
