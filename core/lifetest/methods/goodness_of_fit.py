"""Tests of whether a fitted model could have produced the data."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError, OptionError
from lifetest.experiment.data import LifeData
from lifetest.inference.batches import estimate_many, fit_or_none
from lifetest.inference.chunks import Chunk, chunks_of, replicate_count, run_chunks, seed_or_fresh
from lifetest.inference.fit import Fit
from lifetest.inference.hypothesis import TestResult
from lifetest.inference.problem import Problem
from lifetest.methods.distances import Distance, anderson_darling, distances, kolmogorov_smirnov
from lifetest.methods.nonparametric import has_intervals
from lifetest.numerics import Array
from lifetest.protocols import Distribution, Sampler
from lifetest.protocols.options import list_of, one_of, positive_number

_KS = "Kolmogorov-Smirnov"
_LEAST_EXPECTED = 5
_NEGLIGIBLE = 1e-9


def _testable(fit: Any) -> LifeData:
    if not isinstance(fit, Fit):
        raise OptionError(f"The test takes the result of lt.fit, not {type(fit).__name__}.")
    fit.problem.require("A test of goodness of fit")
    if not fit.has_parametric_baseline:
        raise NotApplicableError("Goodness of fit needs a family.")
    if fit.status == "partial":
        raise NotApplicableError("A partial fit gives no whole model to test.")
    if not fit.data.n_failed:
        raise NoEstimateError("The data have no failures to test the fit against.")
    return fit.problem.data


def _observed(fit: Fit, distance: Distance) -> float:
    model = fit.model
    return float(distances(distance, model.structure, model.values(), fit.problem.rows)[0])


@attrs.frozen
class _Replicator:
    fit: Fit
    distance: Distance
    sampler: Sampler

    def __call__(self, chunk: Chunk) -> Array:
        """Simulate, refit and measure; NaN for a sample without an estimate."""
        fit, problem = self.fit, self.fit.problem
        samples = self.sampler.draw(chunk.size, chunk.rng())
        found = np.zeros((chunk.size, 0))
        if problem.names:
            found = estimate_many(problem, fit.estimator, samples, fit.params).values
        exists: Array = np.isfinite(found).all(1)
        found = np.where(exists[:, None], found, [fit.params[name] for name in problem.names])
        values = {**problem.fixed, **dict(zip(problem.names, found.T[..., None], strict=True))}
        rows = samples.rows(problem.model.stresses)
        measured = distances(self.distance, problem.model.structure, values, rows)
        return np.where(exists, measured, np.nan)


def _tie_notes(data: LifeData) -> list[str]:
    failures = data.count @ data.exact
    if failures - len(np.unique(data.lower[data.exact])) <= 0.1 * failures:
        return []
    return ["Many failure times are tied. If that comes of rounding, the p-value is too small."]


def _clear_of_zero(fit: Fit, distance: Distance) -> Fit:
    """Move a fit whose law reaches below time 0 to later times, where it can be simulated.

    The move stands only if it leaves the distance as it was, as it does with a free location.
    """
    data = fit.problem.data
    if fit.model.stresses or "late-entry" in data.features() or not data.lower[~data.exact].all():
        return fit
    if not 0 < (delay := -float(fit.law().ppf(_NEGLIGIBLE))) < math.inf:
        return fit
    later = attrs.evolve(
        data, lower=data.lower + delay, upper=data.upper + delay, plan=None, group=None
    )
    moved = fit_or_none(Problem.pose(later, fit.problem.model), fit.estimator)
    if moved is None or moved.params.keys() != fit.params.keys():
        return fit
    same = math.isclose(_observed(moved, distance), _observed(fit, distance), rel_tol=1e-5)
    return moved if same else fit


def _bootstrap(
    name: str, fit: Fit, distance: Distance, factor: float, replicates: int, seed: int | None
) -> TestResult:
    replicates, seed = replicate_count(replicates, "replicates"), seed_or_fresh(seed)
    if not math.isfinite(observed := _observed(fit, distance)):
        raise NotApplicableError(
            f"The {name} statistic is infinite, because a unit lies on or beyond an end of the "
            f"fitted law's support. Use the {_KS} test."
        )
    simulated = _clear_of_zero(fit, distance)
    data = simulated.problem.data
    sampler = simulated.problem.kind.sampler(simulated, parametric=True)
    task = _Replicator(simulated, distance, sampler)
    found = np.concatenate(list(run_chunks(task, chunks_of(replicates, sampler.size, seed))))
    kept, notes = found[~np.isnan(found)], _tie_notes(data)
    if len(kept) < 0.1 * replicates:
        raise NoEstimateError(
            f"Only {len(kept)} of {replicates} simulated samples have an estimate, too few for a "
            "p-value. Use a simpler model."
        )
    if lost := replicates - len(kept):
        notes.append(f"{lost} of {replicates} simulated samples had no estimate and are left out.")
    if fit.reduces_to:
        notes.append(f"The family tested is the one that the fit ended in: {fit.reduces_to}.")
    notes += sampler.notes
    p_value = (1 + (kept >= observed * (1 - 1e-9)).sum()) / (1 + len(kept))
    details = {
        "replicates": replicates,
        "without_estimate": lost,
        "seed": seed,
        "resampling": sampler.name,
    }
    return TestResult(name, factor * observed, p_value, notes=tuple(notes), details=details)


def kolmogorov_smirnov_test(
    fit: Fit,
    method: Literal["bootstrap", "exact"] = "bootstrap",
    *,
    replicates: int = 999,
    seed: int | None = None,
) -> TestResult:
    """Test the greatest gap between the fitted and the empirical probability of failure.

    Parameters
    ----------
    fit : Fit
    method : {"bootstrap", "exact"}
        The bootstrap simulates from the fit, under the data's plan or else under censoring
        resampled from theirs, and refits each sample. The exact p-value is for complete data and a
        law that was known beforehand; for a fitted one it is far too large.
    replicates : int
    seed : int, optional
    """
    data = _testable(fit)
    if one_of("bootstrap", "exact")(method, "method") == "bootstrap":
        return _bootstrap(_KS, fit, kolmogorov_smirnov, 1.0, replicates, seed)
    if not data.exact.all() or data.n % 1:
        raise NotApplicableError("The exact p-value needs complete data. Use the bootstrap.")
    from scipy.stats import kstwo

    statistic, notes = _observed(fit, kolmogorov_smirnov), _tie_notes(data)
    if fit.params:
        notes = [
            "The parameters were fitted to the same data, so this p-value is too large and passes "
            "wrong models. The bootstrap allows for that."
        ]
    p_value = kstwo.sf(statistic, int(data.n))
    return TestResult(f"{_KS}, law taken as known", statistic, p_value, notes=tuple(notes))


def anderson_darling_test(
    fit: Fit, *, replicates: int = 999, seed: int | None = None
) -> TestResult:
    """Test the squared gap between the fitted and empirical probabilities, tails weighted up.

    The p-value comes from the bootstrap of `kolmogorov_smirnov_test`.
    """
    if has_intervals(data := _testable(fit)):
        raise NotApplicableError(
            "The Anderson-Darling test needs exact failure times. Use the Kolmogorov-Smirnov or "
            "chi-square test."
        )
    return _bootstrap("Anderson-Darling", fit, anderson_darling, data.n, replicates, seed)


def _default_edges(data: LifeData, law: Distribution) -> Array:
    """Return the inspection times, or classes of equal probability up to the first suspension."""
    stop = data.lower[~data.failed].min(initial=np.inf)
    if has_intervals(data):
        ends = np.concatenate([data.lower[~data.exact], data.upper[~data.exact]])
        return np.unique(ends[(ends > 0) & (ends <= stop) & (ends < np.inf)])
    failures = data.n * float(law.cdf(stop))
    classes = max(int(min(2 * failures**0.4, failures / _LEAST_EXPECTED)), 1)
    edges = law.ppf(law.cdf(stop) * np.arange(1, classes) / classes)
    return np.append(edges[edges > 0], [stop] if stop < np.inf else [])


def chi_square_test(fit: Fit, edges: Sequence[float] | None = None) -> TestResult:
    """Test the numbers of failures in classes of time against those that the fit expects.

    Parameters
    ----------
    fit : Fit
        Of one sample, without late entry.
    edges : sequence of float, optional
        The upper end of each class but the last, which has none; a class includes its upper end.
        No unit may be suspended before the last edge. By default the inspection times, or else
        classes of equal fitted probability.
    """
    data = _testable(fit)
    histories = data.split(fit.model.stresses)
    if len(histories) > 1 or "late-entry" in data.features():
        raise NotApplicableError(
            "The chi-square test needs one stress history and no late entry. Use the "
            "Kolmogorov-Smirnov test."
        )
    law = fit.law(histories[0][0])
    if edges is None:
        cuts = _default_edges(data, law)
    else:
        cuts = np.array(list_of(positive_number, increasing=True)(edges, "edges"))
    classes = np.searchsorted(cuts, data.upper)
    if (~data.exact & (np.searchsorted(cuts, data.lower, side="right") != classes)).any():
        raise NotApplicableError(
            "Some units cannot be put in one class: they were suspended before the last edge, or "
            "failed in an interval that holds an edge. Move the edges, or use the "
            "Kolmogorov-Smirnov test."
        )
    df = len(cuts) - len(fit.params)
    if df < 1:
        raise NotApplicableError(
            f"{len(cuts) + 1} class(es) leave no degree of freedom beside {len(fit.params)} fitted "
            "parameter(s). Use more classes, or the Kolmogorov-Smirnov test."
        )
    observed = np.bincount(classes, data.count, len(cuts) + 1)
    expected = -data.n * np.diff([1.0, *law.sf(cuts), 0.0])
    if not expected.all():
        raise NotApplicableError("The fit gives a class no probability at all. Join it to another.")
    notes = []
    if (few := int((expected < _LEAST_EXPECTED - 1e-9).sum())) > 0:
        notes.append(f"{few} class(es) expect fewer than 5 units, so the p-value is rough.")
    if fit.params and data.exact.any():
        notes.append(
            "The fit used the times and not the classes, so the p-value errs on the low side."
        )
    statistic = math.fsum((observed - expected) ** 2 / expected)
    details = {"edges": cuts.tolist(), "observed": observed.tolist(), "expected": expected.tolist()}
    result = TestResult.chi_square("Chi-square", statistic, df, tuple(notes))
    return attrs.evolve(result, details=details)
