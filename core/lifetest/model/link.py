"""The linear predictor: from stresses and named coefficients to a log rate of damage."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from lifetest.errors import DataError, OptionError
from lifetest.numerics import Array
from lifetest.protocols import Levelled, LifeStressRelation, Parameter
from lifetest.registry import name_of


@attrs.frozen
class Term:
    """One relation of a model, under its label.

    Attributes
    ----------
    label : str
    relation : LifeStressRelation
    unnamed_levels : int
        How many levels the planning values speak of, while the levels themselves are unknown.
    """

    label: str
    relation: LifeStressRelation
    unnamed_levels: int = 0

    @property
    def stresses(self) -> tuple[str, ...]:
        """The stresses that the term acts on."""
        return self.relation.on or (self.label,)

    @functools.cached_property
    def levels(self) -> tuple[tuple[float, ...], ...] | None:
        """The levels that the term marks, or None if it has slopes."""
        return self.relation.levels if isinstance(self.relation, Levelled) else None

    @functools.cached_property
    def feature_names(self) -> tuple[str, ...]:
        """The name of each feature, as it stands in the brackets of its coefficient."""
        if self.levels is not None:
            return tuple(str(k + 1) for k in range(len(self.levels) or self.unnamed_levels))
        with np.errstate(all="ignore"):
            probe = self.relation.features((np.ones(1),) * len(self.stresses))
        if isinstance(probe, Mapping):
            return tuple(f"{self.label}.{name}" for name in probe)
        return (self.label,)

    def evaluate(self, stress: Mapping[str, Array]) -> tuple[list[Array], Array]:
        """Return the features and the offset."""
        if self.levels == ():
            raise OptionError(
                f"The model does not know the levels of {self.label!r} yet. Fit it, use it with a "
                "plan, or give the relation its levels."
            )
        values = tuple(stress[name] for name in self.stresses)
        features = self.relation.features(values)
        columns = list(features.values()) if isinstance(features, Mapping) else [features]
        return columns, self.relation.offset(values)


@attrs.frozen
class Coefficient:
    """A parameter that multiplies one feature; its log does, if the parameter is positive.

    Attributes
    ----------
    parameter : Parameter
    level_of : str or None
        The label of the term, if the feature marks one of its levels.
    carries_scale : bool
        Whether it stands for the family's time scale, as an intercept does.
    """

    parameter: Parameter
    level_of: str | None = None
    carries_scale: bool = False

    @property
    def is_slope(self) -> bool:
        """Whether the feature is a function of stress."""
        return self.level_of is None and not self.carries_scale

    def linear(self, value: Array) -> Array:
        """Return the multiplier of the feature."""
        return np.log(value) if self.parameter.lower == 0 else value

    def natural(self, multiplier: Array) -> Array:
        """Invert `linear`."""
        return np.exp(multiplier) if self.parameter.lower == 0 else multiplier


@attrs.frozen
class StressLink:
    """The terms of a model, and the coefficients that they call for.

    Attributes
    ----------
    terms : tuple of Term
    on_life : bool
        Whether the predictor is a log life, not a log rate.
    replaced : Parameter or None
        The family's time scale, whose place the predictor takes.
    """

    terms: tuple[Term, ...]
    on_life: bool
    replaced: Parameter | None

    @functools.cached_property
    def stresses(self) -> tuple[str, ...]:
        """The names of all stresses used."""
        return tuple(dict.fromkeys(name for term in self.terms for name in term.stresses))

    @functools.cached_property
    def has_intercept(self) -> bool:
        """Whether the first coefficient is a constant; one scale per level leaves none."""
        return self.replaced is not None and all(term.levels is None for term in self.terms)

    @functools.cached_property
    def coefficients(self) -> tuple[Coefficient, ...]:
        """The coefficients, in the order of the columns of `design`."""
        found = [Coefficient(Parameter("intercept"), None, True)] if self.has_intercept else []
        first = next((term for term in self.terms if term.levels is not None), None)
        for term in self.terms:
            for k, feature in enumerate(term.feature_names):
                if term.levels is None:
                    found.append(Coefficient(Parameter(f"slope[{feature}]")))
                elif term is first and self.replaced is not None:
                    name = f"{self.replaced.name}[{feature}]"
                    found.append(
                        Coefficient(Parameter(name, self.replaced.lower), term.label, True)
                    )
                else:
                    name = f"factor[{feature if term is first else f'{term.label}.{feature}'}]"
                    held = 1.0 if k == 0 else None
                    found.append(Coefficient(Parameter(name, 0.0, default=held), term.label))
        return tuple(found)

    @np.errstate(all="ignore")
    def design(self, stress: Mapping[str, Array]) -> tuple[list[Array], Array]:
        """Return the feature of each coefficient, and the offset of log life."""
        columns: list[Array] = [1.0] if self.has_intercept else []
        offset: Array = 0.0
        for term in self.terms:
            features, own_offset = term.evaluate(stress)
            columns += features
            offset = offset + own_offset
        return columns, offset

    def matrix(self, stress: Mapping[str, Array]) -> Array:
        """Return the features along a new last axis."""
        columns = self.design(stress)[0]
        table = np.empty((len(columns), *np.broadcast(0.0, *stress.values()).shape))
        for k, column in enumerate(columns):
            table[k] = column
        return table.transpose(*range(1, table.ndim), 0)

    def log_rate(self, multipliers: list[Array], stress: Mapping[str, Array]) -> Array:
        """Return the log rate of damage at `stress`."""
        columns, offset = self.design(stress)
        total = sum(m * column for m, column in zip(multipliers, columns, strict=True))
        return -total - offset if self.on_life else total - offset

    @np.errstate(all="ignore")
    def impossible(self, stress: Mapping[str, Array]) -> tuple[int, str, str] | None:
        """Find the first entry that a relation cannot take: its index, its stress, and why."""
        for term in self.terms:
            features, offset = term.evaluate(stress)
            if (bad := ~np.isfinite(sum(features, offset))).any():
                bad, *values = np.broadcast_arrays(bad, *(stress[name] for name in term.stresses))
                index = int(bad.argmax())
                shown = ", ".join(
                    f"{name} = {value.flat[index]:g}"
                    for name, value in zip(term.stresses, values, strict=True)
                )
                name, wanted = name_of("relation", term.relation), term.relation.domain()
                return index, term.stresses[0], f"{shown}, but {name!r} needs {wanted}"
        return None

    def check(self, stress: Mapping[str, Array]) -> None:
        """Refuse stresses that a relation cannot take."""
        if found := self.impossible(stress):
            raise DataError(f"Impossible stress: {found[2]}.")
