"""The edges of a parameter space: simpler families, closed domains and the ends of a support."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Family, Parameter, Reduction, Spiked, reductions_of, unchecked
from lifetest.toolkit import Problem, resolve_family

# Steps along a search coordinate, in the hunt for a pole of the density.
_MOVES = (-7.0, -3.5, 3.5)


def _unambiguous(spec: Any) -> Any:
    """Where another package claims a name that a reduction uses, mean the built-in family."""
    if isinstance(spec, Mapping):
        return {key: _unambiguous(v) if key in ("name", "base") else v for key, v in spec.items()}
    if isinstance(spec, str):
        try:
            resolve_family(spec)
        except lt.PluginError:
            return f"lifetest:{spec}"
        except lt.OptionError:
            pass  # A combinator, which needs its base.
    return spec


def _reduced(problem: Problem, family: Family, reduction: Reduction) -> Problem | None:
    """Pose the problem in a simpler family, unless a held parameter bars the way to it."""
    own = {each.name for each in family.parameters}
    carried = reduction.carry({name: v for name, v in problem.fixed.items() if name in own})
    if carried is None:
        return None
    model = problem.model.with_distribution(resolve_family(_unambiguous(reduction.family)))
    known = {each.name: each for each in model.structure.parameters}
    link = problem.model.structure.link
    scales = {each.parameter.name for each in link.coefficients if each.carries_scale}
    for each in problem.model.structure.parameters:
        if each.name in own or problem.fixed.get(each.name, each.default) == each.default:
            continue
        # An intercept, or a scale per level, means the same only where the scale does.
        rescaled = link.replaced is not None and link.replaced.name not in reduction.shares
        if each.name not in known or (rescaled and each.name in scales):
            return None
        carried[each.name] = problem.fixed[each.name]
    freed = [new for old, new in reduction.shares.items() if old in problem.names and new in known]
    try:
        held = {name: float(value) for name, value in carried.items()}
        return Problem(model.holding(held, freed), problem.observations)
    except lt.OptionError:
        return None


def reduced_problems(problem: Problem, kind: str) -> Iterator[tuple[Reduction, Problem]]:
    """Yield the family's reductions of one kind that the held parameters leave within reach."""
    family = problem.model.distribution
    if family is None:
        return
    for reduction in reductions_of(family):
        if reduction.kind == kind and (reduced := _reduced(problem, family, reduction)):
            yield reduction, attrs.evolve(reduced, batch=problem.batch)


def closed_ends(problem: Problem) -> Iterator[tuple[str, float]]:
    """Yield each free parameter with each finite end of its domain that it may take."""
    for each in problem.parameters:
        for end, included in ((each.lower, each.includes_lower), (each.upper, each.includes_upper)):
            if included and np.isfinite(end):
                yield each.name, end


def simpler_problems(problem: Problem) -> Iterator[Problem]:
    """Yield the problems on the edges and at the limits of one."""
    named = [p for kind in ("boundary", "limit") for p in reduced_problems(problem, kind)]
    yield from (reduced for _, reduced in named)
    for name, end in closed_ends(problem):
        if all(reduction.at != {name: end} for reduction, _ in named):
            yield problem.holding({name: end})


def free_support_ends(problem: Problem) -> list[Parameter]:
    """Return the free parameters that bound the support."""
    return [each for each in problem.parameters if each.role in ("lower-end", "upper-end")]


def ends_on_failure(fit: lt.Fit) -> bool:
    """Tell whether a fit has put an end of the support right on a failure."""
    ends = free_support_ends(fit.problem)
    return fit.status == "boundary" and any(end.name not in fit.se for end in ends)


def _declared_spikes(problem: Problem) -> set[str]:
    family = problem.model.distribution
    if family is None or not issubclass(family.law_type, Spiked):
        return set()
    return set(family.law_type.spikes(family, problem.fixed))


def is_smooth(problem: Problem) -> bool:
    """Tell whether no data could give the likelihood a spike, or a maximum at a support end."""
    return not _declared_spikes(problem) and not free_support_ends(problem)


def failure_at_edge(problem: Problem, first: bool) -> float | None:
    """Return the exact failure time that a support end can move right up to, if there is one."""
    if (data := problem.lifetimes) is None:
        return None
    edge = data.upper.min() if first else data.lower.max()
    return float(edge) if (data.upper[data.exact] == edge).any() else None


def _has_pole(problem: Problem, data: lt.LifeData, points: Array, first: bool) -> bool:
    """Tell whether one end of the support can be moved, and be given an infinite density.

    The hunt changes each search coordinate in turn, as these keep the law among the data.
    """
    roles = [each.role for each in problem.parameters]
    movers = np.array(
        [role in ("location", "lower-end" if first else "upper-end") for role in roles]
    )
    if not movers.any():
        return False

    def law_at(x: Array) -> Any:
        return problem.model.structure.baseline({**problem.fixed, **problem.coordinates.params(x)})

    axes, points = np.eye(len(roles))[~movers], points[:, None]
    trials = [points, points * (1 - 0.9 * axes), *(points + step * axes for step in _MOVES)]
    with unchecked():
        here, side = points[0, 0], 0 if first else 1
        end, moved = (law_at(x).support()[side] for x in (here, here - movers))
        if np.isfinite(end) and end == moved:
            return False
        law = law_at(np.concatenate(trials, 1).reshape(-1, 1, len(roles)))
        # Under heavy censoring, the law as a whole is far wider than the data.
        seen = data.n_failed / data.n
        width, end = np.ptp(law_at(here).ppf([0.2 * seen, 0.6 * seen])), law.support()[side]
        gaps = np.maximum(1e-9 * width, 1e-12 * np.abs(end)) * np.array([100.0, 10.0, 1.0])
        far, middle, near = law.logpdf(end + (gaps if first else -gaps)).T
        # A pole gains as much in each decade of the gap; a steep, finite density levels off.
        rising = near - middle > np.maximum(0.01, (middle - far) / 2)
        return bool((rising & (near > -50 - np.log(width))).any())


def spikes(problem: Problem, points: Array) -> set[str]:
    """Say on which failures (first, last, any) the likelihood of these data is unbounded.

    `points` are rows of search coordinates at which the law is ordinary, such as starts.
    """
    if (data := problem.lifetimes) is None or not data.exact.any():
        return set()
    found = _declared_spikes(problem)
    found |= {at for at in ("first", "last") if _has_pole(problem, data, points, at == "first")}
    if problem.model.stresses:
        # The coefficients decide which unit is the first or the last.
        return found
    return {
        at for at in found if at == "any" or failure_at_edge(problem, at == "first") is not None
    }
