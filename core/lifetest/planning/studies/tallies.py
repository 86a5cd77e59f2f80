"""One chunk of a simulation study: simulate, fit, bound, and reduce to sums."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError
from lifetest.experiment.plan import Plan
from lifetest.experiment.samples import SimulatedTests
from lifetest.inference.batches import estimate_many, fit_or_none, quantity_at
from lifetest.inference.chunks import Chunk
from lifetest.inference.fit import Fit
from lifetest.inference.interval import seeded, tails_of
from lifetest.inference.objections import objection_of
from lifetest.inference.problem import Problem
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import (
    BatchEstimator,
    BatchIntervalMethod,
    Estimate,
    Estimates,
    Estimator,
    IntervalMethod,
    Quantity,
)

Tallies: TypeAlias = dict[str, Any]
"""Lists of sums, or the reason that there are none, by estimator, quantity and method."""
_WITNESSES = 20


def key_of(*indices: int) -> str:
    """Name a tally by the index of its estimator, its quantity and its method."""
    return "/".join(map(str, indices))


def add_to(total: Tallies, more: Tallies) -> None:
    """Add one chunk's tallies to the running ones; sums outrank a reason."""
    for key, value in more.items():
        known = total.get(key)
        if isinstance(known, list) and isinstance(value, list):
            total[key] = [a + b for a, b in zip(known, value, strict=True)]
        elif known is None or isinstance(value, list):
            total[key] = value


def _power_sums(values: Array, highest: int) -> list[float]:
    return [float(np.sum(values**power)) for power in range(highest + 1)]


@attrs.frozen
class Cell:
    """One true model and plan, with all that is tried on them."""

    truth: Model
    plan: Plan
    model: Model
    estimators: Sequence[Estimator]
    quantities: Sequence[Quantity]
    methods: Sequence[IntervalMethod]
    level: float

    @np.errstate(all="ignore")
    def __call__(self, chunk: Chunk) -> Tallies:
        rng = chunk.rng()
        tests = self.truth.simulate_many(self.plan, chunk.size, rng)
        seeds = rng.integers(2**53, size=chunk.size).tolist()
        tallies: Tallies = {}
        for e, estimator in enumerate(self.estimators):
            try:
                tallies |= self._of_estimator(e, _Fits(self, estimator, tests), seeds)
            except NotApplicableError as refusal:
                tallies[key_of(e)] = str(refusal)
        return tallies

    def _of_estimator(self, e: int, fits: "_Fits", seeds: Sequence[int]) -> Tallies:
        if fits.like is None:
            return {key_of(e): [0.0, 0.0, 0.0]}
        problem, truth = fits.like.problem, self.truth.params
        variation = np.zeros(len(fits.exists))
        for name, values in zip(problem.names, fits.estimates.values.T, strict=True):
            variation += np.abs(values / truth.get(name, np.nan) - 1)
        tallies: Tallies = {key_of(e): _power_sums(variation, 2)}
        for q, quantity in enumerate(self.quantities):
            true = float(quantity.value(self.truth))
            values = quantity_at(problem, quantity, fits.estimates.values, transformed=False)
            if not fits.like.has_parametric_baseline:
                values = fits.one_by_one(lambda fit, _, of=quantity: (fit.estimate(of),) * 2)[0]
            tallies[key_of(e, q)] = _power_sums(values[~np.isnan(values)] - true, 4)
            for m, method in enumerate(self.methods):
                served = (
                    f for f in fits.first_few() if not objection_of(method, f.problem, f, quantity)
                )
                if like := next(served, None):
                    bounds = self._bounds(fits, like, quantity, method, seeds)
                    tallies[key_of(e, q, m)] = _coverage(bounds, true)
                else:
                    objection = objection_of(method, fits.like.problem, fits.like, quantity)
                    tallies[key_of(e, q, m)] = f"The method does not apply: {objection}."
        return tallies

    def _bounds(
        self,
        fits: "_Fits",
        like: Fit,
        quantity: Quantity,
        method: IntervalMethod,
        seeds: Sequence[int],
    ) -> Array:
        if isinstance(method, BatchIntervalMethod) and like.has_parametric_baseline:
            bounds = method.bounds_batch(
                like, quantity, fits.estimates, tails_of(self.level, "two")
            )
            if bounds is not None:
                return bounds

        def ends(fit: Fit, index: int) -> tuple[float, float]:
            found = fit.interval(quantity, seeded(method, seeds[index]), self.level)
            return found.lower, found.upper

        return fits.one_by_one(ends)


def _coverage(bounds: Array, true: float) -> list[float]:
    lower, upper = bounds[:, ~np.isnan(bounds).any(0)]
    below, above, length = lower <= true, upper >= true, np.maximum(upper - lower, 0.0)
    counts = (len(lower), below.sum(), above.sum(), (below & above).sum(), (lower > upper).sum())
    return [*map(float, counts), *_power_sums(length[np.isfinite(length)], 2)]


class _Fits:
    """One estimator's results on a chunk: in a batch, and singly for methods that need that."""

    def __init__(self, cell: Cell, estimator: Estimator, tests: SimulatedTests) -> None:
        self._model, self._estimator, self._tests = cell.model, estimator, tests
        self._single: dict[int, Fit | None] = {}
        self.like = next(self.first_few(), None)
        if self.like is None:
            if objection := objection_of(estimator, Problem.pose(tests[0], cell.model)):
                raise NotApplicableError(f"The estimator does not apply: {objection}.")
            return
        if self.like.has_parametric_baseline:
            same_form = cell.model.structure == cell.truth.structure
            start: Mapping[str, Any] = {
                **self.like.params,
                **(cell.truth.params if same_form else {}),
            }
            found = estimate_many(self.like.problem, estimator, tests, start)
        else:
            p = len(self.like.params)
            singles = map(self._fit, range(len(tests)))
            values = [list(fit.params.values()) if fit else [np.nan] * p for fit in singles]
            found = Estimates(np.array(values), np.full((len(tests), p, p), np.nan))
        self.exists = np.flatnonzero(~np.isnan(found.values).any(1))
        self.estimates = Estimates(found.values[self.exists], found.covariance[self.exists])

    def first_few(self) -> Iterator[Fit]:
        """Yield whole fits, enough to tell an objection to one sample from one to them all."""
        fits = map(self._fit, range(len(self._tests)))
        return itertools.islice((fit for fit in fits if fit and self._is_whole(fit)), _WITNESSES)

    @staticmethod
    def _is_whole(fit: Fit) -> bool:
        return tuple(fit.params) == fit.posed.names and fit.reduces_to is None

    def _fit(self, index: int) -> Fit | None:
        if index not in self._single:
            problem = Problem.pose(self._tests[index], self._model)
            self._single[index] = fit_or_none(problem, self._estimator)
        return self._single[index]

    def _from_batch(self, column: int) -> Fit | None:
        """Present a regular estimate of the batch as a fit, which saves searching for it again."""
        like, covariance = self.like, self.estimates.covariance[column]
        assert like is not None
        regular = like.status == "interior" and np.isfinite(covariance).all()
        if not (regular and isinstance(self._estimator, BatchEstimator)):
            return None
        params = dict(zip(like.params, self.estimates.values[column].tolist(), strict=True))
        result = Estimate(
            params,
            covariance,
            maximises_likelihood=like.result.maximises_likelihood,
            interval_method=like.result.interval_method,
        )
        problem = Problem.pose(self._tests[int(self.exists[column])], self._model)
        return Fit(problem, self._estimator, result)

    def one_by_one(self, pair_of: Any) -> Array:
        """Return ``pair_of(fit, index)`` for each sample with an estimate; NaN where refused."""
        pairs = np.full((2, len(self.exists)), np.nan)
        for column, index in enumerate(self.exists.tolist()):
            if fit := self._from_batch(column) or self._fit(index):
                with contextlib.suppress(NoEstimateError, NotApplicableError):
                    pairs[:, column] = pair_of(fit, index)
        return pairs
