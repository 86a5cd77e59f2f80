"""The likelihood-ratio test that stress has no effect."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import attrs
import numpy as np
from scipy.special import ndtr

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols.options import one_of
from lifetest.toolkit import (
    Chunk,
    Problem,
    TestResult,
    chunks_of,
    estimate_many,
    replicate_count,
    run_chunks,
    seed_or_fresh,
    solve,
)

Alternative: TypeAlias = Literal["two-sided", "negative", "positive"]
ALTERNATIVES = ("two-sided", "negative", "positive")


def _statistic(gain: Array, slope: Array, alternative: Alternative) -> Array:
    """Return twice the gain in log-likelihood or, for one side, its root signed as the slope."""
    deviance = np.maximum(2 * gain, 0.0)
    return deviance if alternative == "two-sided" else np.sign(slope) * np.sqrt(deviance)


@attrs.frozen
class _UnderNull:
    """Run the plan with the slopes at zero, and test each run; NaN where it has no estimate."""

    model: lt.Model
    estimator: lt.Estimator
    plan: lt.Plan
    truth: Mapping[str, float]
    slopes: tuple[str, ...]
    alternative: Alternative

    def __call__(self, chunk: Chunk) -> Array:
        tests = self.model.with_params(self.truth).simulate_many(self.plan, chunk.size, chunk.rng())
        full = Problem(self.model, tests[0])
        logliks, estimates = [], []
        for problem in (full, full.holding(dict.fromkeys(self.slopes, 0.0))):
            values = estimate_many(problem, self.estimator, tests, self.truth).values
            estimates.append(dict(zip(problem.names, values.T, strict=True)))
            loglik = attrs.evolve(problem, batch=tests).log_likelihood(estimates[-1])
            logliks.append(np.where(np.isfinite(loglik), loglik, np.nan))
        return _statistic(logliks[0] - logliks[1], estimates[0][self.slopes[0]], self.alternative)


def _slopes_of(fit: lt.Fit, slope: str | None, alternative: Alternative) -> tuple[str, ...]:
    if not fit.result.maximises_likelihood or fit.status != "interior":
        raise lt.NotApplicableError("The slope test needs a regular maximum-likelihood fit.")
    coefficients = fit.model.structure.link.coefficients
    slopes = tuple(
        c.parameter.name for c in coefficients if c.is_slope and c.parameter.name in fit.params
    )
    if not slopes:
        raise lt.NotApplicableError(
            "The model has no slope to test. Fit a relation such as 'log-linear'."
        )
    slopes = slopes if slope is None else (one_of(*slopes)(slope, "slope"),)
    if one_of(*ALTERNATIVES)(alternative, "alternative") != "two-sided" and slopes[1:]:
        raise lt.OptionError(f"A one-sided test takes one slope; name one of {', '.join(slopes)}.")
    return slopes


def slope_test(
    fit: lt.Fit,
    slope: str | None = None,
    alternative: Alternative = "two-sided",
    replicates: int | None = None,
    seed: int | None = None,
) -> TestResult:
    """Test that a slope is zero, by the likelihood ratio.

    Parameters
    ----------
    fit : Fit
        Of any family, by maximum likelihood.
    slope : str, optional
        The parameter to test; by default all slopes together.
    alternative : {"two-sided", "negative", "positive"}
        For one side the statistic is the ratio's signed root. A slope of log life is negative
        where life falls as its feature rises.
    replicates : int, optional
        Find the p-value from so many simulated runs of the data's plan, and not from the
        large-sample law.
    seed : int, optional
    """
    slopes = _slopes_of(fit, slope, alternative)
    zeros = dict.fromkeys(slopes, 0.0)
    null = solve(fit.problem.holding(zeros), fit.estimator)
    statistic = float(_statistic(fit.loglik - null.loglik, fit.params[slopes[0]], alternative))
    name = f"Likelihood-ratio test of {' = '.join(slopes)} = 0"
    name += "" if alternative == "two-sided" else f" against a {alternative} slope"
    sign = -1 if alternative == "negative" else 1
    if replicates is None:
        if alternative == "two-sided":
            return TestResult.chi_square(name, statistic, len(slopes))
        return TestResult(name, statistic, ndtr(-sign * statistic))
    if (plan := fit.problem.data.plan) is None:
        raise lt.NotApplicableError("Simulation needs the test's plan; use Plan.record.")
    replicates, seed = replicate_count(replicates, "replicates"), seed_or_fresh(seed)
    truth = {**null.params, **zeros}
    task = _UnderNull(fit.problem.model, fit.estimator, plan, truth, slopes, alternative)
    simulated = np.concatenate(list(run_chunks(task, chunks_of(replicates, plan.n, seed))))
    simulated = simulated[~np.isnan(simulated)]
    if not simulated.size:
        raise lt.NoEstimateError("No simulated test had an estimate; ask for more replicates.")
    lost = replicates - len(simulated)
    note = f"{lost:,} of {replicates:,} simulated tests had no estimate, and were left out."
    return TestResult(
        name,
        statistic,
        (1 + np.sum(sign * simulated >= sign * statistic)) / (1 + len(simulated)),
        notes=(note,) if lost else (),
        details={"replicates": replicates, "without_estimate": lost, "seed": seed},
    )
