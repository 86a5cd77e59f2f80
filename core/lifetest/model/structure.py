"""The form of a model, apart from its parameter values."""

import functools
import re
from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np

from lifetest.errors import DataError, NotApplicableError, OptionError
from lifetest.experiment.schedule import Schedule
from lifetest.model.link import StressLink, Term
from lifetest.model.load import Load
from lifetest.numerics import Array
from lifetest.protocols import DamageModel, DataKind, Distribution, Family, Levelled, Parameter
from lifetest.registry import data_kind

_MAX_LEVELS = 200


@attrs.frozen
class Structure:
    """A family, the terms through which stress acts on it, and the way that damage builds up.

    Attributes
    ----------
    family : Family or None
        None if the baseline is unknown.
    terms : tuple of Term
    damage : DamageModel
    kind : str or None
        The kind of data that the model asks for, if not simply that of the data it is given.
    extra : tuple of Parameter
        The parameters that the kind of data adds.
    """

    family: Family | None
    terms: tuple[Term, ...]
    damage: DamageModel
    kind: str | None = None
    extra: tuple[Parameter, ...] = ()

    @functools.cached_property
    def link(self) -> StressLink:
        """The linear predictor."""
        on_life = self.damage.acts_on == "life"
        scale = None
        if self.terms and on_life and self.family is not None:
            scale = self.family.with_role("scale", "log-scale")
        return StressLink(self.terms, on_life, scale)

    @functools.cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        """All parameters: coefficients, the family's, the damage model's, then the kind's."""
        own = self.family.parameters if self.family is not None else ()
        features = [name for term in self.terms for name in term.feature_names]
        found = (
            *(coefficient.parameter for coefficient in self.link.coefficients),
            *(parameter for parameter in own if parameter != self.link.replaced),
            *(self.damage.parameters(self.family, features) if self.terms else ()),
            *self.extra,
        )
        names = [parameter.name for parameter in found]
        if twice := {name for name in names if names.count(name) > 1}:
            raise OptionError(f"Two parts of the model both have a parameter {twice.pop()!r}.")
        return found

    @property
    def load_factors(self) -> int | None:
        """The number of load-sharing factors; None if the model has no load sharing."""
        return len(self.extra) if self.kind == "load-sharing" else None

    def kind_for(self, of_data: str) -> str:
        """Name the kind that serves this model, given the kind of the data or of their plan."""
        of_family = self.family and getattr(self.family.law_type, "data_kind", None)
        return self.kind or of_family or of_data

    def with_extras_of(self, kind: DataKind, names: Collection[str] = ()) -> "Structure":
        """Take on the parameters that a kind of data adds, in place of any other kind's."""
        extra = tuple(kind.parameters(self, names))
        return self if extra == self.extra else attrs.evolve(self, extra=extra)

    def sized_for(self, names: Collection[str]) -> "Structure":
        """Make room for numbered parameters while their number is still unknown."""
        sized = self if self.kind is None else self.with_extras_of(data_kind(self.kind), names)
        if all(term.levels != () for term in self.terms):
            return sized
        stem = self.link.replaced.name if self.link.replaced else "factor"
        first = next(term for term in self.terms if term.levels is not None)

        def with_room(term: Term) -> Term:
            prefix = f"{stem}[" if term is first else f"factor[{term.label}."
            count = max(highest_number(prefix, names), term.unnamed_levels)
            return attrs.evolve(term, unnamed_levels=count) if term.levels == () else term

        return attrs.evolve(sized, terms=tuple(map(with_room, self.terms)))

    def with_levels_of(self, schedules: Sequence[Schedule]) -> "Structure":
        """Let each relation that is waiting for its levels take them from these histories."""
        if all(term.levels != () for term in self.terms):
            return self
        return attrs.evolve(self, terms=tuple(_levelled(term, schedules) for term in self.terms))

    def baseline(self, values: Mapping[str, Array]) -> Distribution:
        """Return the law on which stress acts; a time scale that stress replaces is 1."""
        if self.family is None:
            raise NotApplicableError(
                "The model's baseline distribution is unknown, so it has no lifetime law."
            )
        if (scale := self.link.replaced) is not None:
            values = {**values, scale.name: 1.0 if scale.role == "scale" else 0.0}
        law: Distribution = self.family.build(values)
        return law

    def load(self, values: Mapping[str, Array], schedule: Schedule) -> Load:
        """Return the rate of damage along `schedule`."""
        multipliers = [each.linear(values[each.parameter.name]) for each in self.link.coefficients]
        return Load(schedule, self.link, multipliers)

    def law(self, values: Mapping[str, Array], schedule: Schedule) -> Distribution:
        """Return the lifetime law under `schedule`."""
        if not self.terms:
            return self.baseline(values)
        return self.damage.law(self.baseline(values), self.load(values, schedule), values)


def highest_number(prefix: str, names: Collection[str]) -> int:
    """Return the highest number that follows `prefix` in names such as ``scale[3]``, or 0."""
    matches = (re.fullmatch(re.escape(prefix) + r"([1-9]\d{0,3})\]", name) for name in names)
    return max((int(match[1]) for match in matches if match), default=0)


def _levelled(term: Term, schedules: Sequence[Schedule]) -> Term:
    if term.levels != () or not isinstance(term.relation, Levelled):
        return term
    if any(name in schedule.slope for schedule in schedules for name in term.stresses):
        raise NotApplicableError(
            f"{term.label!r} is ramped, so it has no levels. Use a relation with a slope."
        )
    tables = [
        np.stack(np.broadcast_arrays(*(each.start[name] for name in term.stresses)), -1)
        for each in schedules
    ]
    levels = np.unique(np.concatenate([t.reshape(-1, t.shape[-1]) for t in tables]), axis=0)
    if len(levels) > _MAX_LEVELS:
        raise DataError(
            f"{term.label!r} has {len(levels)} levels, too many for a parameter each (the limit "
            f"is {_MAX_LEVELS}). Use a relation with a slope."
        )
    if term.unnamed_levels > len(levels):
        raise OptionError(
            f"The model has values for {term.unnamed_levels} levels of {term.label!r}, but the "
            f"test has {len(levels)}."
        )
    return Term(term.label, term.relation.with_levels(tuple(map(tuple, levels.tolist()))))
