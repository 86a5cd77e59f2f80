"""Checks of a kind of data, on the example that it gives of itself."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.inference.batches import estimate_many, fit_or_none
from lifetest.inference.fit import Fit, fit
from lifetest.inference.problem import Problem
from lifetest.io.results import strict_json
from lifetest.io.results.datasets import read_dataset, write_dataset
from lifetest.model.model import Model
from lifetest.numerics import Array, derivatives_along
from lifetest.protocols import DataKind
from lifetest.registry import current_registry, using

Rule = Callable[[DataKind], Iterator[str]]

_TESTS = 400
# In standard errors of the mean score. A sound kind passes it 99,999 times in 100,000.
_BIASED = 4.5
# Squared scores are skewed, so their mean strays further.
_MISSCALED = 6.0


def _fitted_example(kind: DataKind) -> Fit:
    truth, data = kind.example(np.random.default_rng(1))
    return fit(data, truth)


def _simulations(kind: DataKind) -> Iterator[tuple[str, Model, Any]]:
    """Yield each way in which the kind simulates, with the true model and the samples."""
    rng, fitted = np.random.default_rng(2), _fitted_example(kind)
    examples = [kind.example(rng) for _ in range(_TESTS)]
    yield "example", examples[0][0], [data for _, data in examples]
    with contextlib.suppress(NotApplicableError):
        sampler = kind.sampler(fitted, parametric=True)
        yield "simulation of a fit", fitted.model, sampler.draw(_TESTS, rng)


def _scores_and_curvatures(truth: Model, samples: Any) -> tuple[Array, Array]:
    """Return each sample's score and observed information at the truth, in search coordinates."""
    first = Problem.pose(samples[0], truth)
    chart = first.coordinates
    point, steps = chart.of(truth.params)[None], 1e-3 * np.eye(len(first.names))

    def of(problem: Problem) -> tuple[Array, Array, Array]:
        return derivatives_along(lambda x: problem.log_likelihood(chart.params(x)), point, steps)

    found = [of(Problem(first.model, samples[i])) for i in range(len(samples))]
    return np.vstack([each[1] for each in found]), -np.vstack([each[2] for each in found])


def _errors_from_zero(values: Array) -> float:
    with np.errstate(all="ignore"):
        return float(np.abs(values.mean(0) / values.std(0)).max() * np.sqrt(len(values)))


def score_has_its_moments(kind: DataKind) -> Iterator[str]:
    """At the truth the score has mean zero and the information for its variance."""
    for what, truth, samples in _simulations(kind):
        scores, curvatures = _scores_and_curvatures(truth, samples)
        excess = scores**2 - curvatures.diagonal(axis1=1, axis2=2)
        if not (drift := _errors_from_zero(scores)) < _BIASED:
            yield (
                f"its likelihood and its {what} disagree: at the true values the mean score is "
                f"{drift:.3g} standard errors from zero"
            )
        elif not (drift := _errors_from_zero(excess)) < _MISSCALED:
            yield (
                f"its likelihood and its {what} disagree: the score's variance is {drift:.3g} "
                "standard errors from the information, so intervals would have the wrong width"
            )


def seed_repeats(kind: DataKind) -> Iterator[str]:
    with contextlib.suppress(NotApplicableError):
        draw = kind.sampler(_fitted_example(kind), parametric=True).draw
        first, again, other = (draw(2, np.random.default_rng(seed))[0] for seed in (4, 4, 5))
        if first != again or first == other:
            yield "its simulation must take all its random numbers from the generator it is given"


def batch_equals_single(kind: DataKind) -> Iterator[str]:
    fitted = _fitted_example(kind)
    try:
        samples = kind.sampler(fitted).draw(5, np.random.default_rng(3))
    except NotApplicableError:
        return
    batch = estimate_many(fitted.problem, fitted.estimator, samples, fitted.params).values
    for i, together in enumerate(batch):
        alone = fit_or_none(Problem(fitted.problem.model, samples[i]), fitted.estimator)
        if alone is not None and not np.allclose(together, [*alone.params.values()], rtol=1e-4):
            yield f"in a batch a sample has the estimates {together}, but alone {alone.params}"
            return


def survives_json(kind: DataKind) -> Iterator[str]:
    fitted = _fitted_example(kind)
    loaded = read_dataset(strict_json.loads(strict_json.dumps(write_dataset(fitted.data))))
    if loaded != fitted.data:
        yield "saved and loaded, its data do not equal the original; compare arrays by value"
    elif fit(loaded, fitted.posed.model).params != fitted.params:
        yield "saved and loaded, its data give other estimates; save all that the likelihood reads"


def _in_place_of_its_name(rule: Rule) -> Rule:
    """Have the engine find the kind under test, although it may not be the registered one."""

    @functools.wraps(rule)
    def check(kind: DataKind) -> Iterator[str]:
        truth, data = kind.example(np.random.default_rng(1))
        name, registry = truth.structure.kind_for(data.kind), current_registry()
        with using(registry.with_part("data", name, type(kind))):
            faults = list(rule(kind))
        yield from faults

    return check


KIND_CHECKS = tuple(
    map(
        _in_place_of_its_name,
        (score_has_its_moments, seed_repeats, batch_equals_single, survives_json),
    )
)
