"""The one likelihood of independent rows, for every model and any batch."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import attrs
import numpy as np

from lifetest.experiment.plan import Plan
from lifetest.experiment.rows import Rows
from lifetest.experiment.samples import Samples
from lifetest.kinds.lifetimes.row_terms import RowTerms, Terms, of_replicates
from lifetest.kinds.load_sharing.likelihood import LoadSharingLikelihood
from lifetest.model.structure import Structure
from lifetest.numerics import Array, log_interval_probability
from lifetest.protocols import Distribution

Likelihood: TypeAlias = Callable[[Mapping[str, Array], Array | None], Array]
"""Maps parameters of shape ``(..., b, 1)`` and the replicates meant to values ``(..., b)``.

Call it inside ``unchecked()``. A value that is not finite marks impossible parameters.
"""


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


def shares_load(structure: Structure, plan: Plan | None) -> bool:
    """Tell whether the units of a test depend on each other through a shared load."""
    groups = plan.groups if plan is not None else ()
    return structure.load_factors is not None or any(group.load_sharing for group in groups)


def likelihood_of(structure: Structure, samples: Samples, plan: Plan | None) -> Likelihood:
    """Return the log-likelihood of a batch of samples that followed `plan`."""
    if shares_load(structure, plan):
        return LoadSharingLikelihood(structure, samples, plan)
    return RowLikelihood(structure, samples.rows(structure.link.stresses))
