"""Estimators: from a model and data to parameter values."""

from __future__ import annotations

import abc
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, runtime_checkable

import attrs

from lifetest.numerics import Array

if TYPE_CHECKING:
    from lifetest.inference.fit import Fit
    from lifetest.inference.problem import Problem

Status: TypeAlias = Literal["interior", "local", "boundary", "limit", "unbounded", "partial"]


@attrs.frozen(eq=False)
class Estimate:
    """What an estimator found.

    Attributes
    ----------
    params : mapping of str to float
        The estimate of each free parameter.
    covariance : ndarray or None
        In the order of `params`. NaN marks a parameter that has no standard error.
    loglik : float or None
        The log-likelihood at the estimate; by default the core computes it.
    status : str
        What kind of optimum this is; see `lifetest.Fit`.
    maximises_likelihood : bool
        Whether likelihood-ratio methods and information criteria apply.
    interval_method : str
        The name of the interval that suits this estimator.
    problem : Problem or None
        The problem that was solved in the end, if not the one posed: a limiting family, say.
    reduces_to : str or None
        The name of the simpler or limiting family.
    absent : tuple of str
        Parameters that the data cannot estimate, which the fit does not report.
    stand_ins : mapping of str to float
        Finite values for the fitted model, in place of estimates that are infinite.
    notes : tuple of str
        Warnings for the user, as sentences.
    details : mapping
        Further results by name, as numbers, strings and lists of them.
    """

    params: Mapping[str, float]
    covariance: Array | None = None
    loglik: float | None = None
    status: Status = "interior"
    maximises_likelihood: bool = attrs.field(default=False, kw_only=True)
    interval_method: str = attrs.field(default="bootstrap", kw_only=True)
    problem: Problem | None = attrs.field(default=None, kw_only=True)
    reduces_to: str | None = attrs.field(default=None, kw_only=True)
    absent: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    stand_ins: Mapping[str, float] = attrs.field(factory=dict, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    details: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)


@attrs.frozen(eq=False)
class Estimates:
    """Estimates from a batch of samples.

    Attributes
    ----------
    values : ndarray
        Shape ``(b, p)``, in the order of the problem's free parameters; NaN where a sample has
        no estimate.
    covariance : ndarray
        Shape ``(b, p, p)``; NaN where there is none.
    reduced : mapping of int to Fit
        The fits of the samples that ended in a simpler family, whose `values` are NaN.
    """

    values: Array
    covariance: Array
    reduced: Mapping[int, Fit] = attrs.field(factory=dict)


@runtime_checkable
class Estimator(Protocol):
    """A method of estimation."""

    def objection(self, problem: Problem) -> str | None:
        """Say why the method cannot serve this model and data, or return None."""

    def estimate(self, problem: Problem) -> Estimate:
        """Estimate the free parameters, or raise `NoEstimateError` with the cause."""


@runtime_checkable
class BatchEstimator(Protocol):
    """An estimator that can fit many samples at once."""

    def estimate_batch(self, problem: Problem) -> Estimates | None:
        """Fit every sample of the problem, or return None to have them fitted one by one."""


class BaseEstimator(abc.ABC):
    """Base class of estimators; by default they serve any model with a known family.

    An estimator names the kinds and features of data that it takes in an attribute ``serves``.
    """

    __slots__ = ()

    def objection(self, problem: Problem) -> str | None:
        """Say why the method cannot serve this model and data, or return None."""
        if problem.model.distribution is None:
            return "it needs a lifetime distribution"
        return problem.unserved(self)

    @abc.abstractmethod
    def estimate(self, problem: Problem) -> Estimate:
        """Estimate the free parameters, or raise `NoEstimateError` with the cause."""
