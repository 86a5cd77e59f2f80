"""The kind of data ``recurrent``."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Derivatives
from lifetest.protocols import Figure, IntervalMethod, Likelihood, Observations, Sampler
from lifetest.protocols.options import one_of, option, positive_number
from lifetest.toolkit import (
    Problem,
    RowKind,
    Source,
    describe_condition,
    levels_without_failures,
    refuse_unidentified_stress,
)
from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.growth import CrowPivots, is_power_law
from lifetest_plugins.data.recurrent.process import (
    PoissonLikelihood,
    mean_counts,
    resample,
    simulate,
)
from lifetest_plugins.data.recurrent.reading import read_recurrent
from lifetest_plugins.data.recurrent.scores import SystemScores

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The normal quantile of Dean's score test at the one-sided 1% level.
_OVERDISPERSED = 2.33
_LARGE_MEAN = 300
_MOST_LEVELS, _FEWEST_RESAMPLED = 8, 10


def _end(value: Any, name: str) -> Any:
    return (one_of("last-event") if isinstance(value, str) else positive_number)(value, name)


def _data_of(problem: Problem) -> RecurrentData:
    assert isinstance(problem.observations, RecurrentData)
    return problem.observations


def _is_robust(fit: lt.Fit) -> bool:
    return fit.details.get("variance") == "robust"


@attrs.frozen
class Recurrent(RowKind):
    """Events of repairable systems; a family's cumulative hazard is their mean function.

    Parameters
    ----------
    end : float or "last-event", optional
        In reading, where observation ended for each system whose rows do not say.
    """

    noun: ClassVar[str] = "recurrent events"
    lacks_lifetime: ClassVar[str | None] = (
        "Ask for 'expected-events', 'intensity' or 'mtbf'; or, if each repair makes the system as "
        "new, fit the data's gaps()"
    )
    candidates: ClassVar[Sequence[str]] = ("exponential", "weibull", "log-linear-hazard", "lomax")
    data_type: ClassVar[type | None] = RecurrentData

    end: float | Literal["last-event"] | None = option(_end, default=None)

    def lifetimes(self, data: RecurrentData) -> lt.LifeData:
        return data.as_rows

    def bind(self, model: lt.Model, data: RecurrentData) -> tuple[lt.Model, Observations]:
        data.refuse_marks(model.stresses)
        return super().bind(model, data)

    def likelihood(self, problem: Problem) -> Likelihood:
        return PoissonLikelihood(problem)

    def exact_derivatives(self, problem: Problem) -> Derivatives | None:
        # Those of the rows add the mean count at each event and take it away, which costs digits.
        data = _data_of(problem)
        is_large = data.time.sum() > _LARGE_MEAN * (data.end - data.start).sum()
        return None if is_large else super().exact_derivatives(problem)

    def has_one_peak(self, problem: Problem) -> bool:
        # The log intensity is then linear in the parameters, as in a Poisson regression.
        plain = problem.exact_derivatives is not None and problem.rows.schedule.is_constant
        return plain and is_power_law(problem.model)

    def check_existence(self, problem: Problem) -> Sequence[str]:
        data, wanted = _data_of(problem), len(problem.names)
        if wanted and not data.n_failed:
            raise lt.NoEstimateError(
                "No finite estimate exists: no system had an event, so the data favour a rate of 0."
            )
        if empty := levels_without_failures(problem):
            return empty
        refuse_unidentified_stress(problem)
        # The count itself tells of one parameter, and the age of each event of one more.
        if data.n_failed + 1 < wanted:
            raise lt.NoEstimateError(
                f"Too few events: {data.n_failed} cannot determine {wanted} parameters "
                f"({', '.join(problem.names)}). Fix some, or use a simpler family."
            )
        return ()

    def why_no_peak(self, problem: Problem) -> lt.LifetestError | None:
        data = _data_of(problem)
        if not (data.n_failed and (data.time == data.end.max()).all()):
            return None
        return lt.NoEstimateError(
            "No finite estimate exists: all events lie at the latest end of observation, so the "
            "data favour an ever steeper rise. Fit a constant rate, with 'exponential'."
        )

    def exact_intervals(self) -> IntervalMethod:
        return CrowPivots()

    def sample_size(self, data: RecurrentData) -> float:
        """Count the gaps, so that AICc and BIC compare with those of a renewal process."""
        return data.n_failed + data.n_censored

    def sampler(self, fit: lt.Fit, parametric: bool | None = None) -> Sampler:
        """Simulate the same windows; or resample whole systems, which assumes no Poisson law."""
        data = _data_of(fit.problem)
        if parametric is None:
            parametric = not _is_robust(fit)
        if parametric:
            draw = functools.partial(simulate, fit.model, data)
            return Sampler("the same windows, simulated", draw, len(data))
        if data.n < _FEWEST_RESAMPLED or not fit.params:
            raise lt.NotApplicableError(
                f"Resampling needs a free parameter, and at least {_FEWEST_RESAMPLED} systems."
            )
        try:
            notes = SystemScores.at(fit.problem, fit.result.params).cautions()
        except lt.NoEstimateError as error:
            raise lt.NotApplicableError(str(error)) from None
        return Sampler(
            "resampled systems", functools.partial(resample, data), len(data), False, notes
        )

    def example(self, rng: np.random.Generator) -> tuple[lt.Model, Observations]:
        truth = lt.Model("weibull").with_params({"scale": 1.2, "shape": 1.6})
        windows = {
            "system": range(12),
            "time": [""] * 12,
            "start": [0, 0, 1] * 4,
            "end": [2, 3] * 6,
        }
        return truth, simulate(truth, lt.read_data(windows, kind=self), 1, rng)[0]

    def read(self, source: Source) -> RecurrentData:
        return read_recurrent(source, self.end)

    def split(self, data: RecurrentData, by: Sequence[str]) -> Sequence[tuple[Any, RecurrentData]]:
        return data.split(by)

    def tally(self, data: RecurrentData) -> Mapping[str, float]:
        return {"systems": data.n, "events": data.n_failed}

    def cautions(self, fit: lt.Fit) -> Sequence[str]:
        return tuple(fit.details["cautions"]) if _is_robust(fit) else _dispersion(fit)

    def figures(self, fit: lt.Fit) -> Sequence[Figure]:
        return [Figure("Fitted and observed mean cumulative events", functools.partial(_draw, fit))]


def _dispersion(fit: lt.Fit) -> tuple[str, ...]:
    """Warn if the systems' counts scatter more than Poisson counts would."""
    data = _data_of(fit.problem)
    expected = np.bincount(data.system, mean_counts(fit.full_model, data))
    observed = np.bincount(data.system[data.window], minlength=data.n)
    excess = ((observed - expected) ** 2 - observed).sum()
    if data.n == 1 or not excess > _OVERDISPERSED * np.sqrt(2 * expected @ expected):
        return ()
    return (
        "The systems differ more than a Poisson process allows (overdispersion), so intervals and "
        "tests that assume one are too sure. Fit with the estimator 'robust'.",
    )


def _draw(fit: lt.Fit, ax: Axes) -> None:
    """Draw the fitted mean function over the estimate that assumes none, at each stress."""
    data, model = _data_of(fit.problem), fit.full_model
    parts = data.split(model.stresses)
    for stress, part in parts if len(parts) <= _MOST_LEVELS else [({}, data)]:
        part.mean_cumulative().plot(ax, label=describe_condition(stress) if stress else "Observed")
        # The estimate averages over the systems that are watched at each age, and so must the fit.
        ages = np.linspace(0, part.end.max(), 200)[:, None]
        law = model.structure.law(model.values(), part.windows.rows(model.stresses).schedule)
        gained = np.diff(law.cumhaz(np.clip(ages, part.start, part.end)), axis=0).sum(1)
        spent = np.diff(np.clip(ages, part.start, part.end), axis=0).sum(1) / ages[1, 0]
        fitted = np.cumsum(np.divide(gained, spent, out=0 * spent, where=spent > 0))
        ax.plot(ages, np.append(0.0, fitted), "--", color=ax.lines[-1].get_color())
    ax.plot([], [], "--", color="#767676", label="Fitted")
    for text in ax.legend(fontsize="small").get_texts():
        text.set_parse_math(False)
