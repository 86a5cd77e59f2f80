"""Predicting a later failure of a sample or system that has been observed."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from lifetest.errors import NotApplicableError, OptionError
from lifetest.experiment.data import LifeData
from lifetest.experiment.groups import samples_in
from lifetest.experiment.stress import triggers_of
from lifetest.inference.fit import Fit
from lifetest.inference.interval import Interval, Sides, tails_of
from lifetest.kinds.load_sharing.system import StagedLife, stage_rates
from lifetest.model.model import Model
from lifetest.numerics import Array, Link
from lifetest.protocols import BaseQuantity, HasPosterior, Posterior, Scale, unchecked
from lifetest.protocols.options import counting_number, probability

_OfTime: TypeAlias = Callable[[StagedLife, Array], Array]

# Of many times, so many spread among them have their accuracy checked.
_TIMES_CHECKED = 5


def posterior_of(fit: Fit) -> Posterior:
    """Return the posterior behind a Bayesian fit."""
    if not isinstance(fit, Fit) or not isinstance(fit.estimator, HasPosterior):
        raise NotApplicableError("This needs a posterior. Fit with a Bayesian estimator.")
    return fit.estimator.posterior(fit.problem)


@attrs.frozen(eq=False)
class _LaterFailure(BaseQuantity):
    """The mean time of a failure, given the parameters and the state in which a system was left."""

    words: str
    since: float
    size: int
    ranks: range
    factors: Sequence[float] | None
    stress: Mapping[str, Any]

    def law(self, model: Model) -> StagedLife:
        rates = stage_rates(model, self.factors, self.size, self.ranks)
        return StagedLife(model.law(self.stress), rates, self.since)

    def describe(self) -> str:
        return self.words

    def value(self, model: Model) -> Array:
        return self.law(model).mean()

    def scale(self, model: Model) -> Scale:
        return Link(self.since)


@attrs.frozen(eq=False)
class _AtTime(BaseQuantity):
    """The failure's density or probability at a time, given the parameters."""

    failure: _LaterFailure
    method: _OfTime
    time: float

    def describe(self) -> str:
        return f"the law of the {self.failure.words} at {self.time:g}"

    def value(self, model: Model) -> Array:
        return self.method(self.failure.law(model), self.time)


def _wait_until(excess: Callable[[float], float], guess: float) -> float:
    """Return the wait at which a rising function of it passes zero."""
    from scipy.optimize import brentq

    of_log = functools.cache(lambda log_wait: excess(math.exp(log_wait)))
    low = high = math.log(guess)
    for stride in 2.0 ** np.arange(-1, 11):
        if of_log(low) > 0:
            low, high = low - stride, low
        elif of_log(high) < 0:
            low, high = high, min(high + stride, 700.0)
        else:
            return math.exp(brentq(of_log, low, high, xtol=1e-11))
    return math.inf if of_log(high) < 0 else 0.0


@attrs.frozen(eq=False, repr=False)
class Prediction:
    """The posterior predictive law of a failure time; `predict` makes it."""

    _posterior: Posterior
    _failure: _LaterFailure
    _mean: float

    @property
    def since(self) -> float:
        """When the sample was last seen; the failure comes after that."""
        return self._failure.since

    def mean(self) -> float:
        """Return the point prediction; infinite if the predictive law has no mean."""
        return self._mean

    def _averaged(self, method: _OfTime, times: Sequence[float]) -> Callable[[float], float]:
        """Average a function of time over the posterior, finely enough for these `times`."""
        checks = [_AtTime(self._failure, method, t) for t in times]
        models, weights = self._posterior.models([self._failure, *checks])
        with unchecked():
            law = self._failure.law(models)

        def at(t: float) -> float:
            with unchecked():
                return float(np.nansum(weights * method(law, t)))

        return at

    def _at(self, method: _OfTime, t: Array) -> Array:
        t = np.asarray(t, dtype=float)
        later = np.unique(t[(t > self.since) & (t < np.inf)])
        checked = np.linspace(0, len(later) - 1, min(len(later), _TIMES_CHECKED)).astype(int)
        values = list(map(self._averaged(method, later[checked]), t.ravel()))
        return np.where(np.isnan(t), np.nan, np.reshape(values, t.shape))[()]

    def pdf(self, t: Array) -> Array:
        """Return the predictive density."""
        return self._at(StagedLife.pdf, t)

    def cdf(self, t: Array) -> Array:
        """Return the probability that the failure has happened by `t`."""
        return np.minimum(self._at(StagedLife.cdf, t), 1.0)

    def _quantile(self, p: float) -> float:
        method, share, sign = (StagedLife.cdf, p, 1) if p < 0.99 else (StagedLife.sf, 1 - p, -1)

        def wait_by(tail: Callable[[float], float], guess: float) -> float:
            return _wait_until(lambda wait: sign * (tail(self.since + wait) - share), guess)

        guess = self._mean - self.since if self.since < self._mean < math.inf else self.since
        wait = wait_by(self._averaged(method, []), guess or 1.0)
        # Points that give the mean can be too few where the parameters all but fix the time.
        for _ in range(4):
            if not 0 < wait < math.inf:
                break
            guess, wait = wait, wait_by(self._averaged(method, [self.since + wait]), wait)
            if math.isclose(guess, wait, rel_tol=1e-3):
                break
        return self.since + wait

    def ppf(self, p: Array) -> Array:
        """Return the time by which the failure has happened with probability `p`."""
        times = [self._quantile(probability(each, "p")) for each in np.ravel(p).tolist()]
        return np.reshape(times, np.shape(p))[()]

    def interval(self, level: float = 0.95, sides: Sides = "two") -> Interval:
        """Return the point prediction with an equal-tailed interval, or with one bound."""
        below, above = tails_of(level, sides)
        lower = self._quantile(below) if below else self.since
        upper = self._quantile(1 - above) if above else math.inf
        estimate, notes = self._mean, []
        if math.isinf(estimate):
            estimate = self._quantile(0.5)
            notes.append("The predictive mean is infinite, so the estimate is the median.")
        words, details = self._failure.words, {"mean": self._mean}
        return Interval(
            estimate, lower, upper, level, "prediction", sides, words, tuple(notes), details
        )

    def __repr__(self) -> str:
        return f"<Prediction: {self._failure.words}, mean {self._mean:.6g}>"


def _stress_ahead(
    sample: LifeData, running: Array, names: Sequence[str], ranks: range
) -> Mapping[str, Any]:
    """Return the stress on the running units; a plan also knows the steps still to come."""
    planned = sample.plan.stress if sample.plan else {}
    triggers = triggers_of(planned)
    if set(triggers) & set(ranks[:-1]):
        raise NotApplicableError(
            f"The stress would step at a failure before failure {ranks[-1]}, at a time not yet "
            "known. Predict that failure or an earlier one."
        )
    if not triggers and planned.keys() >= set(names):
        return {name: planned[name] for name in names}
    (condition, _), *others = sample.select(running).split(names)
    if others:
        raise NotApplicableError("The units still running are not all under one stress.")
    return condition


def _later_failure(model: Model, sample: LifeData, rank: int, words: str) -> _LaterFailure:
    last_seen = np.where(sample.failed, sample.upper, sample.lower)
    seen, since = int(sample.n_failed), float(last_seen.max())
    running = ~sample.failed & (sample.lower == since)
    if sample.features(besides=["interval-censoring"]):
        raise NotApplicableError("Failures have no ranks among late entries or weighted rows.")
    if sample.plan is None and (~sample.failed & ~running).any():
        raise NotApplicableError(
            "The units were last seen at different ages, so their later failures have no order. "
            "If they ran side by side, record them with their Plan."
        )
    size = seen + int(sample.count @ running)
    if not seen < rank <= size:
        raise OptionError(
            f"Failure {rank} cannot be predicted: the sample has had {seen} failures, and "
            f"{size - seen} unit(s) were still running when it was last seen."
        )
    known = (sample.plan and sample.plan.load_sharing) or [1.0] * rank
    factors, ranks = None if model.load_sharing else known, range(seen + 1, rank + 1)
    stress = _stress_ahead(sample, running, model.stresses, ranks)
    return _LaterFailure(words, since, size, ranks, factors, stress)


def predict(fit: Fit, rank: int, sample: int | None = None) -> Prediction:
    """Predict when a later failure would have come, had a sample or system been left to run.

    Parameters
    ----------
    fit : Fit
        A Bayesian fit.
    rank : int
        The number of the failure, counting those already seen.
    sample : int, optional
        Which of several samples, counting from 1.
    """
    rank, posterior = counting_number(rank, "rank"), posterior_of(fit)
    samples = list(samples_in(fit.problem.data))
    number = 1 if sample is None else counting_number(sample, "sample")
    if number > len(samples) or (sample is None and len(samples) > 1):
        raise OptionError(f"The data have {len(samples)} sample(s); choose one with sample=1, ...")
    words = f"time of failure {rank}" + (f" of sample {number}" if len(samples) > 1 else "")
    failure = _later_failure(fit.model, samples[number - 1], rank, words)
    return Prediction(posterior, failure, posterior.summary(failure).mean)
