"""What else the test might have shown, had it been run again on the fitted model.

Units that are censored on their own have their outcomes listed by quadrature. Any other test is
simulated, always from the same seed.
"""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, gauss_legendre, log_interval_probability
from lifetest.protocols import UnitWise, unchecked
from lifetest.toolkit import Problem
from lifetest_plugins.intervals.calibrated.censoring import implied_plan, units_on_test

_STEP = 1e-5
_NODES, _FEWEST_NODES, _MOST_NODES = 2000, 12, 48
_SIMULATED_ROWS, _FEWEST_TESTS, _MOST_TESTS = 30_000, 200, 2000


@attrs.frozen(eq=False)
class Outcomes:
    """The ``k`` outcomes of each of ``m`` independent parts of a test.

    Attributes
    ----------
    chance : ndarray
        Shape ``(k, m)``.
    copies : ndarray
        How often each part occurs.
    scores : callable
        Maps search coordinates ``(p,)`` to each outcome's log-likelihood and its ``p`` slopes,
        stacked as ``(1 + p, k, m)``.
    """

    chance: Array
    copies: Array
    scores: Callable[[Array], Array]


def _differenced(loglik: Callable[[Array], Array], x: Array) -> Array:
    steps = _STEP * np.eye(len(x))
    values = loglik(np.vstack([x, x + steps, x - steps]))
    return np.concatenate([values[:1], np.subtract(*np.split(values[1:], 2)) / (2 * _STEP)])


def _simulated(fit: lt.Fit, draw: Callable[[int, np.random.Generator], Any], size: int) -> Outcomes:
    posed, count = fit.problem, min(max(_SIMULATED_ROWS // size, _FEWEST_TESTS), _MOST_TESTS)
    tests = draw(count, np.random.default_rng(0))
    if posed.kind.fits_batches(tests):
        problems = [attrs.evolve(posed, batch=tests)]
    else:
        count = min(count, 2 * _FEWEST_TESTS)
        problems = [Problem(posed.model, tests[i]) for i in range(count)]

    def loglik(x: Array) -> Array:
        params = posed.coordinates.params(x[:, None])
        return np.hstack([each.log_likelihood(params) for each in problems])[..., None]

    def scores(x: Array) -> Array:
        if len(problems) > 1 or (exact := problems[0].exact_derivatives) is None:
            return _differenced(loglik, x)
        value, slope, _ = exact(np.tile(x, (count, 1)), None)
        return np.vstack([value, slope.T])[..., None]

    return Outcomes(np.full((count, 1), 1 / count), np.ones(1), scores)


@functools.cache
def _nodes(count: int) -> tuple[Array, Array]:
    """Return a rule on (0, 1) that crowds towards both ends, where a score grows like a log."""
    u, weights = gauss_legendre(count)
    return (u**2 * (3 - 2 * u))[:, None], (6 * u * (1 - u) * weights)[:, None]


def _listed(fit: lt.Fit) -> Outcomes:
    problem, structure = fit.problem, fit.model.structure
    rows, leaves, copies, inspections = units_on_test(fit)
    entry, schedule = problem.data.entry[rows], problem.rows.schedule.of_rows(rows)

    def law_at(x: Array) -> lt.Distribution:
        free = {name: v[:, None, None] for name, v in problem.coordinates.params(x).items()}
        return structure.law({**problem.fixed, **free}, schedule)

    fitted = structure.law(fit.model.values(), schedule)
    spent = np.where(entry > 0, fitted.cumhaz(entry), 0.0)
    surviving = np.exp(spent - fitted.cumhaz(leaves))
    if inspections is None:
        share, weight = _nodes(min(max(_NODES // len(rows), _FEWEST_NODES), _MOST_NODES))
        times = fitted.inverse_cumhaz(spent - np.log1p(-share * (1 - surviving)))
        chance = weight * (1 - surviving)
    else:
        times = np.minimum(inspections, leaves)
        chance = np.diff(fitted.cdf(times), axis=0, prepend=0.0)

    def loglik(x: Array) -> Array:
        with unchecked():
            law = law_at(x)
            if inspections is None:
                failing = law.logpdf(times)
            else:
                level = law.log_cumhaz(times)
                before = np.concatenate([np.full_like(level[:, :1], -np.inf), level[:, :-1]], 1)
                failing = log_interval_probability(before, level)
            terms = np.concatenate([failing, -law.cumhaz(leaves[None])], 1)
            return (
                terms + np.where(entry > 0, law.cumhaz(entry[None]), 0.0) if entry.any() else terms
            )

    scores = functools.partial(_differenced, loglik)
    return Outcomes(np.vstack([chance, surviving]), copies, scores)


def outcomes_of(fit: lt.Fit) -> Outcomes:
    """Return the outcomes of a test like the one fitted, or raise `NotApplicableError`."""
    if fit.problem.has_independent_rows:
        data = fit.problem.data
        if (plan := data.plan or implied_plan(data, fit.model.stresses)) is None or all(
            isinstance(group.censoring, UnitWise) and group.censoring.is_unit_wise()
            for group in plan.groups
        ):
            with unchecked():
                return _listed(fit)
        return _simulated(fit, functools.partial(fit.model.simulate_many, plan), plan.n)
    sampler = fit.problem.kind.sampler(fit, parametric=True)
    return _simulated(fit, sampler.draw, sampler.size)
