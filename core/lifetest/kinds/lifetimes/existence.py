"""Why an estimate does not exist, in the user's terms."""

import numpy as np

from lifetest.errors import DataError, NoEstimateError
from lifetest.experiment.stress import selected
from lifetest.inference.problem import Problem
from lifetest.kinds.lifetimes.likelihood import lifetimes_of
from lifetest.numerics import Array


def _has_full_rank(matrix: Array) -> bool:
    gram = matrix.T @ matrix
    size = np.sqrt(gram.diagonal())
    clearly = size.all() and np.linalg.det(gram / size / size[:, None]) > 1e-9
    return bool(clearly) or not _null_space(matrix).shape[1]


def _null_space(matrix: Array) -> Array:
    size = np.maximum(np.abs(matrix).max(0, initial=0.0), 1e-300)
    padded = np.concatenate([matrix / size, np.zeros((matrix.shape[1],) * 2)])
    _, singular, axes = np.linalg.svd(np.linalg.qr(padded, mode="r"))
    null = axes[singular <= 1e-10 * singular[0]].T
    return null / np.where(size > 1e-300, size, 1.0)[:, None]


def _free_columns(problem: Problem, features: Array) -> Array:
    """Keep the free coefficients' features, and a constant if the baseline can absorb one."""
    link = problem.model.structure.link
    free = [i for i, each in enumerate(link.coefficients) if each.parameter.name in problem.names]
    columns = features if len(free) == features.shape[1] else features[:, free]
    family = problem.model.distribution
    absorbs = family is None or any(each.name in problem.names for each in family.parameters)
    if link.replaced is None and absorbs:
        return np.column_stack([np.ones(len(columns)), columns])
    return columns


def _features_of(problem: Problem, rows: Array, since: Array, until: Array) -> Array:
    """Return the features that some rows met between two times."""
    link, schedule, features = problem.model.structure.link, problem.rows.schedule, problem.features
    if not rows.any():
        return features[:0]
    if schedule.is_constant:
        return features.compress(rows, axis=0) if len(features) == len(rows) else features
    schedule, since, until = schedule.of_rows(rows), since[rows], until[rows]
    points, spans = schedule.at(until), schedule.visited(until, since)
    stress = {name: np.append(points[name], spans[name]) for name in points}
    return link.matrix(stress)


def levels_without_failures(problem: Problem) -> list[str]:
    """Name the free parameters of stress levels at which no unit can have failed."""
    coefficients = problem.model.structure.link.coefficients
    if not any(each.level_of for each in coefficients):
        return []
    data = lifetimes_of(problem)
    seen = _features_of(problem, data.failed, data.lower, data.upper).sum(0) > 0
    return [
        each.parameter.name
        for each, failed in zip(coefficients, seen, strict=True)
        if each.level_of and not failed and each.parameter.name in problem.names
    ]


def samples_with_empty_levels(problem: Problem) -> Array:
    """Tell, for each sample of a batch, whether a level with a free parameter has no failure."""
    rows, link = problem.rows, problem.model.structure.link
    failed = (rows.upper < np.inf) & (rows.count > 0)
    marked = [
        i
        for i, c in enumerate(link.coefficients)
        if c.level_of and c.parameter.name in problem.names
    ]
    if not marked:
        return ~failed.any(1)
    upper = np.where(rows.upper < np.inf, rows.upper, rows.lower)
    spent = rows.schedule.time_in_segments(upper)
    segments = np.arange(spent.shape[-1]) == rows.schedule.locate(upper)[1][..., None]
    segments |= spent > rows.schedule.time_in_segments(rows.lower)
    marks = link.matrix(rows.schedule.start)[..., marked] > 0
    return ~((segments & failed[..., None])[..., None] & marks).any((1, 2)).all(1)


def refuse_without_failures(problem: Problem) -> None:
    """Raise `NoEstimateError` if nothing failed."""
    if not problem.observations.n_failed:
        raise NoEstimateError(
            "The data have no failures, so they bound the life from below but cannot estimate "
            "it. Test for longer, or hold every parameter but the time scale, for a lower bound."
        )


def refuse_unidentified_stress(problem: Problem) -> None:
    """Raise `NoEstimateError` if the stresses tested cannot determine their coefficients."""
    if not problem.model.stresses:
        return
    tested = _free_columns(problem, problem.features)
    if not tested.shape[1]:
        return
    data, stresses = lifetimes_of(problem), ", ".join(problem.model.stresses)
    bracketed = data.failed & ((data.lower > 0) | data.exact)
    failed = _free_columns(problem, _features_of(problem, bracketed, data.lower, data.upper))
    if _has_full_rank(failed):
        return
    if not _has_full_rank(tested):
        single = (problem.features == problem.features[0]).all()
        cause = (
            "a single stress level" if single else "too few levels, or levels that move together"
        )
        raise NoEstimateError(
            f"The effect of {stresses} is not identifiable: the test has {cause}. Test at more "
            "levels, drop a term, or fix a slope."
        )
    zeros = np.zeros(len(data))
    survived = _features_of(problem, data.lower > 0, zeros, data.lower)
    early = _features_of(problem, data.failed & ~bracketed, zeros, data.upper)
    pulls = np.concatenate([_free_columns(problem, survived), -_free_columns(problem, early)])
    if _can_run_off(pulls @ _null_space(failed)):
        raise NoEstimateError(
            f"No finite estimate exists: the failures are all at an extreme level of {stresses}, "
            "so the data favour an ever steeper slope. Failures at another level, or a fixed "
            "slope, would help."
        )


def _can_run_off(pulls: Array) -> bool:
    """Tell whether some direction lowers the likelihood of no censored row."""
    pulls = np.unique(np.round(pulls / max(np.abs(pulls).max(initial=0.0), 1e-300), 9), axis=0)
    if pulls.shape[1] == 1:
        return bool((pulls >= 0).all() or (pulls <= 0).all())
    from scipy.optimize import linprog

    best = linprog(-pulls.sum(0), A_ub=-pulls, b_ub=np.zeros(len(pulls)), bounds=(-1, 1))
    return best.fun is not None and best.fun < -1e-6


def _distinct_failures(problem: Problem) -> int:
    """Count the distinct failures, or at least as many of them as there are parameters."""
    data, wanted = lifetimes_of(problem), len(problem.names)
    if (distinct := len(np.unique(data.upper[data.failed][: 100 * wanted]))) >= wanted:
        return distinct
    stresses = selected(data.stress, problem.model.stresses, "the data").values()
    columns = [data.lower, data.upper, *(v for v in stresses if isinstance(v, np.ndarray))]
    return len(np.unique(np.column_stack(columns)[data.failed], axis=0))


def refuse_too_few_failures(problem: Problem, distinct: int | None = None) -> None:
    """Raise `NoEstimateError` if there are fewer distinct failures than parameters.

    An estimator that uses only some of them gives their number. Otherwise a concave likelihood is
    spared: it either has its one peak or visibly has none.
    """
    wanted = len(problem.names)
    if distinct is None:
        if problem.lifetimes is None or problem.is_concave:
            return
        distinct = _distinct_failures(problem)
    if distinct < wanted:
        raise NoEstimateError(
            f"Too few failures: {distinct} distinct failure time(s) cannot determine {wanted} "
            f"parameters ({', '.join(problem.names)}). Fix some, or use a simpler family."
        )


def _held(problem: Problem) -> str:
    """Suggest the parameter to hold, where the data show no spread."""
    shapes = [each.name for each in problem.parameters if each.role in ("power", "spread", None)]
    return (
        f"a fixed {shapes[0]} (as in fixed={{{shapes[0]!r}: 2}})" if shapes else "a fixed parameter"
    )


def why_no_peak(problem: Problem) -> NoEstimateError | DataError | None:
    """Explain a search that ended on no peak, if the times themselves are the cause."""
    data = lifetimes_of(problem)
    if not data.upper.all():
        return DataError(
            f"{data.origin.cell(int(data.upper.argmin()), 'time')}: a failure at time 0 has "
            "no finite density in this family. Give it as an interval from 0 to the first "
            "inspection, or leave out units that were dead on arrival."
        )
    if not problem.model.stresses and data.lower.max() <= data.upper.min():
        return NoEstimateError(
            "No finite estimate exists: no unit is known to have outlived the first failure, "
            "so the data favour a law with no spread at all. More failures would help, or "
            f"{_held(problem)}."
        )
    return None
