"""The base of every kind whose likelihood can be written as rows of lifetimes."""

import abc
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifetest.errors import DataError, LifetestError
from lifetest.experiment.data import LifeData
from lifetest.experiment.stress import column_key
from lifetest.inference.coordinates import Coordinates
from lifetest.inference.fit import Fit
from lifetest.inference.problem import Problem
from lifetest.kinds.lifetimes import existence
from lifetest.kinds.lifetimes.coordinates import tailored
from lifetest.kinds.lifetimes.exact_derivatives import exact_derivatives
from lifetest.kinds.lifetimes.likelihood import RowLikelihood, lifetimes_of
from lifetest.kinds.lifetimes.starts import starting_points
from lifetest.model.model import Model
from lifetest.numerics import Array, Derivatives
from lifetest.protocols import DataKind, Likelihood, Observations


class RowKind(DataKind):
    """A kind of data whose likelihood is that of some rows of `LifeData`.

    Write `lifetimes`, and the kind has every family, relation and damage model, with their
    starting values, closed-form derivatives and checks that an estimate exists. Samples that have
    a method ``rows``, as `Samples` do, are fitted as one batch.
    """

    __slots__ = ()

    @abc.abstractmethod
    def lifetimes(self, data: Any) -> LifeData:
        """Return the rows that have the same likelihood as the data."""

    def bind(self, model: Model, data: Any) -> tuple[Model, Observations]:
        if not model.stresses:
            return model, data
        lives = self.lifetimes(data)
        if lives.plan is not None:
            model = model.for_plan(lives.plan)
        schedule = lives.rows(model.stresses).schedule
        model = model.with_structure(model.structure.with_levels_of([schedule]))
        link = model.structure.link
        if not schedule.is_constant:
            link.check(schedule.visited(np.where(lives.failed, lives.upper, lives.lower)))
        elif found := link.impossible(schedule.start):
            row, stress, reason = found
            raise DataError(f"{lives.origin.cell(row, stress)}: found {reason}.")
        return model, data

    def likelihood(self, problem: Problem) -> Likelihood:
        return RowLikelihood(problem.model.structure, problem.rows)

    def starts(self, problem: Problem) -> Array:
        return starting_points(problem)

    def stresses(self, problem: Problem) -> Mapping[str, Array]:
        alone = problem.batch is None
        rows = problem.rows if alone else lifetimes_of(problem).rows(problem.model.stresses)
        if rows.schedule.is_constant:
            return rows.schedule.start
        return rows.schedule.visited(np.where(rows.upper < np.inf, rows.upper, rows.lower))

    def coordinates(self, problem: Problem, plain: Coordinates) -> Coordinates:
        return tailored(plain, problem, lifetimes_of(problem))

    def exact_derivatives(self, problem: Problem) -> Derivatives | None:
        return exact_derivatives(problem)

    def has_one_peak(self, problem: Problem) -> bool:
        if problem.exact_derivatives is None:
            return False
        return problem.rows.schedule.is_constant and problem.rows.entry is None

    def check_existence(self, problem: Problem) -> Sequence[str]:
        if problem.names:
            existence.refuse_without_failures(problem)
        if empty := existence.levels_without_failures(problem):
            return empty
        existence.refuse_unidentified_stress(problem)
        existence.refuse_too_few_failures(problem)
        return ()

    def why_no_peak(self, problem: Problem) -> LifetestError | None:
        return existence.why_no_peak(problem)

    def fits_batches(self, samples: Any) -> bool:
        return hasattr(samples, "rows")

    def without_estimate(self, problem: Problem) -> Array:
        return existence.samples_with_empty_levels(problem)

    def times(self, data: Any) -> Array:
        lives = self.lifetimes(data)
        return np.concatenate([lives.lower, lives.upper[lives.failed]])

    def notes(self, fit: Fit) -> Sequence[str]:
        stress = lifetimes_of(fit.problem).stress
        used = {column_key(name, stress) for name in fit.problem.model.stresses}
        ignored = [name for name in stress if name not in used and _may_matter(stress[name])]
        caution = f"The model ignores {', '.join(ignored)}, which is not constant in these data."
        return [caution] if ignored else []


def _may_matter(column: Any) -> bool:
    """Tell whether a stress varies, other than as the running numbers of the units do."""
    if not isinstance(column, np.ndarray):
        return True
    steps = np.diff(column)
    return bool(steps.any()) and not (len(steps) > 3 and (steps == 1).all())
