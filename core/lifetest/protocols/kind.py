"""Kinds of data: what was observed, and how it makes a likelihood."""

from __future__ import annotations

import abc
import functools
from collections.abc import Callable, Collection, Container, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeAlias

import attrs
import numpy as np

from lifetest.errors import LifetestError, NotApplicableError, OptionError, unknown_name
from lifetest.laws.parameters import Parameter
from lifetest.numerics import Array, Derivatives

if TYPE_CHECKING:
    from lifetest.experiment.data import LifeData
    from lifetest.experiment.plan import Plan
    from lifetest.inference.coordinates import Coordinates
    from lifetest.inference.fit import Fit
    from lifetest.inference.problem import Problem
    from lifetest.io.reading.tables import Source
    from lifetest.model.model import Model
    from lifetest.model.structure import Structure
    from lifetest.protocols.interval import IntervalMethod
    from lifetest.protocols.step import Figure

Likelihood: TypeAlias = Callable[[Mapping[str, Array], Array | None], Array]
"""Maps parameters of shape ``(..., b, 1)`` and the replicates meant to values ``(..., b)``.

It is called inside ``unchecked()``. A value that is not finite marks impossible parameters.
"""


class Observations(Protocol):
    """One data set. Subclass it as a frozen attrs class, and give `kind` and ``__len__``."""

    __slots__ = ()

    @property
    def kind(self) -> str:
        """The registered name of the `DataKind` that serves these data."""

    def __len__(self) -> int: ...

    @property
    def n(self) -> float:
        """The number of independent units; by default, of rows."""
        return len(self)

    @property
    def n_failed(self) -> float:
        """The number of failures, or of whatever else carries the information."""
        return self.n

    @property
    def n_censored(self) -> float:
        """The number of censored observations."""
        return 0

    def features(self, besides: Container[str] = ()) -> list[str]:
        """Name what a method must allow for in these data, `besides` what it is known to."""
        return []


@attrs.frozen
class Sampler:
    """A way to draw tests like the observed one, for bootstraps and goodness of fit.

    Attributes
    ----------
    name : str
        How the samples come about, in a few words.
    draw : callable
        ``draw(replicates, rng)`` returns a sequence of so many data sets. It must be picklable.
    size : int
        The rows in one sample, which bounds how many are drawn at once.
    parametric : bool
        Whether the samples come from the fitted model, and not from the data themselves.
    notes : tuple of str
        What a reader must know before trusting such samples.
    """

    name: str
    draw: Callable[[int, np.random.Generator], Any]
    size: int
    parametric: bool = True
    notes: tuple[str, ...] = ()


class DataKind(Protocol):
    """A kind of data. Subclass it, and write `bind`, `likelihood` and `starts`.

    Those give fits, Wald and profile intervals, comparisons and likelihood-ratio tests. Every
    other member is an optional ability, whose default does without or refuses. A kind's attrs
    fields are options of reading, so each needs a default.

    Attributes
    ----------
    noun : str
        What messages call such data.
    serves : collection of str
        The features of data that the likelihood allows for, and any other kinds that it takes.
    independent_rows : bool
        Whether the data are `LifeData` whose likelihood is a sum over their rows.
    lacks_lifetime : str or None
        If the fitted law is not that of a unit's life, what to ask for instead.
    families : str
        The kind of part in which the name of a family is looked up.
    candidates : sequence of str
        The families that `compare` tries by default; empty for all.
    data_type : type or None
        The attrs class of the data, which is all that `save` and `load` need.
    """

    __slots__ = ()

    noun: ClassVar[str] = ""
    serves: ClassVar[Collection[str]] = ()
    independent_rows: ClassVar[bool] = False
    lacks_lifetime: ClassVar[str | None] = None
    families: ClassVar[str] = "distribution"
    candidates: ClassVar[Sequence[str]] = ()
    data_type: ClassVar[type | None] = None

    @abc.abstractmethod
    def bind(self, model: Model, data: Any) -> tuple[Model, Observations]:
        """Refuse a model that does not suit the data; return both, ready to be fitted."""

    @abc.abstractmethod
    def likelihood(self, problem: Problem) -> Likelihood:
        """Return the log-likelihood of ``problem.observations``, as a function of parameters."""

    @abc.abstractmethod
    def starts(self, problem: Problem) -> Sequence[Mapping[str, float]] | Array:
        """Propose values of the free parameters, or else an array of search coordinates.

        Values need only suit a Weibull law, from whose fit any other family gets further starts.
        """

    def _cannot(self, ability: str) -> NotApplicableError:
        return NotApplicableError(f"The kind of data {type(self).__name__} cannot {ability}.")

    # Estimation

    def parameters(self, structure: Structure, names: Collection[str]) -> Sequence[Parameter]:
        """Return the kind's own parameters; of numbered ones, enough to hold `names`."""
        return ()

    def stresses(self, problem: Problem) -> Mapping[str, Array]:
        """Return the values of the model's stresses that the sample met, as flat arrays."""
        data: Any = problem.observations
        columns = getattr(data, "stress", {})
        for name in set(problem.model.stresses) - columns.keys():
            raise OptionError("The data lack it. " + unknown_name("stress", name, columns))
        return {name: columns[name] for name in problem.model.stresses}

    def lifetimes(self, data: Any) -> LifeData | None:
        """Return rows of lifetimes on which the family acts as on these data, if there are any."""
        return None

    def coordinates(self, problem: Problem, plain: Coordinates) -> Coordinates:
        """Improve on the `plain` coordinates of the search."""
        return plain

    def exact_derivatives(self, problem: Problem) -> Derivatives | None:
        """Return closed-form derivatives of the log-likelihood in the search coordinates."""
        return None

    def has_one_peak(self, problem: Problem) -> bool:
        """Tell whether the likelihood is known to have no peak but the highest."""
        return False

    def check_existence(self, problem: Problem) -> Sequence[str]:
        """Raise `NoEstimateError` if there is no estimate; name stress levels that lack one."""
        return ()

    def why_no_peak(self, problem: Problem) -> LifetestError | None:
        """Explain a search that found no peak, if the data show the cause."""
        return None

    def fits_batches(self, samples: Any) -> bool:
        """Tell whether `likelihood` can take these samples at once, as ``problem.batch``."""
        return False

    def without_estimate(self, problem: Problem) -> Array:
        """Mark the samples of ``problem.batch`` that plainly have no estimate."""
        return np.False_

    def exact_intervals(self) -> IntervalMethod | None:
        """Return what the interval method ``exact`` does with a fit of such data."""
        return None

    # Comparison

    def sample_size(self, data: Any) -> float:
        """Return the sample size for AICc and BIC."""
        return float(data.n)

    def same_data(self, first: Any, second: Any) -> bool:
        """Tell whether the likelihoods of two data sets can be compared."""
        return bool(first == second)

    def unrankable(self, fit: Fit, rivals: Sequence[Fit]) -> str | None:
        """Say why a fit's likelihood cannot be ranked beside those of its rivals."""
        return None

    # Simulation

    def redraw(self, model: Model, data: Any, rng: np.random.Generator) -> Observations:
        """Simulate from `model` what the same test would have observed another time."""
        raise self._cannot("simulate")

    def sampler(self, fit: Fit, parametric: bool | None = None) -> Sampler:
        """Return a way to draw tests like the one fitted; by default it repeats `redraw`.

        `parametric` asks for draws from the fit or from the data, and None for the better way.
        """
        if parametric is False:
            raise self._cannot("resample its data")
        if type(self).redraw is DataKind.redraw:
            raise self._cannot("simulate, as it has no redraw")
        draw = functools.partial(_redrawn, self, fit.model, fit.data)
        return Sampler("simulated from the fit", draw, len(fit.data))

    def simulate(self, model: Model, plan: Plan, replicates: int, rng: np.random.Generator) -> Any:
        """Run `plan` many times, and return the sequence of data sets."""
        raise self._cannot("simulate a plan")

    def information(self, model: Model, plan: Plan) -> Array:
        """Return the Fisher information that `plan` is expected to give."""
        raise self._cannot("give the information of a plan")

    def example(self, rng: np.random.Generator) -> tuple[Model, Observations]:
        """Return a model with true values and data simulated from it, for conformance checks."""
        raise self._cannot("make an example")

    # Files and reports

    def read(self, source: Source) -> Observations:
        """Read a table; ``source.table`` finds its columns by role."""
        raise self._cannot("read a table")

    def save(self, data: Any) -> Mapping[str, Any]:
        """Return the data as numbers, text, arrays, other data sets and mappings of these."""
        if self.data_type is None:
            raise self._cannot("be saved, as it names no data_type")
        fields = attrs.fields(self.data_type)
        return {each.alias: getattr(data, each.name) for each in fields if each.init and each.eq}

    def load(self, saved: Mapping[str, Any]) -> Observations:
        """Invert `save`."""
        if self.data_type is None:
            raise self._cannot("be loaded, as it names no data_type")
        data: Observations = self.data_type(**saved)
        return data

    def split(self, data: Any, by: Sequence[str]) -> Sequence[tuple[Mapping[str, Any], Any]]:
        """Split by columns, for a step's ``by``; pair each part with its values."""
        raise self._cannot("be split by a column")

    def tally(self, data: Any) -> Mapping[str, float]:
        """Count the data in words, the units first, as in ``{"systems": 41, "events": 48}``."""
        return {"units": data.n}

    def times(self, data: Any) -> Array:
        """Return the times that the data speak of, which bound what is no extrapolation."""
        return np.zeros(0)

    def notes(self, fit: Fit) -> Sequence[str]:
        """Return what a reader must know before trusting a fit of such data."""
        return ()

    def cautions(self, fit: Fit) -> Sequence[str]:
        """Return the notes that also go with every interval and likelihood-ratio test of a fit."""
        return ()

    def figures(self, fit: Fit) -> Sequence[Figure]:
        """Return the plots that a report shows of a fit."""
        return ()


def _redrawn(
    kind: DataKind, model: Model, data: Any, replicates: int, rng: np.random.Generator
) -> list[Observations]:
    return [kind.redraw(model, data, rng) for _ in range(replicates)]
