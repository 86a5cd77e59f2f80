"""What is asked of load-sharing systems: their life, and whether they share load at all."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError, OptionError
from lifetest.experiment.plan import Plan
from lifetest.experiment.stress import Stress, as_condition
from lifetest.experiment.wording import describe_condition
from lifetest.inference.batches import estimate_many
from lifetest.inference.chunks import Chunk, chunks_of, replicate_count, run_chunks, seed_or_fresh
from lifetest.inference.fit import Fit, solve
from lifetest.inference.hypothesis import TestResult
from lifetest.inference.problem import Problem
from lifetest.kinds.load_sharing.likelihood import History, factor_name
from lifetest.kinds.load_sharing.system import system_law
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import BaseQuantity, Distribution, Scale
from lifetest.protocols.options import (
    counting_number,
    list_of,
    non_negative_number,
    option,
    positive_number,
    probability,
)


@attrs.frozen(kw_only=True)
class _OfSystem(BaseQuantity):
    n: int = option(counting_number)
    k: int = option(counting_number)
    load_sharing: Sequence[float] | None = option(list_of(positive_number), default=None)
    stress: Mapping[str, Stress] | None = attrs.field(
        default=None, converter=as_condition, hash=False
    )

    def __attrs_post_init__(self) -> None:
        if self.k > self.n:
            raise OptionError(f"A system of {self.n} components cannot need {self.k} of them.")

    def _law(self, model: Model) -> Distribution:
        return system_law(model, self.n, self.k, self.load_sharing, self.stress)

    def _system(self) -> str:
        at = f" at {describe_condition(self.stress)}" if self.stress else ""
        return f"of a {self.k}-out-of-{self.n} system{at}"


@attrs.frozen
class SystemLife(_OfSystem):
    """The life of a system that needs `k` of its `n` components.

    Parameters
    ----------
    p : float, optional
        Life is the time by which this fraction of systems has failed, or by default the mean.
    n, k, load_sharing, stress
        As for `system_law`.
    """

    p: float | None = option(probability, default=None)

    def describe(self) -> str:
        return f"{'mean' if self.p is None else f'B{100 * self.p:g}'} life {self._system()}"

    def value(self, model: Model) -> Array:
        law = self._law(model)
        return law.mean() if self.p is None else law.ppf(self.p)


@attrs.frozen
class _LogLog:
    """Opens a reliability onto the line, as ``-log(-log R)``."""

    lower: float = 0.0
    upper: float = 1.0

    def forward(self, value: Array) -> Array:
        return -np.log(-np.log(value))

    def inverse(self, x: Array) -> Array:
        return np.exp(-np.exp(-x))


@attrs.frozen
class SystemReliability(_OfSystem):
    """The probability that at least `k` of a system's `n` components still work at `time`.

    Parameters
    ----------
    time : float
    n, k, load_sharing, stress
        As for `system_law`.
    """

    time: float = option(non_negative_number)

    def describe(self) -> str:
        return f"reliability to time {self.time:g} {self._system()}"

    def value(self, model: Model) -> Array:
        return self._law(model).sf(self.time)

    def scale(self, model: Model) -> Scale:
        return _LogLog()

    def transformed(self, model: Model) -> Array:
        return -self._law(model).log_cumhaz(self.time)


def _free_factors(problem: Problem) -> list[str]:
    names = map(factor_name, range(1, (problem.model.structure.load_factors or 0) + 1))
    return [name for name in names if name in problem.names]


@attrs.frozen
class _NullStatistics:
    """Simulates the likelihood ratio under the null fit; NaN where a sample has no estimate."""

    full: Fit
    null: Fit
    plan: Plan

    def __call__(self, chunk: Chunk) -> Array:
        tests = self.null.model.simulate_many(self.plan, chunk.size, chunk.rng())
        start, heights = {**self.null.fixed, **self.null.params}, []
        for fit in (self.full, self.null):
            values = estimate_many(fit.problem, fit.estimator, tests, start).values
            params = dict(zip(fit.problem.names, values.T, strict=True))
            height = attrs.evolve(fit.problem, batch=tests).log_likelihood(params)
            heights.append(np.where(np.isnan(values).any(1), np.nan, height))
        return 2 * (heights[0] - heights[1])


def _bartlett_divisor(fit: Fit) -> float | None:
    """Return Bartlett's correction if the test is one of equal rates among exponential stages."""
    data, problem = fit.problem.data, fit.problem
    others = [each for each in problem.parameters if each.name not in _free_factors(problem)]
    law, ranks = fit.model.structure.baseline(fit.model.values()), len(problem.names)
    hazard = law.log_hazard(law.ppf(np.array([0.1, 0.5, 0.9])))
    if [each.role for each in others] != ["scale"] or np.ptp(hazard) > 1e-9 or fit.model.stresses:
        return None
    history = History.of(data.rows(), data.group)
    waits_on = (history.lower > history.since) & (history.seen == 0)
    if history.unseen.any() or waits_on.any() or ranks != fit.model.structure.load_factors:
        return None
    totals = np.bincount(history.system, history.seen[0])
    counts = (totals[:, None] > np.arange(ranks)).sum(0)
    return float(1 + ((1 / counts).sum() - 1 / counts.sum()) / (6 * (ranks - 1)))


def load_sharing_test(
    fit: Fit, replicates: int | None = None, seed: int | None = None
) -> TestResult:
    """Test whether every load-sharing factor is 1, by the likelihood ratio.

    Parameters
    ----------
    fit : Fit
        A maximum-likelihood fit of a model with ``load_sharing="free"``.
    replicates : int, optional
        Take the p-value from so many simulated tests, in place of the chi-square law.
    seed : int, optional

    Returns
    -------
    TestResult
        Its `details` hold ``p_chi_square``, and ``p_bartlett`` where that correction applies.
    """
    factors = _free_factors(fit.problem)
    if not factors or not fit.result.maximises_likelihood:
        raise NotApplicableError(
            "The test needs a maximum-likelihood fit with a free load-sharing factor. Fit "
            "Model(..., load_sharing='free') to systems with two or more failures."
        )
    name, plan, df = "No load sharing", fit.problem.data.plan, len(factors)
    null = solve(fit.problem.holding(dict.fromkeys(factors, 1.0)), fit.estimator)
    held = [
        key for key, value in fit.fixed.items() if key.startswith("load_factor[") and value != 1
    ]
    notes = [f"{', '.join(held)} stays at its fixed value under both hypotheses."] if held else []
    result = TestResult.chi_square(name, 2 * (fit.loglik - null.loglik), df)
    p_value, details = result.p_value, {"p_chi_square": result.p_value}
    if divisor := _bartlett_divisor(fit):
        details["p_bartlett"] = TestResult.chi_square(name, result.statistic / divisor, df).p_value
    if replicates is not None:
        assert plan is not None
        replicates, seed = replicate_count(replicates, "replicates"), seed_or_fresh(seed)
        chunks = chunks_of(replicates, plan.n * len(fit.params) ** 2, seed)
        ratios = np.concatenate(list(run_chunks(_NullStatistics(fit, null, plan), chunks)))
        ratios = ratios[np.isfinite(ratios)]
        if 2 * len(ratios) < replicates:
            raise NoEstimateError("Most simulated tests have no estimate of the factors.")
        if lost := replicates - len(ratios):
            notes.append(
                f"{lost} of {replicates} simulated tests had no estimate; they are left out."
            )
        p_value = (1 + np.sum(ratios >= result.statistic)) / (1 + len(ratios))
        details |= {"replicates": len(ratios), "seed": seed}
    return attrs.evolve(result, p_value=p_value, notes=tuple(notes), details=details)
