"""The EM algorithm of a mixture."""

from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Family
from lifetest.toolkit import Problem

# Any rise of the expected log-likelihood will do, so an M step need not reach its peak.
_NEWTON_STEPS = 8


@attrs.frozen
class ComponentStep:
    """Each unit belongs to one component, which is not recorded."""

    def objection(self, problem: Problem) -> str | None:
        """Say why it cannot serve these data, or return None."""
        return "it cannot allow for late entry" if "late-entry" in problem.data.features() else None

    def step(self, problem: Problem, values: Mapping[str, float]) -> dict[str, float]:
        """Share each row among the components, and refit each to its share."""
        family, data = problem.model.distribution, problem.data
        assert family is not None
        law = family.build(values)
        terms = np.array([_log_terms(each, data) for each in law.components])
        terms += np.log(np.array(law.weights, dtype=float))[:, None]
        shares = data.count * np.exp(terms - np.logaddexp.reduce(terms))
        found = _weights(problem, shares.sum(1))
        for (member, outer), share in zip(family.members, shares, strict=True):
            found |= _refitted(problem, member, outer, share, values)
        return found


def _log_terms(law: lt.Distribution, data: lt.LifeData) -> Array:
    before = np.where(data.lower > 0, law.cumhaz(data.lower), 0.0)
    within = np.where(data.failed, np.log(-np.expm1(before - law.cumhaz(data.upper))), 0.0)
    censored = np.where(before < np.inf, within - before, -np.inf)
    return np.where(data.exact, law.logpdf(data.lower), censored)


def _weights(problem: Problem, units: Array) -> dict[str, float]:
    """Divide what the held weights leave in proportion to the expected units."""
    names = [f"weight[{k + 1}]" for k in range(len(units))]
    held = np.array([problem.fixed.get(name, np.nan) for name in names])
    weights = (1 - np.nansum(held)) * units / units[np.isnan(held)].sum()
    return dict(zip(names, weights.tolist(), strict=True))


def _refitted(
    problem: Problem,
    member: Family,
    outer: Mapping[str, str],
    share: Array,
    values: Mapping[str, float],
) -> dict[str, float]:
    current = {inner: values[name] for inner, name in outer.items()}
    held = {inner: current[inner] for inner, name in outer.items() if name in problem.fixed}
    if len(held) == len(current) or not (share > 0).any():
        return {}
    model = lt.Model(member).holding(held, current.keys() - held.keys())
    part = Problem(model, attrs.evolve(problem.data, count=np.array(share)).select(share > 0))
    end = part.maximize(part.coordinates.of(current)[None], max_iterations=_NEWTON_STEPS).x[0]
    return {outer[inner]: float(value) for inner, value in part.coordinates.params(end).items()}
