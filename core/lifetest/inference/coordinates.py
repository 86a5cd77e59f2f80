"""The unconstrained, centred coordinates in which parameters are searched for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import attrs
import numpy as np

from lifetest.numerics import Array, Link, gradient
from lifetest.protocols import HasTrends, unchecked

if TYPE_CHECKING:
    from lifetest.inference.problem import Problem


class Bend(Protocol):
    """A change of some linked parameters that straightens a curved ridge of the likelihood."""

    @property
    def columns(self) -> Sequence[int]:
        """The places of those parameters."""

    def straighten(self, linked: Array, params: Mapping[str, Array]) -> Array:
        """Return the coordinate that takes the place of a linked parameter."""

    def restore(self, straight: Array, params: Mapping[str, Array]) -> Array:
        """Invert `straighten`."""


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
    bend : Bend or None
        Straightens the ridges of a family that has an `Anchor`.
    """

    names: Sequence[str]
    links: Sequence[Link]
    mixing: Array | None = None
    bend: Bend | None = None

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

    def names_along(self, direction: Array) -> list[str]:
        """Name the parameters that a move in this direction mainly changes."""
        if self.mixing is not None:
            direction = self.mixing @ direction / np.linalg.norm(self.mixing, axis=1)
        share = np.abs(direction)
        return [name for name, s in zip(self.names, share, strict=True) if s > 0.2 * share.max()]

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


def plain_coordinates(problem: Problem) -> Coordinates:
    """Open each parameter's domain, and centre and scale the coefficients of stress."""
    link, names, mixing = problem.model.structure.link, problem.names, None
    if free := [i for i, each in enumerate(link.coefficients) if each.parameter.name in names]:
        mixing, features = np.eye(len(names)), problem.features
        # Any fair share of the rows shows the features' size and correlation well enough.
        marks = any(each.level_of for each in link.coefficients)
        stride = 1 if marks else len(features) // 2000 | 1
        sample = features[::stride, free]
        if stride > 1 and (np.ptp(sample, axis=0) == 0).sum() > link.has_intercept:
            sample = features[:, free]  # The share missed a rare level.
        mixing[: len(free), : len(free)] = whitening(sample, centred=link.replaced is None)
    links = [each.link for each in problem.parameters]
    return _with_centred_trends(Coordinates(names, links, mixing), problem)


def _with_centred_trends(coordinates: Coordinates, problem: Problem) -> Coordinates:
    """Measure a damage parameter that moves with stress at the typical stress, per its spread."""
    structure, names = problem.model.structure, problem.names
    if not (structure.terms and isinstance(structure.damage, HasTrends)):
        return coordinates
    features = [name for term in structure.terms for name in term.feature_names]
    table = problem.features[:, -len(features) :]
    mixing = np.eye(len(names)) if coordinates.mixing is None else coordinates.mixing.copy()
    for parameter, slopes in structure.damage.trends(structure.family, features).items():
        if free := [k for k, slope in enumerate(slopes) if slope in names]:
            own = [names.index(slopes[k]) for k in free]
            block = whitening(table[:, free], centred=parameter in names)
            mixing[np.ix_(own, own)] = block
            if parameter in names:
                mixing[names.index(parameter), own] = -table[:, free].mean(0) @ block
    return attrs.evolve(coordinates, mixing=mixing)
