"""An estimation problem: a model, its data, and the tools to search its likelihood."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.errors import DataError, NotApplicableError, OptionError, unknown_name
from lifetest.experiment.data import LifeData
from lifetest.experiment.rows import Rows
from lifetest.experiment.samples import Samples
from lifetest.inference.coordinates import Coordinates, tailored, whitening
from lifetest.inference.trends import with_centred_trends
from lifetest.kinds.lifetimes.exact_derivatives import exact_derivatives
from lifetest.kinds.lifetimes.likelihood import (
    Likelihood,
    RowLikelihood,
    likelihood_of,
    shares_load,
)
from lifetest.kinds.lifetimes.starts import starting_points
from lifetest.kinds.load_sharing.likelihood import with_load_factors, with_ties_at_threshold
from lifetest.kinds.pairs.data import PairedData
from lifetest.model.model import Model, as_model, single_values
from lifetest.numerics import (
    AdaptiveDifferences,
    Array,
    Derivatives,
    Link,
    Maximum,
    ascent_step,
    maximize,
)
from lifetest.protocols import Bivariate, Parameter, unchecked

Objective = Callable[[Array, Array], Array]

# Less curvature per failure than this, in coordinates of order one, is a ridge and no peak.
_FLAT = 1e-8
# Up to this much may come from standing just beside a ridge that bends.
_FAINT = 1e-4


@attrs.frozen(eq=False)
class Problem:
    """What an estimator is given.

    Attributes
    ----------
    model : Model
        The model, with its levels set and its held parameters at their values.
    observations : LifeData or PairedData
        The sample; of a batch, a typical one.
    start : mapping
        Starting values for some or all free parameters.
    batch : Samples or None
        Many samples to fit at once, in place of the one.
    """

    model: Model
    observations: LifeData | PairedData
    start: Mapping[str, float] = attrs.field(factory=dict)
    batch: Samples | None = None

    @staticmethod
    def pose(
        data: LifeData | PairedData, model: Any, start: Mapping[str, float] | None = None
    ) -> Problem:
        """Check that a model and data suit each other, and set the model's levels."""
        model = as_model(model).without_params()
        if not isinstance(data, LifeData | PairedData):
            raise DataError(
                f"Expected LifeData, not {type(data).__name__}. Use lt.LifeData.from_times or "
                "lt.read_data."
            )
        family = model.distribution
        joint = family is not None and issubclass(family.law_type, Bivariate)
        if joint != isinstance(data, PairedData) or (joint and model.stresses):
            raise DataError(
                "Paired data take a bivariate law without stress terms, and only they do."
            )
        if isinstance(data, LifeData) and model.stresses:
            model = _bound_to(data, model)
        if isinstance(data, LifeData) and data.plan is not None:
            data = with_ties_at_threshold(data, model.structure, model.fixed)
        if isinstance(data, LifeData) and model.load_sharing:
            model = model.with_structure(with_load_factors(model.structure, data, model.fixed))
        known, start = [each.name for each in model.parameters], single_values(start, "start")
        for name in start.keys() - known:
            raise OptionError("Starting values: " + unknown_name("free parameter", name, known))
        return Problem(model, data, model.with_params(start).params if start else {})

    def holding(self, fixed: Mapping[str, float]) -> Problem:
        """Return the problem with more parameters held."""
        start = {name: value for name, value in self.start.items() if name not in fixed}
        return attrs.evolve(self, model=self.model.holding(fixed), start=start)

    @property
    def data(self) -> LifeData:
        """The sample, which must not be paired."""
        if isinstance(self.observations, PairedData):
            raise NotApplicableError("This method does not serve paired data.")
        return self.observations

    @functools.cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """The free parameters."""
        return self.model.parameters

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the free parameters."""
        return tuple(each.name for each in self.parameters)

    @functools.cached_property
    def fixed(self) -> dict[str, Array]:
        """The values of the held parameters."""
        return self.model.fixed

    @functools.cached_property
    def has_independent_rows(self) -> bool:
        """Whether the likelihood is a sum over rows, as it is without pairs and shared loads."""
        sample = self.observations
        return isinstance(sample, LifeData) and not shares_load(self.model.structure, sample.plan)

    @functools.cached_property
    def rows(self) -> Rows:
        """The batch as arrays; one sample is a batch of one."""
        return (self.data if self.batch is None else self.batch).rows(self.model.stresses)

    @functools.cached_property
    def weight(self) -> float:
        """Roughly how much information the sample holds: its number of failures."""
        return max(self.observations.n_failed, 1.0)

    @functools.cached_property
    def features(self) -> Array:
        """The features of the stresses that the sample met, one column per coefficient."""
        rows = self.rows if self.batch is None else self.data.rows(self.model.stresses)
        stress = rows.schedule.start
        if not rows.schedule.is_constant:
            stress = rows.schedule.visited(np.where(rows.upper < np.inf, rows.upper, rows.lower))
        matrix = self.model.structure.link.matrix(stress)
        return matrix.reshape(-1, matrix.shape[-1])

    @functools.cached_property
    def coordinates(self) -> Coordinates:
        """The coordinates of the search."""
        link, mixing = self.model.structure.link, None
        free = [i for i, each in enumerate(link.coefficients) if each.parameter.name in self.names]
        if free:
            mixing = np.eye(len(self.names))
            # Any fair share of the rows shows the features' size and correlation well enough.
            marks = any(each.level_of for each in link.coefficients)
            stride = 1 if marks else len(self.features) // 2000 | 1
            sample = self.features[::stride, free]
            if stride > 1 and (np.ptp(sample, axis=0) == 0).sum() > link.has_intercept:
                sample = self.features[:, free]  # The share missed a rare level.
            block = whitening(sample, centred=link.replaced is None)
            mixing[: len(free), : len(free)] = block
        links = [self._link(each) for each in self.parameters]
        return tailored(with_centred_trends(Coordinates(self.names, links, mixing), self), self)

    def _link(self, parameter: Parameter) -> Link:
        if parameter.role not in ("location", "lower-end", "upper-end") or self.model.stresses:
            return parameter.link
        data = self.data
        if parameter.role == "lower-end":
            return Link(parameter.lower, min(parameter.upper, float(data.upper.min())))
        if parameter.role == "upper-end":
            return Link(max(parameter.lower, float(data.lower.max())), parameter.upper)
        times = np.where(data.failed, data.upper, data.lower)
        return Link(parameter.lower, parameter.upper, float(times.std() or times[0] or 1.0))

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        structure, sample = self.model.structure, self.observations
        if isinstance(sample, PairedData):
            return functools.partial(_pair_likelihood, structure.baseline, sample)
        if self.has_independent_rows:
            return RowLikelihood(structure, self.rows)
        return likelihood_of(
            structure, _One(sample) if self.batch is None else self.batch, sample.plan
        )

    def log_likelihood(self, params: Mapping[str, Array], which: Array | None = None) -> Array:
        """Return the log-likelihood at free parameters of shape ``(..., b)``.

        For one sample any shape will do; for a batch, ``b`` runs over the samples `which`.
        Impossible parameters give minus infinity.
        """
        free = {name: np.asarray(params[name], dtype=float)[..., None] for name in self.names}
        with unchecked():
            value = self._likelihood({**self.fixed, **free}, which)
        shape = np.broadcast_shapes(*(each.shape[:-1] for each in free.values()))
        if self.batch is None and value.shape != shape:
            value = np.broadcast_to(value, shape) if shape else value[0]
        return np.where(np.isnan(value), -np.inf, value)[()]

    def objective(self, x: Array, which: Array | None = None) -> Array:
        """Return the log-likelihood at search coordinates."""
        return self.log_likelihood(self.coordinates.params(x), which)

    def model_at(self, x: Array) -> Model:
        """Return the batch of models at search coordinates; use it inside ``unchecked()``."""
        with unchecked():
            return self.model.with_params(self.coordinates.params(x))

    @functools.cached_property
    def exact_derivatives(self) -> Derivatives | None:
        """Closed-form derivatives of the log-likelihood, where the family has them."""
        return exact_derivatives(self) if self.has_independent_rows else None

    @property
    def is_concave(self) -> bool:
        """Whether the likelihood is known to have no peak but the highest."""
        if self.exact_derivatives is None:
            return False
        return self.rows.schedule.is_constant and self.rows.entry is None

    def derivatives(self, searches: int) -> Derivatives:
        """Return the log-likelihood's derivatives, for use in so many searches at once."""
        return self.exact_derivatives or AdaptiveDifferences(
            self.objective, (searches, len(self.names)), self.weight
        )

    def starts(self) -> Array:
        """Return promising starting points for the sample, as rows of search coordinates."""
        return starting_points(self)

    def maximize(
        self,
        starts: Array | None = None,
        objective: Objective | None = None,
        max_iterations: int = 100,
    ) -> Maximum:
        """Climb from each start, and certify which searches ended on a peak.

        Parameters
        ----------
        starts : ndarray, optional
            Rows of search coordinates; for a batch, one per sample. By default `starts`.
        objective : callable, optional
            What to maximise in place of the log-likelihood, with the signature of `objective`.
        max_iterations : int
        """
        starts = self.starts() if starts is None else starts
        if objective is None and self.exact_derivatives is not None:
            tolerance = 1e-14 if self.batch is None else 1e-9
            found = maximize(self.exact_derivatives, starts, tolerance, max_iterations)
        else:
            differences = AdaptiveDifferences(
                objective or self.objective, starts.shape, self.weight
            )
            found = maximize(differences, starts, 1e-9, max_iterations)
            if self.batch is None:
                _polish(found, differences, _FAINT * self.weight)
        peaks = found.converged
        if peaks.any():
            peaks[peaks] = np.linalg.eigvalsh(found.hessian[peaks])[:, -1] < -_FLAT * self.weight
        return found

    def covariance(self, x: Array, hessian: Array) -> Array:
        """Return the inverse observed information of the natural parameters, at a peak."""
        jacobian = self.coordinates.jacobian(x)
        with np.errstate(all="ignore"):
            return jacobian @ np.linalg.inv(-hessian) @ jacobian.swapaxes(-1, -2)


@np.errstate(all="ignore")
def _polish(found: Maximum, differences: AdaptiveDifferences, faint: float) -> None:
    """Step on from each peak with fourth-order differences, for the last digits.

    A curvature below `faint` counts only if it is the same after another step.
    """
    peaks, before = np.flatnonzero(found.converged), np.full(len(found.x), np.nan)
    for _ in range(4):
        if peaks.size:
            peaks = _step_precisely(found, differences, peaks)
            least = -np.linalg.eigvalsh(found.hessian[peaks])[:, -1]
            sure = (least > faint) | (np.abs(least - before[peaks]) < 0.1 * least)
            before[peaks] = least
            peaks = peaks[~sure]
    found.converged[peaks] = False


def _step_precisely(found: Maximum, differences: AdaptiveDifferences, peaks: Array) -> Array:
    """Move some searches by one step, and return those that it shows to be on a peak."""
    value, slope, hessian = differences(found.x[peaks], peaks, precise=True)
    usable = np.isfinite(hessian).all((1, 2))
    peaks, value, slope, hessian = (a[usable] for a in (peaks, value, slope, hessian))
    step, at_peak = ascent_step(slope, hessian)
    found.converged[peaks] = confirmed = at_peak & (np.abs(step).max(1, initial=0.0) < 1e-2)
    found.x[peaks] += step * confirmed[:, None]
    found.value[peaks], found.hessian[peaks] = value, hessian
    return peaks[confirmed]


def _pair_likelihood(
    law_at: Callable[[Any], Any], pairs: PairedData, values: Mapping[str, Array], which: Array
) -> Array:
    return law_at(values).log_likelihood(pairs.x, pairs.x_failed, pairs.y, pairs.y_failed).sum(-1)


@attrs.frozen
class _One:
    data: LifeData

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: int) -> LifeData:
        return self.data

    def rows(self, stresses: Any = ()) -> Rows:
        return self.data.rows(stresses)


def _bound_to(data: LifeData, model: Model) -> Model:
    if data.plan is not None:
        model = model.for_plan(data.plan)
    rows = data.rows(model.stresses)
    model = model.with_structure(model.structure.with_levels_of([rows.schedule]))
    link = model.structure.link
    if not rows.schedule.is_constant:
        link.check(rows.schedule.visited(np.where(data.failed, data.upper, data.lower)))
    elif found := link.impossible(rows.schedule.start):
        row, stress, reason = found
        raise DataError(f"{data.origin.cell(row, stress)}: found {reason}.")
    return model
