"""Distances between a fitted model and the data's own estimate, for many samples at once."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.experiment.rows import Rows
from lifetest.methods.nonparametric import turnbull
from lifetest.model.structure import Structure
from lifetest.numerics import Array, flip
from lifetest.protocols import unchecked


@attrs.frozen(eq=False)
class Staircase:
    """An empirical distribution on stretches of the fitted cumulative hazard.

    Attributes
    ----------
    start, stop : ndarray
        The ends of each stretch, along the last axis.
    level : ndarray
        The empirical probability of failure on it.
    """

    start: Array
    stop: Array
    level: Array


Distance = Callable[[Staircase], Array]


def kolmogorov_smirnov(steps: Staircase) -> Array:
    """Return the greatest gap between the two probabilities of failure."""
    gaps = (np.abs(steps.level + np.expm1(-end)) for end in (steps.start, steps.stop))
    return np.where(steps.stop > steps.start, np.maximum(*gaps), 0.0).max(-1, initial=0.0)


@np.errstate(all="ignore")
def anderson_darling(steps: Staircase) -> Array:
    """Return the integral of ``(level - u)**2 / (u (1 - u))`` over the fitted probability."""
    start, stop, level = steps.start, steps.stop, steps.level
    early = np.where(level > 0, level**2 * (flip(start) - flip(stop)), 0.0)
    late = np.where(level < 1, (1 - level) ** 2 * (stop - start), 0.0)
    return np.where(stop > start, early + late + np.exp(-stop) - np.exp(-start), 0.0).sum(-1)


@np.errstate(all="ignore")
def _product_limit(residual: Array, failed: Array, count: Array) -> Staircase:
    order = np.lexsort((~failed, residual))
    residual, failed, count = (np.take_along_axis(a, order, -1) for a in (residual, failed, count))
    at_risk = np.cumsum(count[:, ::-1], -1)[:, ::-1]
    level = 1 - np.cumprod(1 - np.where(failed, count / at_risk, 0.0), -1)
    # The estimate ends with the last unit, unless that unit took it to 1.
    end = np.where(level[:, -1:] == 1, np.inf, residual[:, -1:])
    edges = np.concatenate([np.zeros(end.shape), residual, end], -1)
    return Staircase(edges[:, :-1], edges[:, 1:], np.pad(level, ((0, 0), (1, 0))))


def _where_settled(lower: Array, upper: Array, count: Array) -> Staircase:
    """Use Turnbull's estimate between its drops, and at the ends of each."""
    kept = count > 0
    curve = turnbull(LifeData(lower[kept], upper[kept], count[kept], np.zeros(kept.sum())))
    level = np.append(0.0, -np.expm1(-curve.cumhaz))
    start = np.append(0.0, curve.time)
    stop = np.append(curve.start, np.inf if level[-1] == 1 else curve.end)
    # Between two inspections only the ends are settled; each is kept as a stretch of one float.
    return Staircase(start, np.maximum(stop, np.nextafter(start, np.inf)), level)


def distances(
    distance: Distance, structure: Structure, values: Mapping[str, Array], rows: Rows
) -> Array:
    """Return the distance of each sample from its fit; `values` have the shape ``(b, 1)``.

    Each time is replaced by the fitted cumulative hazard since entry. Under the model these are
    censored standard exponentials, whatever the stress and entry of each unit.
    """
    with unchecked():
        law = structure.law(values, rows.schedule)
        spent = 0.0 if rows.entry is None else np.where(rows.entry > 0, law.cumhaz(rows.entry), 0.0)
        exact, failed = rows.lower == rows.upper, (rows.upper < np.inf) & (rows.count > 0)
        seen = (rows.count > 0) & (exact | (rows.lower > 0))
        lower = np.where(seen, np.maximum(law.cumhaz(rows.lower) - spent, 0.0), 0.0)
        lower, failed, count = np.broadcast_arrays(lower, failed, rows.count)
        if not (failed & ~exact).any():
            return distance(_product_limit(lower, failed, count))
        upper = np.where(failed, np.maximum(law.cumhaz(rows.upper) - spent, lower), np.inf)
    samples = zip(lower, upper, count, strict=True)
    return np.array([distance(_where_settled(*sample)) for sample in samples])
