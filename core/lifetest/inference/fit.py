"""Fitting a model, and the result."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeGuard

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError
from lifetest.experiment.features import noun_of, tally_in_words, unserved_kind
from lifetest.inference.extrapolation import extrapolations
from lifetest.inference.interval import Interval, Intervals, Sides, tails_of
from lifetest.inference.limits import limiting_params
from lifetest.inference.objections import alternatives, objection_of, saw_no_failure
from lifetest.inference.problem import Problem, model_for
from lifetest.inference.quantities import ParameterValue, Quantile, listed_in
from lifetest.model.model import Model, describe_model, single_values
from lifetest.numerics import Array
from lifetest.protocols import (
    Distribution,
    Estimate,
    Estimator,
    IntervalMethod,
    Observations,
    Quantity,
)
from lifetest.registry import name_of, resolve
from lifetest.registry.building import build
from lifetest.tables import Table, Tabular

DEFAULT_ESTIMATOR = "mle"
_NO_WIDTH = (
    "The bounds equal the estimate, so they show no uncertainty: the model or its held parameters "
    "settle this value, or this method cannot see how the data leave it open."
)


@attrs.frozen(eq=False, repr=False)
class Fit(Tabular):
    """A fitted model.

    Attributes
    ----------
    problem : Problem
        The model and data that the estimate belongs to; for authors of interval methods.
    estimator : Estimator
    result : Estimate
        The estimator's own result.
    posed : Problem
        The problem as it was put, before the estimator held anything or moved to another family.
    """

    problem: Problem
    estimator: Estimator
    result: Estimate
    posed: Problem = attrs.Factory(lambda self: self.problem, takes_self=True)

    @property
    def data(self) -> Observations:
        """The data that were fitted."""
        return self.problem.observations

    @property
    def params(self) -> dict[str, float]:
        """The estimate of each free parameter that exists."""
        absent = self.result.absent
        return {name: float(v) for name, v in self.result.params.items() if name not in absent}

    @functools.cached_property
    def posed_params(self) -> dict[str, float]:
        """As `params`, in the terms of the model that was asked for.

        Where the fit ended in a simpler family, some are at an end of their domain.
        """
        return limiting_params(self) if self.reduces_to else self.params

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held, with their values."""
        absent = self.result.absent
        return {name: float(v) for name, v in self.problem.fixed.items() if name not in absent}

    @property
    def covariance(self) -> Array | None:
        """The covariance of the estimates in the order of `params`, if the estimator has one."""
        if self.result.covariance is None or not self.result.absent:
            return self.result.covariance
        kept = [i for i, name in enumerate(self.result.params) if name not in self.result.absent]
        return self.result.covariance[np.ix_(kept, kept)]

    @property
    def se(self) -> dict[str, float]:
        """The standard error of each parameter that has one."""
        if (covariance := self.covariance) is None:
            return {}
        variances = zip(self.params, covariance.diagonal().tolist(), strict=True)
        return {name: math.sqrt(variance) for name, variance in variances if variance >= 0}

    @functools.cached_property
    def loglik(self) -> float:
        """The log-likelihood: of the density of time, and without combinatorial constants.

        With an unknown baseline it is the log partial likelihood, or NaN if the method has none.
        """
        if self.result.loglik is not None:
            return float(self.result.loglik)
        return float(self.problem.log_likelihood(self.full_model.params))

    @property
    def status(self) -> str:
        """What kind of optimum the estimate is.

        ``interior``: a certified peak. ``local``: the best peak of a likelihood that rises higher
        where no estimate exists. ``boundary``: a parameter is at a limit that it may take.
        ``limit``: there is no peak, and this is the fit of the family in `reduces_to`.
        ``unbounded``: there is no peak, and this is the maximum-spacings estimate. ``partial``:
        some parameters have no estimate, and are absent.
        """
        return self.result.status

    @property
    def reduces_to(self) -> str | None:
        """The simpler or limiting family that the fit ended in, if any."""
        return self.result.reduces_to

    @property
    def details(self) -> Mapping[str, Any]:
        """The estimator's further results."""
        return self.result.details

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader must know before trusting the fit."""
        kind = self.problem.kind
        return tuple(dict.fromkeys((*self.result.notes, *kind.notes(self), *kind.cautions(self))))

    @functools.cached_property
    def model(self) -> Model:
        """The model with the estimates as its parameter values."""
        model = self.problem.model
        if self.result.absent:
            model = model.holding(free=self.result.absent).without_params()
        return model.with_params({**self.params, **self.result.stand_ins})

    def _criterion(self, penalty: float) -> float | None:
        return penalty - 2 * self.loglik if self.result.maximises_likelihood else None

    @property
    def n_params(self) -> int:
        """The number of parameters that were open to the fit."""
        return len(self.posed.names)

    @property
    def aic(self) -> float | None:
        """Akaike's criterion; None unless the fit maximises a full likelihood."""
        return self._criterion(2 * self.n_params)

    @property
    def aicc(self) -> float | None:
        """`aic` corrected for the number of units; infinite if there are too few."""
        k = self.n_params
        spare = self.problem.kind.sample_size(self.data) - k - 1
        return self._criterion(2 * k + 2 * k * (k + 1) / spare if spare > 0 else math.inf)

    @property
    def bic(self) -> float | None:
        """Schwarz's criterion, on the number of units."""
        return self._criterion(self.n_params * math.log(self.problem.kind.sample_size(self.data)))

    def law(self, stress: Mapping[str, Any] | None = None) -> Distribution:
        """Return the fitted lifetime law under `stress`."""
        if self.result.absent and stress and all(map(np.isscalar, stress.values())):
            self._estimate(Quantile(0.5, stress))  # Refuses a level that has no estimate.
            return self.full_model.law(stress)
        return self.model.law(stress)

    def estimate(self, quantity: Any) -> Any:
        """Return a quantity, a parameter by name, or a function of the model, at the estimates.

        A quantity that was given a list gives an array.
        """
        for each in (several := listed_in(quantity)):
            self._admit(each)
        values = [self._estimate(each) for each in several]
        return np.array(values) if len(values) > 1 else values[0]

    def _is_only_posed(self, quantity: Quantity) -> TypeGuard[ParameterValue]:
        """Tell whether this is a parameter that the simpler family, where the fit ended, lacks."""
        if not (self.reduces_to and isinstance(quantity, ParameterValue)):
            return False
        asked = {*self.posed.names, *self.posed.fixed}
        return quantity.parameter in asked - {*self.problem.names, *self.problem.fixed}

    def _admit(self, quantity: Quantity) -> None:
        """Refuse a quantity that has no meaning for this kind of data."""
        kind = self.problem.model.structure.kind_for(self.data.kind)
        if (serves := getattr(quantity, "serves", None)) is not None:
            objection = unserved_kind(serves, kind)
        elif objection := self.problem.kind.lacks_lifetime:
            objection = f"{noun_of(kind)} have no single lifetime. {objection}"
        if objection:
            raise NotApplicableError(
                f"The {quantity.describe()} has no meaning here: {objection.rstrip('.')}."
            )

    def _estimate(self, quantity: Quantity) -> float:
        if self._is_only_posed(quantity):
            return float({**self.posed.fixed, **self.posed_params}[quantity.parameter])
        try:
            with np.errstate(all="ignore"):
                value = float(quantity.value(self.model))
        except NoEstimateError:
            if not self.result.absent:
                raise
            value = self._without_absent(quantity)
        if math.isnan(value):
            raise NoEstimateError(f"The {quantity.describe()} is not defined for this fit.")
        return value

    def _without_absent(self, quantity: Quantity) -> float:
        """Evaluate a quantity of a partial fit, unless it depends on an absent parameter."""
        trials = [self.model.with_params(dict.fromkeys(self.result.absent, v)) for v in (1.0, 2.0)]
        # On its own scale, a probability that rounds to 0 or 1 still shows that it moves.
        with np.errstate(all="ignore"):
            heights = [float(quantity.transformed(each)) for each in (*trials, self.full_model)]
            value = float(quantity.value(trials[0]))
        if heights[0] != heights[1] or not math.isclose(*heights[1:], abs_tol=1e-9):
            raise NoEstimateError(
                f"No estimate of {quantity.describe()} exists. " + " ".join(self.result.notes)
            )
        return value

    def interval(
        self,
        quantity: Any,
        method: Any = None,
        level: float = 0.95,
        sides: Sides = "two",
        **options: Any,
    ) -> Any:
        """Estimate a quantity, with bounds.

        Parameters
        ----------
        quantity : Quantity, str or callable
            Such as ``Quantile(0.1)``, the name of a parameter, or a function of the model.
        method : str or IntervalMethod, optional
            By default the one that suits the estimator: ``"profile"`` for maximum likelihood.
            With few failures, ``"calibrated"`` holds its level better.
        level : float
        sides : {"two", "lower", "upper"}
        **options
            The options of a method that is given by name, such as ``replicates`` and ``seed``.

        Returns
        -------
        Interval
            Or a sequence of them that prints as a table, as for ``Quantile([0.01, 0.1, 0.5])``.

        Raises
        ------
        NotApplicableError
            If the method does not apply; the message names those that do.
        """
        several = listed_in(quantity)
        method = self.result.interval_method if method is None else method
        if isinstance(method, str):
            method = build("interval", method, options)
        else:
            method = resolve("interval", method)
            method = attrs.evolve(method, **options) if options else method
        found = tuple(self._interval(each, method, level, sides) for each in several)
        return Intervals(found) if len(found) > 1 else found[0]

    def _interval(
        self, quantity: Quantity, method: IntervalMethod, level: float, sides: Sides
    ) -> Interval:
        name, tails, described = (
            name_of("interval", method),
            tails_of(level, sides),
            quantity.describe(),
        )
        self._admit(quantity)
        estimate = math.nan if saw_no_failure(self) else self._estimate(quantity)
        if objection := objection_of(method, self.problem, self, quantity):
            raise (NoEstimateError if saw_no_failure(self) else NotApplicableError)(
                f"The interval method {name!r} does not apply: {objection}. "
                + alternatives("interval", name, self.problem, self, quantity)
            )
        with np.errstate(all="ignore"):
            bounds = method.bounds(self, quantity, tails)
        scale = quantity.scale(
            self.posed.model if self._is_only_posed(quantity) else self.full_model
        )
        lower = bounds.lower if tails[0] else scale.lower
        upper = bounds.upper if tails[1] else scale.upper
        if math.isnan(lower) or math.isnan(upper):
            raise NoEstimateError(f"The {name} interval of {described} is not defined.")
        if lower > upper or (bounds.lower, bounds.upper) == (math.inf, -math.inf):
            lower, upper = math.inf, -math.inf
        estimate = estimate if bounds.estimate is None else bounds.estimate
        notes = [*bounds.notes, *self.problem.kind.cautions(self)]
        asked = {end for end, tail in zip((lower, upper), tails, strict=True) if tail}
        if (
            asked == {estimate}
            and (lower == upper or scale.lower < estimate < scale.upper)
            and level != 0.5
        ):
            notes.append(_NO_WIDTH)
        notes += extrapolations(self, quantity, estimate)
        return Interval(
            estimate,
            lower,
            upper,
            level,
            name,
            sides,
            described,
            tuple(dict.fromkeys(notes)),
            bounds.details,
        )

    @property
    def has_parametric_baseline(self) -> bool:
        """Whether the parameters say everything; not so where the baseline was unknown."""
        return self.posed.model.distribution is not None

    @functools.cached_property
    def full_model(self) -> Model:
        """As `model`, with absent parameters at the values that the likelihood tends to."""
        return self.problem.model.with_params({**self.result.params, **self.result.stand_ins})

    def table(self) -> Table:
        """Return the estimates as a table."""
        se, parametric, counts = self.se, self.has_parametric_baseline, tally_in_words(self.data)
        likelihood = "log-likelihood" if parametric else "log partial likelihood"
        title = (
            f"{describe_model((self.problem if parametric else self.posed).model)} by "
            f"{name_of('estimator', self.estimator)}: "
            f"{', '.join(counts[1:] or counts)}; "
            + ("" if math.isnan(self.loglik) else f"{likelihood} {self.loglik:.4f}, ")
            + f"status {self.status}"
        )
        rows = [(name, value, se.get(name)) for name, value in self.params.items()]
        rows += [(f"{name} (fixed)", value, None) for name, value in self.fixed.items()]
        return Table(title, ("parameter", "estimate", "standard error"), rows)

    def _footnotes(self) -> tuple[str, ...]:
        return self.notes


def solve(problem: Problem, estimator: Estimator) -> Fit:
    """Fit a problem that has been posed."""
    if objection := objection_of(estimator, problem):
        name = name_of("estimator", estimator)
        raise NotApplicableError(
            f"The estimator {name!r} does not apply: {objection}. "
            + alternatives("estimator", name, problem)
        )
    result = estimator.estimate(problem)
    if any(map(math.isnan, result.params.values())):
        raise NoEstimateError(f"The estimate is not defined: {dict(result.params)}.")
    return Fit(result.problem or problem, estimator, result, problem)


def fit(
    data: Observations,
    model: Any,
    estimator: Any = DEFAULT_ESTIMATOR,
    *,
    fixed: Mapping[str, float] | None = None,
    free: Iterable[str] = (),
    start: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a model to data.

    Parameters
    ----------
    data : LifeData, or data of another kind
    model : Model, or a family or its name
    estimator : str or Estimator
    fixed : mapping, optional
        Parameters to hold at these values.
    free : iterable of str, optional
        Parameters to estimate although they have a default, such as a threshold.
    start : mapping, optional
        Values to begin the search from. They hold nothing.

    Raises
    ------
    NoEstimateError
        If no estimate exists; the message says why, and what would help.
    NotApplicableError
        If the estimator cannot serve this model and data.
    """
    held = model_for(data, model).holding(single_values(fixed, "fixed"), free)
    problem = Problem.pose(data, held, start)
    return solve(problem, resolve("estimator", estimator))
