"""The test of whether the components of systems share a load at all."""

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError
from lifetest.inference.batches import estimate_many
from lifetest.inference.chunks import Chunk, chunks_of, replicate_count, run_chunks, seed_or_fresh
from lifetest.inference.fit import Fit, solve
from lifetest.inference.hypothesis import TestResult
from lifetest.inference.problem import Problem
from lifetest.kinds.load_sharing.likelihood import History
from lifetest.numerics import Array
from lifetest.protocols import Sampler


def _free_factors(problem: Problem) -> list[str]:
    factors = problem.model.structure.extra if problem.model.load_sharing else ()
    return [each.name for each in factors if each.name in problem.names]


@attrs.frozen
class _NullStatistics:
    """Simulates the likelihood ratio under the null fit; NaN where a sample has no estimate."""

    full: Fit
    null: Fit
    sampler: Sampler

    def __call__(self, chunk: Chunk) -> Array:
        tests = self.sampler.draw(chunk.size, chunk.rng())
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
    if history.unseen.any() or waits_on.any() or ranks != len(fit.model.structure.extra):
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
    name, df = "No load sharing", len(factors)
    null = solve(fit.problem.holding(dict.fromkeys(factors, 1.0)), fit.estimator)
    held = [p.name for p in fit.model.structure.extra if fit.fixed.get(p.name, 1) != 1]
    notes = [f"{', '.join(held)} stays at its fixed value under both hypotheses."] if held else []
    result = TestResult.chi_square(name, 2 * (fit.loglik - null.loglik), df)
    p_value, details = result.p_value, {"p_chi_square": result.p_value}
    if divisor := _bartlett_divisor(fit):
        details["p_bartlett"] = TestResult.chi_square(name, result.statistic / divisor, df).p_value
    if replicates is not None:
        sampler = null.problem.kind.sampler(null, parametric=True)
        replicates, seed = replicate_count(replicates, "replicates"), seed_or_fresh(seed)
        chunks = chunks_of(replicates, sampler.size * len(fit.params) ** 2, seed)
        ratios = np.concatenate(list(run_chunks(_NullStatistics(fit, null, sampler), chunks)))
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
