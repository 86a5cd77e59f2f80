"""The one likelihood of independent rows, for every model and any batch."""

from collections.abc import Mapping

import attrs
import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.experiment.rows import Rows
from lifetest.inference.problem import Problem
from lifetest.kinds.lifetimes.row_terms import RowTerms, Terms, of_replicates
from lifetest.model.structure import Structure
from lifetest.numerics import Array, log_interval_probability
from lifetest.protocols import Distribution


def lifetimes_of(problem: Problem) -> LifeData:
    """Return the rows of lifetimes that stand for a problem's sample, or refuse its kind."""
    return problem.data if problem.lifetimes is None else problem.lifetimes


def log_probability(law: Distribution, lower: Array, upper: Array) -> Array:
    """Return ``log P(lower < T <= upper)``; a `lower` of 0 leaves the interval open below."""
    before = np.where(lower > 0, law.log_cumhaz(lower), -np.inf)
    return log_interval_probability(before, np.where(upper < np.inf, law.log_cumhaz(upper), np.inf))


def _density(law: Distribution, terms: Terms) -> Array:
    return law.logpdf(terms.time)


def _survival(law: Distribution, terms: Terms) -> Array:
    return -law.cumhaz(terms.time)


def _interval(law: Distribution, terms: Terms) -> Array:
    return log_probability(law, terms.other, terms.time)


class RowLikelihood:
    """The log-likelihood of rows, on the time scale and without combinatorial constants."""

    def __init__(self, structure: Structure, rows: Rows) -> None:
        terms = RowTerms.of(rows)
        self._structure, self._constant = structure, terms.constant
        self._parts = [(_interval, block) for block in terms.intervals]
        for points in terms.points:
            for term, chosen in ((_density, points.other), (_survival, ~points.other)):
                part = attrs.evolve(points, weight=points.weight * chosen)
                self._parts += [(term, block) for block in part.blocks()]

    def __call__(self, values: Mapping[str, Array], which: Array | None = None) -> Array:
        total = of_replicates(self._constant, which)
        law = None
        for term, whole in self._parts:
            block = whole.of_replicates(which)
            if law is None or self._structure.terms:
                law = self._structure.law(values, block.schedule)
            each = term(law, block)
            if not block.weight.all():
                each = np.where(block.weight == 0, 0.0, each)
            total = total + np.vecdot(each, block.weight)
        return total
