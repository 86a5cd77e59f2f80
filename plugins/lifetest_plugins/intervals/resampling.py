"""Replicates of an estimate, for the bootstrap intervals."""

import contextlib
import math
from collections.abc import Collection
from typing import Any, ClassVar

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Bounds, Estimates, Quantity, Sampler
from lifetest.protocols.options import flag, option, whole_number
from lifetest.toolkit import (
    Chunk,
    ParameterValue,
    Problem,
    Samples,
    chunks_of,
    estimate_many,
    fit_or_none,
    quantity_at,
    replicate_count,
    run_chunks,
    seed_or_fresh,
    standard_errors,
)
from lifetest_plugins.estimators.mle.edges import ends_on_failure, free_support_ends
from lifetest_plugins.intervals.profile.method import is_borrowed
from lifetest_plugins.intervals.wald import as_estimates

_LEAST_YIELD = 0.1


def order_statistic(ordered: Array, p: float) -> float:
    """Return element number ``floor(p B)`` of ``B`` sorted values, kept within 1 to ``B``."""
    return float(ordered[min(max(math.floor(p * len(ordered) + 1e-9), 1), len(ordered)) - 1])


def ends_of(values: Array, tails: tuple[float, float], shortest: bool = False) -> Array:
    """Return the order statistics that leave the tails, or the closest pair as far apart."""
    ordered = np.sort(values)
    if shortest and all(tails):
        span = min(math.floor((1 - sum(tails)) * len(ordered) + 1e-9), len(ordered) - 1)
        first = int(np.argmin(ordered[span:] - ordered[: len(ordered) - span]))
        return ordered[[first, first + span]]
    return np.array([order_statistic(ordered, tails[0]), order_statistic(ordered, 1 - tails[1])])


def _in_simpler_family(
    refit: lt.Fit, quantity: Quantity, errors_on: str | None
) -> tuple[Array, Array]:
    """Return the quantity of a replicate that ended on a boundary or in a limit, and its error."""
    if isinstance(quantity, ParameterValue):
        value = {**refit.posed.fixed, **refit.posed_params}[quantity.parameter]
        if errors_on and value != refit.params.get(quantity.parameter):
            return math.nan, math.nan
    else:
        value = refit.estimate(quantity)
    if errors_on is None:
        return value, 1.0
    own, transformed = as_estimates(refit), errors_on == "transformed"
    value = quantity_at(refit.problem, quantity, own.values, transformed)[0]
    return value, standard_errors(refit.problem, quantity, own, transformed)[0]


def quantity_in(fit: lt.Fit, quantity: Quantity, samples: Samples, errors_on: str | None) -> Array:
    """Refit each sample; return the quantity and its standard error, or NaN, as ``(2, b)``."""
    found = np.full((2, len(samples)), np.nan)
    if not fit.has_parametric_baseline:
        for i in range(len(samples)):
            refit = fit_or_none(Problem(fit.posed.model, samples[i]), fit.estimator)
            with contextlib.suppress(lt.NoEstimateError, lt.NotApplicableError):
                found[:, i] = (refit.estimate(quantity), 1.0) if refit else np.nan
        return found
    problem, start = fit.problem, fit.result.params
    if fit.reduces_to and not is_borrowed(fit, quantity):
        problem = fit.posed
        start = {n: float(v) for n, v in problem.coordinates.params(problem.starts()[0]).items()}
    estimates = estimate_many(problem, fit.estimator, samples, start)
    for i, refit in estimates.reduced.items():
        with contextlib.suppress(lt.LifetestError):
            found[:, i] = _in_simpler_family(refit, quantity, errors_on)
    exists = np.isfinite(estimates.values).all(1)
    if exists.any():
        kept = Estimates(estimates.values[exists], estimates.covariance[exists])
        transformed = errors_on == "transformed"
        found[0, exists] = quantity_at(problem, quantity, kept.values, transformed)
        found[1, exists] = (
            standard_errors(problem, quantity, kept, transformed) if errors_on else 1.0
        )
    return found


def _refused_resample(fit: lt.Fit, sampler: Sampler) -> str | None:
    """Say why the estimator cannot take the data's resamples, whose counts may be fractions."""
    if sampler.parametric:
        return None
    trial = Problem(fit.posed.model, sampler.draw(1, np.random.default_rng(0))[0])
    refusal = trial.unserved(fit.estimator) or fit.estimator.objection(trial)
    return refusal and f"the estimator cannot take resampled data: {refusal}"


@attrs.frozen
class _Replicator:
    fit: lt.Fit
    quantity: Quantity
    errors_on: str | None
    sampler: Sampler

    def __call__(self, chunk: Chunk) -> Array:
        samples = self.sampler.draw(chunk.size, chunk.rng())
        with np.errstate(all="ignore"):
            return quantity_in(self.fit, self.quantity, samples, self.errors_on)


@attrs.frozen(eq=False)
class Replicates:
    """Estimates from resampled data, their standard errors, and how they came about."""

    values: Array
    errors: Array
    notes: tuple[str, ...]
    details: dict[str, Any]

    def bounds(self, ends: Array, *notes: str) -> Bounds:
        """Report two ends together with the replicates' own notes and counts."""
        return Bounds(ends[0], ends[1], (*self.notes, *notes), self.details)


@attrs.frozen(kw_only=True)
class Resampling:
    """What the bootstrap intervals share.

    The kind of data draws the samples. Lifetimes with a plan are simulated anew from the fit, and
    others get fractional random weights, unless `parametric` says otherwise.
    A replicate without an estimate is counted and drawn again.
    """

    serves: ClassVar[Collection[str]] = ("*",)

    replicates: int = option(replicate_count, default=2000)
    seed: int | None = option(whole_number, default=None)
    parametric: bool | None = option(flag, default=None)

    def sampler(self, fit: lt.Fit) -> Sampler:
        """Return the way to draw; an estimator that cannot take resamples gets simulations."""
        sampler = fit.problem.kind.sampler(fit, self.parametric)
        if self.parametric is None and _refused_resample(fit, sampler):
            return fit.problem.kind.sampler(fit, True)
        return sampler

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if fit.status == "partial":
            return "a partial fit gives no whole model to resample from"
        if objection := fit.problem.unserved(self):
            return objection
        try:
            sampler = self.sampler(fit)
        except lt.NotApplicableError as error:
            return str(error)[0].lower() + str(error)[1:].rstrip(".")
        if ends_on_failure(fit):
            return "the support ends on a failure, and every replicate would end beyond it"
        if fit.status == "boundary" and fit.reduces_to is None and not sampler.parametric:
            return "a parameter is at its limit, and resamples of the same data would stay there"
        if self.parametric is False and (refusal := _refused_resample(fit, sampler)):
            return refusal
        return None

    def draw(
        self,
        fit: lt.Fit,
        quantity: Quantity,
        tails: tuple[float, float],
        errors_on: str | None = None,
    ) -> Replicates:
        """Collect the replicates, with standard errors on the scale `errors_on` if one is named."""
        seed, sampler = seed_or_fresh(self.seed), self.sampler(fit)
        task = _Replicator(fit, quantity, errors_on, sampler)
        kept, drawn, stream = np.zeros((2, 0)), 0, 0
        while (missing := self.replicates - kept.shape[1]) > 0:
            if drawn >= 200 and kept.shape[1] < _LEAST_YIELD * drawn:
                raise lt.NoEstimateError(
                    f"Only {kept.shape[1]} of {drawn} bootstrap replicates have an estimate, too "
                    "few to stand for the test. Use a simpler model."
                )
            wanted = math.ceil(missing * (drawn + 1) / (kept.shape[1] + 1) * (1.1 if drawn else 1))
            chunks = chunks_of(min(wanted, 10 * self.replicates), sampler.size, seed, stream)
            found = np.concatenate(list(run_chunks(task, chunks)), 1)
            usable = np.flatnonzero(~np.isnan(found).any(0))[:missing]
            drawn += int(usable[-1]) + 1 if len(usable) == missing else found.shape[1]
            kept, stream = np.concatenate([kept, found[:, usable]], 1), stream + 1

        lost, notes = drawn - self.replicates, list(sampler.notes)
        if lost:
            notes.append(
                f"{lost} of {drawn} replicates had no estimate and were drawn again, so the "
                "interval is conditional on an estimate existing."
            )
        notes += [
            f"Resampling is unreliable for an end of the support such as {end.name}: replicates "
            "can put it where these data rule it out."
            for end in free_support_ends(fit.problem)
        ]
        if min(filter(None, tails)) * self.replicates < 10:
            notes.append("Fewer than 10 replicates lie beyond a bound; ask for more replicates.")
        details = {
            "replicates": self.replicates,
            "without_estimate": lost,
            "seed": seed,
            "resampling": sampler.name,
        }
        return Replicates(kept[0], kept[1], tuple(notes), details)
