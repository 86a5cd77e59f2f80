"""Replicates of an estimate, for the bootstrap intervals."""

import contextlib
import math
from collections.abc import Collection
from typing import Any, ClassVar

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Bounds, Quantity, Sampler
from lifetest.protocols.options import flag, option, whole_number
from lifetest.toolkit import (
    Chunk,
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


def quantity_in(fit: lt.Fit, quantity: Quantity, samples: Samples, errors_on: str | None) -> Array:
    """Refit each sample; return the quantity and its standard error, or NaN, as ``(2, b)``."""
    found = np.full((2, len(samples)), np.nan)
    if not fit.has_parametric_baseline:
        for i in range(len(samples)):
            refit = fit_or_none(Problem(fit.posed.model, samples[i]), fit.estimator)
            with contextlib.suppress(lt.NoEstimateError, lt.NotApplicableError):
                found[:, i] = (refit.estimate(quantity), 1.0) if refit else np.nan
        return found
    estimates = estimate_many(fit.problem, fit.estimator, samples, fit.result.params)
    exists = np.isfinite(estimates.values).all(1)
    if exists.any():
        kept = attrs.evolve(
            estimates, values=estimates.values[exists], covariance=estimates.covariance[exists]
        )
        transformed = errors_on == "transformed"
        found[0, exists] = quantity_at(fit.problem, quantity, kept.values, transformed)
        found[1, exists] = (
            standard_errors(fit.problem, quantity, kept, transformed) if errors_on else 1.0
        )
    return found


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

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if fit.status == "partial":
            return "a partial fit gives no whole model to resample from"
        if objection := fit.problem.unserved(self):
            return objection
        try:
            sampler = fit.problem.kind.sampler(fit, self.parametric)
        except lt.NotApplicableError as error:
            return str(error)[0].lower() + str(error)[1:].rstrip(".")
        if fit.status == "boundary" and fit.reduces_to is None and not sampler.parametric:
            return "a parameter is at its limit, and resamples of the same data would stay there"
        return None

    def draw(
        self,
        fit: lt.Fit,
        quantity: Quantity,
        tails: tuple[float, float],
        errors_on: str | None = None,
    ) -> Replicates:
        """Collect the replicates, with standard errors on the scale `errors_on` if one is named."""
        seed, sampler = seed_or_fresh(self.seed), fit.problem.kind.sampler(fit, self.parametric)
        task = _Replicator(fit, quantity, errors_on, sampler)
        kept, drawn, stream = np.zeros((2, 0)), 0, 0
        while (missing := self.replicates - kept.shape[1]) > 0:
            if drawn >= 200 and kept.shape[1] < _LEAST_YIELD * drawn:
                raise lt.NoEstimateError(
                    f"Only {kept.shape[1]} of {drawn} bootstrap replicates have an estimate, too "
                    "few to stand for the test. Use a simpler model, or a profile interval."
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
        if min(filter(None, tails)) * self.replicates < 10:
            notes.append("Fewer than 10 replicates lie beyond a bound; ask for more replicates.")
        details = {
            "replicates": self.replicates,
            "without_estimate": lost,
            "seed": seed,
            "resampling": sampler.name,
        }
        return Replicates(kept[0], kept[1], tuple(notes), details)
