"""The unconstrained, centred coordinates in which parameters are searched for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.laws.searching import anchor_of
from lifetest.numerics import Array, Link, gradient
from lifetest.protocols import Anchor, Family, HasSearchUnits, LogLocationScale, unchecked

if TYPE_CHECKING:
    from lifetest.inference.problem import Problem


@attrs.frozen(eq=False)
class _Sheared:
    """Measures log life, under stress, where ``H`` is 1 and not at the family's own scale."""

    family: Family
    anchor: Anchor
    fixed: Mapping[str, Array]
    columns: Sequence[int]

    def _log_scale(self, params: Mapping[str, Array]) -> Array:
        values = {**self.fixed, **params}
        if self.anchor.origin is not None:
            values[self.anchor.origin] = 0.0
        return np.log(np.abs(self.anchor.solve(self.family, values, 1.0, 0.0)))

    def straighten(self, linked: Array, params: Mapping[str, Array]) -> Array:
        return linked - self._log_scale(params)

    def restore(self, straight: Array, params: Mapping[str, Array]) -> Array:
        return straight + self._log_scale(params)


@attrs.frozen(eq=False)
class _Levelled(_Sheared):
    """Puts ``log H(time)`` in the place of the anchor."""

    time: float

    def straighten(self, linked: Array, params: Mapping[str, Array]) -> Array:
        return self.family.build({**self.fixed, **params}).log_cumhaz(self.time)

    def restore(self, straight: Array, params: Mapping[str, Array]) -> Array:
        value = self.anchor.solve(self.family, {**self.fixed, **params}, self.time, straight)
        return value if self.anchor.acts_as == "log-factor" else np.log(value)


@attrs.frozen(eq=False)
class Coordinates:
    """A map between free parameters and coordinates of order one on the whole line.

    Attributes
    ----------
    names : sequence of str
        The free parameters.
    links : sequence of Link
        Opens each parameter's domain.
    mixing : ndarray or None
        Gives the linked parameters as ``mixing @ coordinates``. It centres and scales the
        features of stress, which in raw units are all but collinear.
    bend : object or None
        Straightens the ridges of a family that has an `Anchor`.
    """

    names: Sequence[str]
    links: Sequence[Link]
    mixing: Array | None = None
    bend: _Sheared | None = None

    def _natural(self, linked: Array) -> dict[str, Array]:
        return {name: self.links[i].inverse(linked[..., i]) for i, name in enumerate(self.names)}

    def _linked(self, x: Array) -> Array:
        linked = x if self.mixing is None else x @ self.mixing.T
        if self.bend is not None:
            linked, others = linked.copy(), self._natural(linked)
            with unchecked():
                for i in self.bend.columns:
                    linked[..., i] = self.bend.restore(linked[..., i], others)
        return linked

    @np.errstate(all="ignore")
    def of(self, params: Mapping[str, Array]) -> Array:
        """Return the coordinates of parameter values, along a new last axis."""
        values = {name: np.asarray(params[name], dtype=float) for name in self.names}
        linked = [link.forward(v) for link, v in zip(self.links, values.values(), strict=True)]
        if self.bend is not None:
            with unchecked():
                for i in self.bend.columns:
                    linked[i] = self.bend.straighten(linked[i], values)
        point = np.stack(np.broadcast_arrays(*linked), -1) if linked else np.zeros(0)
        return point if self.mixing is None else point @ np.linalg.inv(self.mixing).T

    @np.errstate(all="ignore")
    def params(self, x: Array) -> dict[str, Array]:
        """Return the parameter values at coordinates that run along the last axis of `x`."""
        return self._natural(self._linked(x))

    @np.errstate(all="ignore")
    def jacobian(self, x: Array) -> Array:
        """Return the derivatives of the parameters (rows) in the coordinates (columns)."""
        linked = self._linked(x)
        slopes = np.empty(x.shape)
        for i, link in enumerate(self.links):
            slopes[..., i] = link.slope(linked[..., i])
        if self.bend is not None:
            return slopes[..., None] * gradient(self._linked, x, 1e-3)
        return slopes[..., None] * (np.eye(x.shape[-1]) if self.mixing is None else self.mixing)


def whitening(features: Array, centred: bool) -> Array:
    """Return the matrix that makes the columns of `features` uncorrelated and of unit size.

    With `centred`, only their spread counts: something else then absorbs their mean.
    """
    spread = features - features.mean(0) if centred else features
    triangle = np.linalg.qr(spread / np.sqrt(len(spread)), mode="r")
    size = np.sqrt((features**2).mean(0))
    if len(triangle) < len(size) or not (np.abs(np.diag(triangle)) > 1e-11 * size).all():
        return np.diag(1 / np.where(size > 0, size, 1.0))
    return np.linalg.inv(triangle)


def _reference_time(data: LifeData, late: bool) -> float:
    """Return a time that lies inside every support that the data allow."""
    last = float(data.lower.max())
    failures = data.upper[data.failed]
    if late or not failures.size:
        return last
    times = np.unique(failures[:: max(len(failures) // 1000, 1)])
    return min(float(np.median(times)), last)


def tailored(coordinates: Coordinates, problem: Problem) -> Coordinates:
    """Apply what the problem's family says about the coordinates that suit it."""
    family, data = problem.model.distribution, problem.observations
    if family is None or not isinstance(data, LifeData):
        return coordinates
    names, link = problem.names, problem.model.structure.link
    if issubclass(family.law_type, HasSearchUnits) and (time := _reference_time(data, False)):
        units = family.law_type.search_units(time)
        links = [
            attrs.evolve(each, unit=units.get(name, each.unit))
            for name, each in zip(names, coordinates.links, strict=True)
        ]
        coordinates = attrs.evolve(coordinates, links=links)
    anchor = anchor_of(family)
    # With its threshold held, a log-location-scale family has exact derivatives in plain logs.
    if anchor is None or (
        issubclass(family.law_type, LogLocationScale) and anchor.origin not in names
    ):
        return coordinates
    if link.replaced is not None and link.replaced.name == anchor.parameter:
        stems = ("intercept", f"{anchor.parameter}[")
        carriers = [
            c.parameter.name for c in link.coefficients if c.parameter.name.startswith(stems)
        ]
        if anchor.origin in names or not set(carriers) <= set(names):
            return coordinates
        columns = [names.index(name) for name in carriers]
        return attrs.evolve(coordinates, bend=_Sheared(family, anchor, problem.fixed, columns))
    time = _reference_time(data, anchor.late)
    if anchor.parameter not in names or (link.terms and link.on_life) or not time:
        return coordinates
    column = names.index(anchor.parameter)
    return attrs.evolve(coordinates, bend=_Levelled(family, anchor, problem.fixed, [column], time))
