"""The kind of data ``pairs``."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from lifetest.errors import DataError, NotApplicableError
from lifetest.experiment.plan import Plan
from lifetest.inference.fit import Fit
from lifetest.inference.problem import Problem
from lifetest.kinds.lifetimes.existence import refuse_without_failures
from lifetest.kinds.pairs.data import PairedData
from lifetest.kinds.pairs.quantities import joint_law
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import Bivariate, DataKind, Figure, Likelihood, Observations, Sampler
from lifetest.registry import resolve_family

if TYPE_CHECKING:
    from lifetest.io.reading.tables import Source

_COLUMNS = ("x", "x_failed", "y", "y_failed")


@attrs.frozen
class Pairs(DataKind):
    """Pairs of dependent lifetimes, with a bivariate law."""

    noun: ClassVar[str] = "paired data"
    families: ClassVar[str] = "bivariate"

    def bind(self, model: Model, data: PairedData) -> tuple[Model, Observations]:
        family = model.distribution
        if family is None or not issubclass(family.law_type, Bivariate) or model.stresses:
            raise DataError("Paired data take a bivariate law without stress terms.")
        return model, data

    def likelihood(self, problem: Problem) -> Likelihood:
        law_at: Any = problem.model.structure.baseline
        columns = [getattr(problem.observations, name) for name in _COLUMNS]
        return lambda values, which: law_at(values).log_likelihood(*columns).sum(-1)

    def starts(self, problem: Problem) -> Sequence[Mapping[str, float]]:
        family, pairs = problem.model.distribution, problem.observations
        assert family is not None and isinstance(pairs, PairedData)
        members = ((pairs.x, pairs.x_failed), (pairs.y, pairs.y_failed))
        rates = [max(failed.sum(), 0.5) / time.sum() for time, failed in members]
        return list(family.law_type.starts(*rates))

    def check_existence(self, problem: Problem) -> Sequence[str]:
        if problem.names:
            refuse_without_failures(problem)
        return ()

    def unrankable(self, fit: Fit, rivals: Sequence[Fit]) -> str | None:
        """Unrank a law without ties beside one with them: their likelihoods differ in units."""
        assert isinstance(fit.data, PairedData)
        own, *others = (joint_law(each.full_model).has_ties for each in (fit, *rivals))
        if own or not (fit.data.n_tied and any(others)):
            return None
        return (
            "It gives simultaneous failures no probability. If the ties come from rounding, leave "
            "out the laws that have ties."
        )

    def sampler(self, fit: Fit, parametric: bool | None = None) -> Sampler:
        if parametric:
            raise NotApplicableError("Pairs cannot be simulated, as their censoring is unknown.")
        draw = functools.partial(_resampled, fit.data)
        return Sampler("resampled pairs", draw, len(fit.data), parametric=False)

    def simulate(self, model: Model, plan: Plan, replicates: int, rng: np.random.Generator) -> Any:
        raise NotApplicableError("A plan does not describe a test of pairs. Use the law's rvs.")

    def example(self, rng: np.random.Generator) -> tuple[Model, Observations]:
        family = resolve_family("freund", self.families)
        law = family(**{each.name: 1 + k / 2 for k, each in enumerate(family.parameters)})
        x, y = law.rvs(60, rng)
        return Model(law), PairedData(np.minimum(x, 1), x < 1, np.minimum(y, 1), y < 1)

    def read(self, source: Source) -> PairedData:
        from lifetest.kinds.pairs.reading import read_paired_data

        return read_paired_data(source)

    def save(self, data: PairedData) -> Mapping[str, Any]:
        from lifetest.io.spec.columns import write_numbers

        return {"rows": len(data), **{key: write_numbers(getattr(data, key)) for key in _COLUMNS}}

    def load(self, saved: Mapping[str, Any]) -> PairedData:
        from lifetest.io.spec.columns import read_numbers

        return PairedData(*(read_numbers(saved[key], saved["rows"]) for key in _COLUMNS))

    def tally(self, data: PairedData) -> Mapping[str, float]:
        return {"pairs": data.n, "failed": data.n_failed, "censored": data.n_censored}

    def times(self, data: PairedData) -> Array:
        return np.concatenate([data.x, data.y])

    def figures(self, fit: Fit) -> Sequence[Figure]:
        from lifetest import plots

        return [
            Figure("Pairs and fitted joint reliability", functools.partial(plots.joint_plot, fit)),
            Figure("Reliability of each member", functools.partial(plots.marginal_plot, fit)),
        ]


def _resampled(pairs: Any, replicates: int, rng: np.random.Generator) -> list[PairedData]:
    picks = rng.integers(pairs.n, size=(replicates, pairs.n))
    return [PairedData(*(getattr(pairs, name)[pick] for name in _COLUMNS)) for pick in picks]
