"""The model: how units age under stress."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import attrs
import numpy as np

from lifetest.errors import NoEstimateError, NotApplicableError, OptionError, unknown_name
from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan
from lifetest.experiment.samples import SimulatedTests, group_schedule
from lifetest.experiment.schedule import Schedule
from lifetest.experiment.stress import as_condition, selected, triggers_of
from lifetest.laws.parameters import is_checking
from lifetest.model.link import Term
from lifetest.model.structure import Structure
from lifetest.numerics import Array, comparable
from lifetest.protocols import (
    Bivariate,
    DamageModel,
    DataKind,
    Distribution,
    Family,
    LifeStressRelation,
    Parameter,
)
from lifetest.protocols.options import counting_number, one_of
from lifetest.registry import data_kind, name_of, resolve, resolve_family

DEFAULT_DAMAGE = "cumulative-exposure"


def _by_value(values: Mapping[str, Array]) -> frozenset[tuple[str, object]]:
    return frozenset((name, comparable(value)) for name, value in values.items())


@attrs.frozen(init=False, repr=False)
class Model:
    """A lifetime distribution, and the way that stress acts on it.

    Parameters
    ----------
    distribution : str, family, law or None
        A family by name or from `lifetest.distribution`. A law brings its parameter values.
        None leaves the baseline unknown.
    life_stress : mapping, optional
        A relation for each term. The key labels the term and, by default, names its stress.
    damage : str or DamageModel
        How a changing stress adds up.
    load_sharing : {"free", None}
        Whether load-sharing factors are parameters.

    Examples
    --------
    >>> model = Model("weibull", life_stress={"volts": "inverse-power"})
    >>> truth = model.with_params({"intercept": 20, "slope[volts]": -4, "shape": 2})
    """

    structure: Structure
    _values: Mapping[str, Array] = attrs.field(eq=_by_value)
    _held: Mapping[str, bool] = attrs.field(eq=_by_value)

    def __init__(
        self,
        distribution: Any,
        life_stress: Mapping[str, Any] | None = None,
        damage: Any = DEFAULT_DAMAGE,
        load_sharing: Literal["free"] | None = None,
    ) -> None:
        if not isinstance(life_stress, Mapping | None):
            raise OptionError("'life_stress' must map each stress's name to a relation.")
        if load_sharing is not None:
            one_of("free")(load_sharing, "load_sharing")
        values = {}
        if isinstance(distribution, Distribution | Bivariate):
            distribution, values = Family.of(distribution), distribution.params
        structure = Structure(
            None if distribution is None else resolve_family(distribution),
            tuple(
                Term(key, resolve("relation", spec)) for key, spec in (life_stress or {}).items()
            ),
            resolve("damage", damage),
            "load-sharing" if load_sharing else None,
        )
        if values and structure.link.replaced is not None:
            del values[structure.link.replaced.name]
        self.__attrs_init__(structure, values, {})

    def _evolved(
        self, structure: Structure, values: Mapping[str, Array], held: Mapping[str, bool]
    ) -> Model:
        model = object.__new__(Model)
        model.__attrs_init__(structure, values, held)
        return model

    @property
    def distribution(self) -> Family | None:
        """The family, or None if the baseline is unknown."""
        return self.structure.family

    @property
    def life_stress(self) -> dict[str, LifeStressRelation]:
        """The relation of each term."""
        return {term.label: term.relation for term in self.structure.terms}

    @property
    def damage(self) -> DamageModel:
        """The damage model."""
        return self.structure.damage

    @property
    def load_sharing(self) -> Literal["free"] | None:
        """Whether load-sharing factors are parameters."""
        return "free" if self.structure.kind == "load-sharing" else None

    @property
    def stresses(self) -> tuple[str, ...]:
        """The names of the stresses that the model uses."""
        return self.structure.link.stresses

    def _is_held(self, parameter: Parameter) -> bool:
        return self._held.get(parameter.name, parameter.default is not None)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The free parameters and their domains."""
        return tuple(each for each in self.structure.parameters if not self._is_held(each))

    @property
    def params(self) -> dict[str, Array]:
        """The values of the free parameters, as far as they are set."""
        return {p.name: self._values[p.name] for p in self.parameters if p.name in self._values}

    @property
    def fixed(self) -> dict[str, Array]:
        """The values of the parameters that are held."""
        return {
            each.name: self._values.get(each.name, each.default)
            for each in self.structure.parameters
            if self._is_held(each)
        }

    def values(self) -> dict[str, Array]:
        """Return the value of every parameter, free or held, or name those that lack one."""
        values = {p.name: self._values.get(p.name, p.default) for p in self.structure.parameters}
        if missing := [name for name, value in values.items() if value is None]:
            raise NoEstimateError(
                f"The model has no value for {', '.join(missing)}. Set values with with_params, "
                "or fit data that can estimate them."
            )
        return values

    def _parameter(self, name: str) -> Parameter:
        known = {each.name: each for each in self.structure.parameters}
        if name not in known:
            raise OptionError(unknown_name("parameter", name, known))
        return known[name]

    def with_params(self, params: Mapping[str, Array]) -> Model:
        """Return the model with these parameter values; arrays make a batch of models."""
        if not is_checking():
            return self._evolved(self.structure, {**self._values, **params}, self._held)
        if not isinstance(params, Mapping):
            raise OptionError(f"Parameters are given as a mapping of names, not as {params!r}.")
        model = self.with_structure(self.structure.sized_for(params))
        checked = {name: model._parameter(name).checked(value) for name, value in params.items()}
        return self._evolved(model.structure, {**self._values, **checked}, self._held)

    def holding(self, fixed: Mapping[str, float] | None = None, free: Iterable[str] = ()) -> Model:
        """Return the model with the parameters `fixed` held at values, and those in `free` not."""
        free = [free] if isinstance(free, str) else list(free)
        if not fixed and not free:
            return self
        model = self.with_params(fixed or {})
        model = model.with_structure(model.structure.sized_for(free))
        held = dict.fromkeys(fixed or (), True)
        for name in free:
            if model._parameter(name).name in held:
                raise OptionError(f"Parameter {name!r} cannot be both fixed and free.")
            held[name] = False
        return self._evolved(model.structure, model._values, {**self._held, **held})

    def without_params(self) -> Model:
        """Return the model without values for its free parameters."""
        if not self._values:
            return self
        fixed = self.fixed
        kept = {name: value for name, value in self._values.items() if name in fixed}
        return self._evolved(self.structure, kept, self._held)

    def with_structure(self, structure: Structure) -> Model:
        """Return a model of another form, keeping what is set for the parameters it shares."""
        if structure is self.structure:
            return self
        names = {each.name for each in structure.parameters}
        values = {name: value for name, value in self._values.items() if name in names}
        return self._evolved(structure, values, {n: h for n, h in self._held.items() if n in names})

    def with_distribution(self, distribution: Any) -> Model:
        """Return a model without values that has the same stress terms, on another family."""
        terms = tuple(attrs.evolve(term, unnamed_levels=0) for term in self.structure.terms)
        family = None if distribution is None else resolve_family(distribution)
        return self._evolved(attrs.evolve(self.structure, family=family, terms=terms), {}, {})

    def for_plan(self, plan: Plan) -> Model:
        """Return the model with any open levels taken from `plan`, whose stresses it checks."""
        if not isinstance(plan, Plan):
            raise OptionError(f"Expected a Plan, not {plan!r}.")
        schedules = [group_schedule(group, self.stresses) for group in plan.groups]
        model = self.with_structure(self.structure.with_levels_of(schedules))
        for schedule in schedules:
            model._check(schedule)
        return model

    def _check(self, schedule: Schedule) -> None:
        if schedule.slope:
            # A ramp may start on the edge of what is possible, as a voltage does at zero.
            self.structure.link.check(schedule.visited(schedule.edges.max() + 1e-6))
        else:
            self.structure.link.check(schedule.start)

    def law(self, stress: Mapping[str, Any] | None = None) -> Distribution:
        """Return the lifetime law under `stress`, which gives each stress a number or a profile."""
        condition = as_condition(stress)
        for name in condition.keys() - set(self.stresses):
            raise OptionError(
                f"The model does not depend on {name!r}. "
                + unknown_name("stress", name, self.stresses)
            )
        if self.stresses and not condition:
            raise OptionError(
                f"Give the stress at which this is wanted: {', '.join(self.stresses)}."
            )
        if triggers_of(condition):
            raise OptionError("A use condition cannot step at failures; give clock times.")
        schedule = Schedule.of(selected(condition, self.stresses, "the stress given"))
        if is_checking():
            self._check(schedule)
        return self.structure.law(self.values(), schedule)

    def simulate(self, plan: Plan, seed: int | np.random.Generator | None = None) -> LifeData:
        """Run `plan` once on simulated units; the data remember the plan."""
        return self.simulate_many(plan, 1, seed)[0]

    def simulate_many(
        self, plan: Plan, replicates: int, seed: int | np.random.Generator | None = None
    ) -> SimulatedTests:
        """Run `plan` many times at once; index the result for one test's data."""
        model, rng = self.for_plan(plan), np.random.default_rng(seed)
        replicates = counting_number(replicates, "replicates")
        tests: SimulatedTests = model._kind_of(plan).simulate(model, plan, replicates, rng)
        return tests

    def information(self, plan: Plan) -> Array:
        """Return the expected information of the whole plan, in the order of `params`."""
        model = self.for_plan(plan)
        return model._kind_of(plan).information(model, plan)

    def _kind_of(self, plan: Plan) -> DataKind:
        """Return the kind of data that `plan` yields, which must know every parameter."""
        kind = data_kind(self.structure.kind_for(plan.kind))
        extra = [each.name for each in self.structure.extra]
        if extra and not kind.parameters(self.structure, extra):
            raise NotApplicableError(
                f"This plan yields {kind.noun}, which have no use for {', '.join(extra)}. For "
                "the lives alone, make a model of the same family without them."
            )
        return kind

    def __repr__(self) -> str:
        family = self.distribution
        parts = [repr(family and _describe_family(family))]
        if self.life_stress:
            parts += [
                f"life_stress={self.life_stress}",
                f"damage={name_of('damage', self.damage)!r}",
            ]
        if self.load_sharing:
            parts.append("load_sharing='free'")
        values = f".with_params({dict(self._values)})" if self._values else ""
        held = [name for name, is_held in self._held.items() if is_held]
        return f"Model({', '.join(parts)}){values}" + (f" holding {held}" if held else "")


def describe_model(model: Model) -> str:
    """Name a model's parts, as in ``weibull with arrhenius in temperature``."""
    family = model.distribution
    words = "unknown baseline" if family is None else _describe_family(family)
    terms = [
        f"{name_of('relation', term.relation)} in {', '.join(term.stresses)}"
        for term in model.structure.terms
    ]
    if terms:
        damage = name_of("damage", model.damage)
        words += (
            " with " + " and ".join(terms) + ("" if damage == DEFAULT_DAMAGE else f" ({damage})")
        )
    return words + (", sharing load" if model.load_sharing else "")


def _describe_family(family: Family) -> str:
    options = (value if isinstance(value, tuple) else (value,) for _, value in family.options)
    members = [_describe_family(m) for value in options for m in value if isinstance(m, Family)]
    return name_of("distribution", family) + (f"({', '.join(members)})" if members else "")


def single_values(values: Mapping[str, float] | None, what: str) -> Mapping[str, float]:
    """Check that the option `what` gives one value, and no batch, for each parameter it names."""
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise OptionError(f"Parameters are given as a mapping of names, not as {values!r}.")
    for name, value in values.items():
        if isinstance(value, list | tuple) or np.ndim(value):
            raise OptionError(f"{what!r} takes one number for {name!r}, not {value!r}.")
    return values


def as_model(model: Any) -> Model:
    """Accept a model, or anything that `Model` takes as its distribution."""
    return model if isinstance(model, Model) else Model(model)
