"""An estimation problem: a model, its data, and the tools to search its likelihood."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.errors import DataError, NotApplicableError, OptionError, unknown_name
from lifetest.experiment import features
from lifetest.experiment.data import LifeData
from lifetest.experiment.rows import Rows
from lifetest.experiment.samples import Samples
from lifetest.experiment.schedule import Schedule
from lifetest.inference.coordinates import Coordinates, plain_coordinates
from lifetest.inference.pilot import starts_from_pilot
from lifetest.model.model import Model, as_model, single_values
from lifetest.numerics import (
    AdaptiveDifferences,
    Array,
    Derivatives,
    Maximum,
    ascent_step,
    maximize,
)
from lifetest.protocols import DataKind, Likelihood, Observations, Parameter, unchecked
from lifetest.registry import data_kind, resolve_family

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
    observations : Observations
        The sample; of a batch, a typical one.
    start : mapping
        Starting values for some or all free parameters.
    batch : Samples or None
        Many samples to fit at once, in place of the one.
    """

    model: Model
    observations: Observations
    start: Mapping[str, float] = attrs.field(factory=dict)
    batch: Samples | None = None

    @staticmethod
    def pose(data: Observations, model: Any, start: Mapping[str, float] | None = None) -> Problem:
        """Check that a model and data suit each other, and set the model's levels."""
        model = model_for(data, model).without_params()
        name = model.structure.kind_for(data.kind)
        kind = data_kind(name)
        if name != data.kind and data.kind not in kind.serves:
            raise DataError(
                f"This model is for {features.noun_of(name)}, not {features.noun_of(data.kind)}."
            )
        if objection := features.unserved_features(kind.serves, data):
            raise NotApplicableError(f"The likelihood of {name!r} does not apply: {objection}.")
        model, data = kind.bind(model, data)
        if model.stresses and kind.lifetimes(data) is None:
            met = Schedule.of(kind.stresses(Problem(model, data)))
            model = model.with_structure(model.structure.with_levels_of([met]))
            model.structure.link.check(met.start)
        known, start = [each.name for each in model.parameters], single_values(start, "start")
        for name in start.keys() - known:
            raise OptionError("Starting values: " + unknown_name("free parameter", name, known))
        return Problem(model, data, model.with_params(start).params if start else {})

    def holding(self, fixed: Mapping[str, float]) -> Problem:
        """Return the problem with more parameters held."""
        fixed = single_values(fixed, "fixed")
        start = {name: value for name, value in self.start.items() if name not in fixed}
        return attrs.evolve(self, model=self.model.holding(fixed), start=start)

    @functools.cached_property
    def _kind_name(self) -> str:
        return self.model.structure.kind_for(self.observations.kind)

    @functools.cached_property
    def kind(self) -> DataKind:
        """The kind of data, which makes the likelihood."""
        return data_kind(self._kind_name)

    def unserved(self, method: object) -> str | None:
        """Say what a part, by its ``serves``, does not allow for in these data; or return None."""
        return self._unserved(getattr(method, "serves", features.UNDECLARED))

    def _unserved(self, serves: Collection[str]) -> str | None:
        objection = features.unserved_kind(serves, self._kind_name)
        return objection or features.unserved_features(serves, self.observations)

    def require(self, what: str, serves: Collection[str] = features.INDEPENDENT) -> None:
        """Refuse, in the name of `what`, data of a kind or with a feature not in `serves`."""
        if objection := self._unserved(serves):
            raise NotApplicableError(f"{what} does not apply: {objection}.")

    @property
    def data(self) -> LifeData:
        """The sample, which must be `LifeData`."""
        if not isinstance(data := self.observations, LifeData):
            raise NotApplicableError(f"This method does not serve {features.noun_of(data.kind)}.")
        return data

    @functools.cached_property
    def lifetimes(self) -> LifeData | None:
        """The rows of lifetimes that stand for the sample in a search, if its kind has such."""
        return self.kind.lifetimes(self.observations)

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

    @property
    def has_independent_rows(self) -> bool:
        """Whether the data are lifetimes whose likelihood is a sum over their rows."""
        return self.kind.independent_rows

    @functools.cached_property
    def rows(self) -> Rows:
        """The batch as arrays of lifetimes; one sample is a batch of one."""
        if self.batch is not None:
            return self.batch.rows(self.model.stresses)
        return (self.data if self.lifetimes is None else self.lifetimes).rows(self.model.stresses)

    @functools.cached_property
    def weight(self) -> float:
        """Roughly how much information the sample holds: its number of failures."""
        return max(self.observations.n_failed, 1.0)

    @functools.cached_property
    def features(self) -> Array:
        """The features of the stresses that the sample met, one column per coefficient."""
        matrix = self.model.structure.link.matrix(self.kind.stresses(self))
        return matrix.reshape(-1, matrix.shape[-1])

    @functools.cached_property
    def coordinates(self) -> Coordinates:
        """The coordinates of the search."""
        return self.kind.coordinates(self, plain_coordinates(self))

    @functools.cached_property
    def _likelihood(self) -> Likelihood:
        if self.batch is not None and not self.kind.fits_batches(self.batch):
            raise NotApplicableError("These samples must be fitted one at a time.")
        return self.kind.likelihood(self)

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
        return self.kind.exact_derivatives(self)

    @property
    def is_concave(self) -> bool:
        """Whether the likelihood is known to have no peak but the highest."""
        return self.kind.has_one_peak(self)

    def derivatives(self, searches: int) -> Derivatives:
        """Return the log-likelihood's derivatives, for use in so many searches at once."""
        return self.exact_derivatives or AdaptiveDifferences(
            self.objective, (searches, len(self.names)), self.weight
        )

    def starts(self) -> Array:
        """Return promising starting points for the sample, as rows of search coordinates."""
        if self.names and len(self.start) == len(self.names):
            others = attrs.evolve(self, start={}).starts()
            return np.concatenate([self.coordinates.of(self.start)[None], others])
        proposed = self.kind.starts(self)
        if isinstance(proposed, np.ndarray):
            return proposed
        middle = {each.name: each.link.inverse(0.0) for each in self.parameters}
        proposed = [*proposed, *starts_from_pilot(self)]
        return np.array([self.coordinates.of({**middle, **e, **self.start}) for e in proposed])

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


def model_for(data: Observations, model: Any) -> Model:
    """Accept a model for these data, and give it the parameters that their kind adds."""
    own = features.observations(data).kind
    if isinstance(model, str):
        model = resolve_family(model, data_kind(own).families)
    given = as_model(model)
    kind = data_kind(given.structure.kind_for(own))
    return given.with_structure(given.structure.with_extras_of(kind))
