"""The quantities that engineers ask of a model."""

import contextlib
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError, OptionError, unknown_name
from lifetest.experiment.schedule import Schedule
from lifetest.experiment.stress import Stress, as_condition, selected
from lifetest.experiment.wording import describe_condition
from lifetest.laws.parameters import is_checking
from lifetest.model.model import Model
from lifetest.numerics import Array, Link, invert_increasing
from lifetest.protocols import (
    BaseQuantity,
    Distribution,
    Kernel,
    Parameter,
    Quantity,
    Scale,
    paper_of,
    unchecked,
)
from lifetest.protocols.options import (
    Several,
    list_of,
    non_negative_number,
    number,
    one_or_several,
    option,
    positive_number,
    probability,
)
from lifetest.registry import resolve


def _condition() -> Any:
    return attrs.field(default=None, converter=as_condition, hash=False)


def _at(stress: Mapping[str, Stress] | None) -> str:
    return f" at {describe_condition(stress)}" if stress else ""


def _life(model: Model, stress: Mapping[str, Stress] | None) -> Distribution:
    law = model.law(stress)
    if not isinstance(law, Distribution):
        raise NotApplicableError("A pair has two lives; ask for one with Marginal('x', quantity).")
    return law


def _time_scale(model: Model, stress: Mapping[str, Stress] | None) -> Link:
    """Use the log scale unless the family allows negative lifetimes."""
    shifted = any(p.role == "lower-end" and p.lower < 0 for p in model.parameters)
    with unchecked():
        return Link() if shifted or np.any(_life(model, stress).support()[0] < 0) else Link(0.0)


@attrs.frozen
class ParameterValue(BaseQuantity):
    """A parameter, by its name."""

    serves = ("*",)

    parameter: str

    def _declared(self, model: Model) -> Parameter:
        known = {each.name: each for each in model.structure.parameters}
        if self.parameter not in known:
            raise OptionError(unknown_name("parameter", self.parameter, known))
        return known[self.parameter]

    def describe(self) -> str:
        return self.parameter

    def value(self, model: Model) -> Array:
        name, values = self._declared(model).name, {**model.fixed, **model.params}
        if name not in values:
            raise NoEstimateError(f"The model has no value for {name}.")
        return values[name]

    def scale(self, model: Model) -> Scale:
        return self._declared(model).link


@attrs.frozen
class Quantile(BaseQuantity):
    """The time by which a fraction `p` has failed: ``Quantile(0.1)`` is the B10 life."""

    is_time = True

    p: float = option(one_or_several(probability))
    stress: Mapping[str, Stress] | None = _condition()

    def describe(self) -> str:
        return f"B{100 * self.p:g} life{_at(self.stress)}"

    def value(self, model: Model) -> Array:
        return _life(model, self.stress).inverse_cumhaz(-np.log1p(-self.p))

    def scale(self, model: Model) -> Scale:
        return _time_scale(model, self.stress)


@attrs.frozen
class _PaperScale:
    """The height of a probability on the family's paper, negated for a reliability."""

    kernel: Kernel
    of_failure: bool
    lower: float = 0.0
    upper: float = 1.0

    def from_log_cumhaz(self, log_cumhaz: Array) -> Array:
        height = self.kernel.from_log_cumhaz(log_cumhaz)
        return height if self.of_failure else -height

    def forward(self, value: Array) -> Array:
        return self.from_log_cumhaz(
            np.log(-np.log1p(-value) if self.of_failure else -np.log(value))
        )

    def inverse(self, x: Array) -> Array:
        cumhaz = np.exp(self.kernel.log_cumhaz(x if self.of_failure else -x))
        return -np.expm1(-cumhaz) if self.of_failure else np.exp(-cumhaz)


@attrs.frozen
class _Probability(BaseQuantity):
    time: float = option(one_or_several(non_negative_number))
    stress: Mapping[str, Stress] | None = _condition()

    def _paper(self, model: Model) -> _PaperScale:
        return _PaperScale(paper_of(model.distribution), isinstance(self, FailureProbability))

    def scale(self, model: Model) -> Scale:
        return self._paper(model)

    def transformed(self, model: Model) -> Array:
        return self._paper(model).from_log_cumhaz(_life(model, self.stress).log_cumhaz(self.time))


@attrs.frozen
class Reliability(_Probability):
    """The probability of surviving beyond `time`."""

    def describe(self) -> str:
        return f"reliability to time {self.time:g}{_at(self.stress)}"

    def value(self, model: Model) -> Array:
        return _life(model, self.stress).sf(self.time)


@attrs.frozen
class FailureProbability(_Probability):
    """The probability of failing by `time`."""

    def describe(self) -> str:
        return f"probability of failure by time {self.time:g}{_at(self.stress)}"

    def value(self, model: Model) -> Array:
        return _life(model, self.stress).cdf(self.time)


@attrs.frozen
class MeanLife(BaseQuantity):
    """The mean time to failure."""

    is_time = True

    stress: Mapping[str, Stress] | None = _condition()

    def describe(self) -> str:
        return f"mean life{_at(self.stress)}"

    def value(self, model: Model) -> Array:
        return _life(model, self.stress).mean()

    def scale(self, model: Model) -> Scale:
        return _time_scale(model, self.stress)


@attrs.frozen
class Hazard(BaseQuantity):
    """The hazard rate at `time`."""

    time: float = option(one_or_several(non_negative_number))
    stress: Mapping[str, Stress] | None = _condition()

    def describe(self) -> str:
        return f"hazard at time {self.time:g}{_at(self.stress)}"

    def value(self, model: Model) -> Array:
        return _life(model, self.stress).hazard(self.time)

    def transformed(self, model: Model) -> Array:
        return _life(model, self.stress).log_hazard(self.time)


@attrs.frozen
class AccelerationFactor(BaseQuantity):
    """Life at the `use` condition over life at the `test` condition.

    Life is the `p`-quantile; when stress only scales time and is constant, `p` makes no difference.
    """

    serves = ("*",)

    use: Mapping[str, Stress] = attrs.field(converter=as_condition, hash=False)
    test: Mapping[str, Stress] = attrs.field(converter=as_condition, hash=False)
    p: float = option(probability, default=0.5)

    def describe(self) -> str:
        return (
            f"acceleration factor of {describe_condition(self.test)} over "
            f"{describe_condition(self.use)}"
        )

    def value(self, model: Model) -> Array:
        return Quantile(self.p, self.use).value(model) / Quantile(self.p, self.test).value(model)


@attrs.frozen
class StressForLife(BaseQuantity):
    """The constant stress at which the life reaches a target.

    Parameters
    ----------
    life : float
        The target.
    p : float, optional
        Life is the `p`-quantile, or by default the mean.
    stress : mapping, optional
        The model's other stresses; the one left out is solved for.
    between : (float, float), optional
        Where to look, if life is not monotone in the stress.
    """

    life: float = option(one_or_several(positive_number))
    p: float | None = option(probability, default=None)
    stress: Mapping[str, Stress] | None = _condition()
    between: tuple[float, ...] | None = option(
        list_of(number, increasing=True, at_least=2), default=None
    )

    def describe(self) -> str:
        life = "mean" if self.p is None else f"B{100 * self.p:g}"
        return f"stress for a {life} life of {self.life:g}{_at(self.stress)}"

    def scale(self, model: Model) -> Scale:
        return Link()

    def _excess(self, model: Model, level: Array) -> Array:
        given = dict(self.stress or {})
        unknown = [name for name in model.stresses if name not in given]
        if len(unknown) != 1:
            raise OptionError(
                f"Give all of the model's stresses ({', '.join(model.stresses) or 'it has none'}) "
                "but the one to solve for."
            )
        stress = selected({**given, unknown[0]: level}, model.stresses, "the stress given")
        law = model.structure.law(model.values(), Schedule.of(stress))
        return np.log((law.mean() if self.p is None else law.ppf(self.p)) / self.life)

    def value(self, model: Model) -> Array:
        checking = is_checking()
        decades = np.logspace(-9, 12, 21 * 8 + 1)
        grid = np.concatenate([-decades[::-1], decades])
        if self.between is not None:
            grid = np.linspace(self.between[0], self.between[-1], 200)
        axes = max(map(np.ndim, model.values().values()))
        with unchecked():
            excess = self._excess(model, grid.reshape(-1, *[1] * axes))
            crossing = np.sign(excess[:-1]) * np.sign(excess[1:]) < 0
            first = crossing.argmax(0)
            rising = np.sign(np.take_along_axis(excess, first[None] + 1, 0)[0])
            root = invert_increasing(
                lambda level: rising * self._excess(model, level), 0.0, grid[first], grid[first + 1]
            )
        found = crossing.sum(0)
        if checking and (found == 0).any():
            raise NoEstimateError(f"No possible stress gives a life of {self.life:g}.")
        if checking and (found > 1).any():
            raise NoEstimateError(
                f"Several stresses give a life of {self.life:g}. Choose with between=(low, high)."
            )
        return np.where(found == 1, root, np.nan)[()]


@attrs.frozen
class FunctionOfModel(BaseQuantity):
    """Any function that maps a model to a number."""

    serves = ("*",)

    function: Callable[[Model], Any]

    def describe(self) -> str:
        name = getattr(self.function, "__name__", "<>")
        return "function of the model" if name.startswith("<") else name.replace("_", " ")

    def scale(self, model: Model) -> Scale:
        return Link()

    def _single(self, model: Model) -> float:
        try:
            value = self.function(model)
        except (ArithmeticError, ValueError):
            if is_checking():
                raise
            return np.nan  # A search may try any parameters.
        if np.ndim(value) or not isinstance(np.asarray(value).item(), numbers.Real):
            raise OptionError(f"The {self.describe()} must return one number, not {value!r}.")
        return float(value)

    def value(self, model: Model) -> Array:
        params = dict(zip(model.params, np.broadcast_arrays(*model.params.values()), strict=True))
        if not (shape := np.broadcast_shapes(*map(np.shape, params.values()))):
            return self._single(model)

        def at(index: tuple[int, ...]) -> float:
            return self._single(model.with_params({n: v[index] for n, v in params.items()}))

        # The function may not be written for a batch of models, so its answer is checked.
        with contextlib.suppress(Exception):
            values, ends = np.asarray(self.function(model), float), (0, -1)
            singly = [at((end,) * len(shape)) for end in ends]
            if values.shape == shape and np.allclose(values.flat[[*ends]], singly, 1e-9, 0):
                return values
        return np.reshape([at(index) for index in np.ndindex(shape)], shape)


def listed_in(quantity: Any) -> list[Quantity]:
    """Accept what `as_quantity` does; return a quantity for each value of any listed option."""
    if isinstance(quantity, str):
        return [ParameterValue(quantity)]
    if callable(quantity) and not isinstance(quantity, type | Quantity):
        return [FunctionOfModel(quantity)]
    resolved = resolve("quantity", quantity)
    for field in attrs.fields(type(resolved)) if attrs.has(type(resolved)) else ():
        if isinstance(values := getattr(resolved, field.name), Several):
            singles = (attrs.evolve(resolved, **{field.alias: value}) for value in values)
            return [each for single in singles for each in listed_in(single)]
    return [resolved]


def as_quantity(quantity: Any) -> Quantity:
    """Accept a quantity, its ``name`` and options, a parameter's name, or a function of a model."""
    first, *others = listed_in(quantity)
    if others:
        raise OptionError(
            f"One quantity is needed here, not a list that begins with the {first.describe()}."
        )
    return first
