"""The kind of data ``lifetimes``."""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data
from lifetest.experiment.plan import Plan
from lifetest.experiment.samples import Reweighted, SimulatedTests
from lifetest.inference.fit import Fit
from lifetest.inference.pilot import PowerLaw
from lifetest.kinds.lifetimes.groups import groups_of
from lifetest.kinds.lifetimes.information import expected_information
from lifetest.kinds.lifetimes.recensoring import Recensoring
from lifetest.kinds.lifetimes.rows import RowKind
from lifetest.kinds.lifetimes.simulation import simulate_group
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import Figure, Observations, Sampler

if TYPE_CHECKING:
    from lifetest.io.reading.tables import Source


@attrs.frozen
class Lifetimes(RowKind):
    """Independent units, each with one lifetime that may be censored or truncated."""

    noun: ClassVar[str] = "independent lifetimes"
    serves: ClassVar[Collection[str]] = ("late-entry", "interval-censoring", "fractional-counts")
    independent_rows: ClassVar[bool] = True

    def lifetimes(self, data: LifeData) -> LifeData:
        return data

    def bind(self, model: Model, data: LifeData) -> tuple[Model, Observations]:
        model, _ = super().bind(model, data)
        return model, data if data.plan is None else _with_ties_at_threshold(data, model)

    def same_data(self, first: LifeData, second: LifeData) -> bool:
        columns = ("lower", "upper", "count", "entry")
        shared = first.stress.keys() & second.stress.keys()
        return all(first.column(name) == second.column(name) for name in shared) and all(
            np.array_equal(getattr(first, name), getattr(second, name)) for name in columns
        )

    def sampler(self, fit: Fit, parametric: bool | None = None) -> Sampler:
        """Run the plan anew; without one, weigh the rows at random, or censor as they were."""
        data = life_data(fit.data)
        if parametric is None:
            parametric = data.plan is not None and fit.has_parametric_baseline
        if not parametric:
            weighted = functools.partial(_randomly_weighted, data)
            return Sampler("random weights", weighted, len(data), parametric=False)
        if not fit.has_parametric_baseline:
            raise NotApplicableError("A fit with an unknown baseline cannot be simulated.")
        if data.plan is None:
            return Recensoring.of(data, fit.model.stresses).sampler(fit.model)
        draw = functools.partial(fit.model.simulate_many, data.plan)
        return Sampler("simulated plan", draw, int(data.n))

    def simulate(
        self, model: Model, plan: Plan, replicates: int, rng: np.random.Generator
    ) -> SimulatedTests:
        runs = (
            simulate_group(model, group, np.arange(group.n, 0, -1.0), replicates, rng)
            for group in plan.groups
        )
        return SimulatedTests(plan, [records for records, _ in runs])

    def information(self, model: Model, plan: Plan) -> Array:
        return expected_information(model, plan)

    def example(self, rng: np.random.Generator) -> tuple[Model, Observations]:
        truth = Model(PowerLaw(scale=1.2, shape=1.6))
        return truth, truth.simulate(Plan(40), rng)

    def read(self, source: Source) -> LifeData:
        from lifetest.io.reading.life_data import read_life_data

        return read_life_data(source)

    def save(self, data: LifeData) -> Mapping[str, Any]:
        from lifetest.kinds.lifetimes.saving import write_life_data

        return write_life_data(data)

    def load(self, saved: Mapping[str, Any]) -> LifeData:
        from lifetest.kinds.lifetimes.saving import read_life_data

        return read_life_data(saved)

    def split(self, data: LifeData, by: Sequence[str]) -> list[tuple[Mapping[str, Any], LifeData]]:
        return groups_of(data, by)

    def tally(self, data: LifeData) -> Mapping[str, float]:
        return {"units": data.n, "failed": data.n_failed, "censored": data.n_censored}

    def figures(self, fit: Fit) -> Sequence[Figure]:
        from lifetest import plots

        def of_fit(title: str, plot: Any, subject: object = fit) -> Figure:
            return Figure(title, functools.partial(plot, subject))

        if not fit.data.n_failed:
            return []
        survival = of_fit("Fitted and empirical reliability", plots.survival_plot)
        if not fit.problem.rows.schedule.is_constant:
            steps = of_fit("Stress profile and failures", plots.stress_profile_plot, fit.data)
            return [steps, survival]
        if not fit.has_parametric_baseline:
            return [survival]
        paper = of_fit("Probability plot", plots.probability_plot)
        if not fit.model.stresses:
            return [paper, survival]
        return [paper, of_fit("Life against stress", plots.life_stress_plot)]


def _randomly_weighted(data: LifeData, replicates: int, rng: np.random.Generator) -> Reweighted:
    # Each unit's weight is exponential, so no failure ever drops out of a replicate.
    weights = rng.standard_gamma(data.count, (replicates, len(data)))
    return Reweighted(data, weights * (data.n / weights.sum(1, keepdims=True)))


def _with_ties_at_threshold(data: LifeData, model: Model) -> LifeData:
    """Time the unseen failures that precede one recorded right on a held threshold.

    They have no room but the threshold itself, so they tie with it, as across any empty gap.
    """
    structure, held = model.structure, model.fixed
    threshold = structure.family.with_role("lower-end") if structure.family else None
    if threshold is None or structure.terms or not (origin := held.get(threshold.name, 0.0)):
        return data
    ends_there = data.upper == origin
    if not (ends_there & data.exact).any():
        return data
    return attrs.evolve(data, lower=np.where(ends_there, data.upper, data.lower))
