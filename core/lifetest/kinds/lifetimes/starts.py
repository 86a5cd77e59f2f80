"""Starting values for any family, from a pilot fit of a power-law hazard."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.inference.pilot import PowerLaw
from lifetest.kinds.lifetimes.exact_derivatives import regression_start
from lifetest.kinds.lifetimes.likelihood import lifetimes_of
from lifetest.laws.searching import anchor_of
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import (
    Family,
    Guess,
    HasStarts,
    unchecked,
)

if TYPE_CHECKING:
    from lifetest.inference.problem import Problem

_KEPT, _MAX_STARTS, _MAX_TRIALS = 4, 16, 250
# Starts that are closer than a search's first step, in every coordinate, are one start in effect.
_APART = 2.0


def starting_points(problem: Problem) -> Array:
    """Return the most promising starts, as rows of search coordinates."""
    family = problem.model.distribution
    if problem.is_concave and not problem.start:
        return regression_start(problem)
    assert family is not None
    structure, own = problem.model.structure, {}
    if structure.terms and isinstance(structure.damage, HasStarts):
        features = [name for term in structure.terms for name in term.feature_names]
        own = dict(structure.damage.starts(family, features))
    with np.errstate(all="ignore"):
        pilots = list(pilot_guesses(problem))
        grids = [
            _grid(problem, family, {**own, **proposal, **coefficients, **problem.start}, guess)
            for coefficients, guess in pilots
            for proposal in family.law_type.starts(guess, family)
        ]
    return _screened(problem, grids, max(_KEPT * len(pilots) // len(grids), 1))


def _grid(problem: Problem, family: Family, known: Mapping[str, Array], guess: Guess) -> Array:
    """Fill in the open parameters with combinations of trial values."""
    anchor = anchor_of(family)
    solved = anchor is not None and anchor.parameter in set(problem.names) - known.keys()
    if anchor is not None and solved:
        known = {**known, anchor.parameter: 1.0}
    choices = [
        [known[each.name]] if each.name in known else guess.trials(each)
        for each in problem.parameters
    ]
    if math.prod(map(len, choices)) <= _MAX_TRIALS:
        grid = np.array(list(itertools.product(*choices)), dtype=float)
    else:
        rng = np.random.default_rng(0)
        grid = np.column_stack([rng.choice(values, _MAX_TRIALS) for values in choices])
        grid[0] = [values[0] for values in choices]
    values = {**problem.fixed, **dict(zip(problem.names, grid.T, strict=True))}
    if solved:
        values = guess.anchored(family, values)
    elif problem.model.structure.link.replaced is not None:
        values = _rescaled(problem, family, values, known, guess)
    points = np.atleast_2d(problem.coordinates.of(values))
    return points[np.isfinite(points).all(1)]


def _rescaled(
    problem: Problem,
    family: Family,
    values: Mapping[str, Array],
    known: Mapping[str, Array],
    guess: Guess,
) -> dict[str, Array]:
    """Move the pilot's log life under stress by the log of the scale that the family wants."""
    link, moved = problem.model.structure.link, dict(values)
    assert link.replaced is not None
    name = link.replaced.name
    if link.replaced.role != "scale":
        return moved
    scale = known.get(name) or guess.anchored(family, {**values, name: 1.0})[name]
    for each in link.coefficients:
        key = each.parameter.name
        if each.carries_scale and key in problem.names and key not in problem.start:
            moved[key] = values[key] * scale if each.level_of else values[key] + np.log(scale)
    return moved


@np.errstate(all="ignore")
def _screened(problem: Problem, grids: Sequence[Array], each: int) -> Array:
    """Keep the `each` best points of every proposal, and of many proposals the best."""
    points = np.concatenate(grids)
    if len(points) <= 1 or (len(grids) <= _MAX_STARTS and max(map(len, grids)) == 1):
        return np.unique(points, axis=0)
    pieces = np.array_split(points, -(-len(points) * len(lifetimes_of(problem)) // 500_000))
    value = np.concatenate([problem.objective(piece) for piece in pieces if len(piece)])
    loss = -np.where(value < np.inf, value, -np.inf)
    members = np.split(np.arange(len(points)), np.cumsum([len(grid) for grid in grids])[:-1])
    kept = np.concatenate([rows[_best_apart(points[rows], loss[rows], each)] for rows in members])
    return np.unique(points[kept[_best_apart(points[kept], loss[kept], _MAX_STARTS)]], axis=0)


def _best_apart(points: Array, loss: Array, count: int) -> list[int]:
    """Pick the best points, passing over near copies of a pick while there are others."""
    picks: list[int] = []
    gap = np.full(len(points), _APART)
    for _ in range(min(count, len(points))):
        picks.append(int(np.lexsort((loss, -gap, loss == np.inf, gap == 0))[0]))
        gap = np.minimum(gap, np.abs(points - points[picks[-1]]).max(1))
    return picks


def _pilot_fits(problem: Problem) -> Iterator[Model]:
    """Yield power-law models that fit the sample; under a profile there can be several."""
    data = lifetimes_of(problem)
    if not data.upper.all():
        floor = np.min(data.upper[data.upper > 0], initial=2.0) / 2
        lower = np.where(data.upper == 0, floor, data.lower)
        data = attrs.evolve(data, lower=lower, upper=np.where(data.upper == 0, floor, data.upper))
    model = Model(PowerLaw, problem.model.life_stress)
    if problem.model.structure.link.on_life:
        slopes = {c.parameter.name for c in model.structure.link.coefficients if c.is_slope}
        model = model.holding({n: float(v) for n, v in problem.fixed.items() if n in slopes})
    pilot = type(problem)(model, attrs.evolve(data, plan=None))
    if pilot.rows.schedule.is_constant:
        starts = regression_start(pilot)
    else:
        flat = pilot.holding({"shape": 1.0})
        point = flat.maximize(regression_start(flat)).x[0]
        yield flat.model_at(point)
        starts = np.array([[*point, log_shape] for log_shape in (0.0, 1.2)])
    found = pilot.maximize(starts, max_iterations=40)
    for start, end, converged in zip(starts, found.x, found.converged, strict=True):
        yield pilot.model_at(end if converged else start)


def pilot_guesses(problem: Problem) -> Iterator[tuple[dict[str, Array], Guess]]:
    """Yield starting coefficients of stress, each with a description of the baseline's sample."""
    structure, data = problem.model.structure, lifetimes_of(problem)
    link = structure.link
    for pilot in _pilot_fits(problem):
        with unchecked():
            values = pilot.values()
            shape, times = float(values["shape"]), np.where(data.failed, data.upper, data.lower)
            own = pilot.structure.link.coefficients
            linear = [float(each.linear(values[each.parameter.name])) for each in own]
            log_scale = 0.0 if structure.terms else float(np.log(values["scale"]))
            if structure.terms and link.replaced is None:
                # The baseline keeps its scale, so the pilot's constant moves into it.
                marked = [i for i, each in enumerate(own) if each.level_of]
                first = [i for i in marked if own[i].level_of == own[marked[0]].level_of]
                log_scale = linear[first[0] if first else 0]
                linear = [c - log_scale * (i in first) for i, c in enumerate(linear)]
                linear = [c * (1 if link.on_life else -shape) for c in linear[not first :]]
            coefficients = {
                each.parameter.name: each.natural(value)
                for each, value in zip(link.coefficients, linear, strict=True)
            }
            if structure.terms and link.on_life:
                load = structure.load({**coefficients, **problem.fixed}, problem.rows.schedule)
                times = np.exp(load.log_exposure(times))
            guess = _described(data, times, np.exp(log_scale), shape)
        yield coefficients, attrs.evolve(guess, held=problem.fixed)


def _described(data: LifeData, times: Array, scale: float, shape: float) -> Guess:
    times = np.broadcast_to(np.ravel(times), data.count.shape)
    centre = np.average(times, weights=data.count)
    spread = np.sqrt(np.average((times - centre) ** 2, weights=data.count)) or centre
    rows = np.flatnonzero(data.failed) if data.failed.any() else np.array([times.argmax()])
    rows = rows[np.argsort(times[rows])]
    shares = data.count[rows] / data.count.sum()
    return Guess(scale, shape, times[rows[0]], times.max(), centre, spread, times[rows], shares)
