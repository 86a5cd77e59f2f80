"""The likelihood of two parameters, for joint confidence regions."""

import operator
from collections.abc import Sequence

import attrs
import numpy as np

from lifetest.errors import NotApplicableError, OptionError, unknown_name
from lifetest.inference.constrained import ProfilePoints, maximize_under
from lifetest.inference.fit import Fit
from lifetest.inference.problem import Problem
from lifetest.numerics import AdaptiveDifferences, Array
from lifetest.protocols.options import counting_number, probability

_CELLS_AT_ONCE = 400_000
_LARGEST = 1e100
# In units of the curvature at the peak: a constraint that does not give, and a ridge without crest.
_RIGID, _FLAT = 1e8, 1e-4
_SCOUTING_POINTS, _WIDENINGS = 15, 9


@attrs.frozen(eq=False)
class LikelihoodSurface:
    """The profile likelihood of two parameters on a grid.

    Attributes
    ----------
    parameters : tuple of str
        The names of `x` and `y`.
    x, y, deviance : ndarray
        Of one square shape. The grid follows the ridge of the likelihood, so `y` varies along both
        axes. The deviance is twice the fall of the log-likelihood from its maximum.
    """

    parameters: tuple[str, str]
    x: Array
    y: Array
    deviance: Array

    @property
    def confidence(self) -> Array:
        """The level of the least joint region that holds each point."""
        return -np.expm1(-self.deviance / 2)

    @property
    def enclosed(self) -> float:
        """The highest level whose region lies wholly within the grid."""
        return float(-np.expm1(-_rim(self.deviance).min() / 2))


def _rim(deviance: Array) -> Array:
    """Return the least deviance on each side of the grid, by axis and end."""
    return np.array([[deviance[0], deviance[-1]], [deviance[:, 0], deviance[:, -1]]]).min(-1)


def likelihood_surface(
    fit: Fit, parameters: Sequence[str] | None = None, *, level: float = 0.99, points: int = 41
) -> LikelihoodSurface:
    """Evaluate the likelihood round a fit, with any further parameters maximised out.

    Parameters
    ----------
    fit : Fit
    parameters : sequence of str, optional
        Two free parameters; by default the last two.
    level : float
        The grid is widened, within limits, until it holds the joint region of this level.
    points : int
        Along each side of the grid.
    """
    if not isinstance(fit, Fit):
        raise OptionError(f"The surface takes the result of lt.fit, not {type(fit).__name__}.")
    names = list(fit.params)[-2:] if parameters is None else list(parameters)
    if len(set(names)) != 2 or len(names) != 2:
        raise OptionError("A likelihood surface takes two different free parameters.")
    for name in set(names) - fit.params.keys():
        raise OptionError(unknown_name("free parameter", name, fit.params))
    covariance = fit.covariance
    plain = fit.result.maximises_likelihood and fit.has_parametric_baseline
    if not plain or covariance is None or not np.isfinite(covariance).all():
        raise NotApplicableError("Contours need a maximum-likelihood fit with standard errors.")
    limit, grid = -2 * np.log1p(-probability(level, "level")), _Grid.of(fit, names, covariance)
    reach = np.full((2, 2), 1.15 * np.sqrt(limit))
    points, sound = max(counting_number(points, "points"), 2), reach
    for _ in range(_WIDENINGS):
        scouted = grid.surface(reach, _SCOUTING_POINTS)
        # A region without end must stop short of numbers that overflow.
        if not (np.abs([scouted.x, scouted.y]) < _LARGEST).all():
            break
        sound, crossed = reach, _rim(scouted.deviance) < 1.2 * limit
        if not crossed.any():
            break
        reach = np.where(crossed, 1.5 * reach, reach)
    return grid.surface(sound, points)


@attrs.frozen(eq=False)
class _Grid:
    """Coordinates in which the estimates are uncorrelated, the two chosen ones first."""

    problem: Problem
    loglik: float
    names: list[str]
    centre: Array
    axes: Array

    @staticmethod
    def of(fit: Fit, chosen: list[str], covariance: Array) -> "_Grid":
        names = chosen + [name for name in fit.params if name not in chosen]
        order = [list(fit.params).index(name) for name in names]
        links = {each.name: each.link for each in fit.problem.parameters}
        centre = np.array([links[name].forward(fit.params[name]) for name in names])
        slope = np.array([links[name].slope(x) for name, x in zip(names, centre, strict=True)])
        axes = np.linalg.cholesky(covariance[np.ix_(order, order)]) / slope[:, None]
        return _Grid(fit.problem, fit.loglik, names, centre, axes)

    @np.errstate(all="ignore")
    def params(self, z: Array) -> dict[str, Array]:
        links = {each.name: each.link for each in self.problem.parameters}
        x = self.centre + z @ self.axes.T
        return {name: links[name].inverse(x[..., i]) for i, name in enumerate(self.names)}

    def climb(self, start: Array, held: int) -> ProfilePoints:
        """Maximise from each row of `start`, with its first `held` coordinates kept as they are."""

        def height(z: Array, _: Array) -> Array:
            return self.problem.log_likelihood(self.params(z))

        axes = [operator.itemgetter((..., j)) for j in range(held)]
        derivatives = AdaptiveDifferences(height, start.shape, 1.0)
        return maximize_under(derivatives, axes, start, start.T[:held], _RIGID, 1e-7)

    def profile(self, z: Array) -> Array:
        if len(self.names) == 2:
            return self.problem.log_likelihood(self.params(z))
        return self.climb(z, 2).loglik

    def mesh(self, along: Array, across: Array) -> Array:
        """Centre each line of the grid on the ridge, and stretch it to the ridge's width there."""
        others = len(self.names) - 1
        crest, tilt = np.zeros((len(along), others)), np.eye(others)[[0] * len(along)]
        ridge = self.climb(np.column_stack([along, crest]), 1)
        found, curvature = ridge.level, -ridge.hessian[:, 1:, 1:]
        found[found] = np.linalg.eigvalsh(curvature[found])[:, 0] > _FLAT
        if found.any():
            spread = np.linalg.inv(curvature[found])[:, 0]
            peaks = np.hstack([ridge.x[found, 1:], spread / np.sqrt(spread[:, :1])])
            filled = [np.interp(along, along[found], column) for column in peaks.T]
            crest, tilt = np.hsplit(np.column_stack(filled), 2)
        rest = crest[:, None] + across[:, None] * tilt[:, None]
        return np.column_stack([np.repeat(along, len(across)), np.concatenate(rest)])

    def surface(self, reach: Array, points: int) -> LikelihoodSurface:
        # The lines crowd round the estimate, so that a long tail leaves the inner regions sharp.
        ends = np.arcsinh(reach / 2)
        z = self.mesh(*(2 * np.sinh(np.linspace(-below, above, points)) for below, above in ends))
        cells = len(z) * len(self.problem.observations) * len(self.names) ** 2
        pieces = np.array_split(z, min(-(-cells // _CELLS_AT_ONCE), len(z)))
        loglik, params = np.concatenate([self.profile(piece) for piece in pieces]), self.params(z)
        deviance = np.where(np.isnan(loglik), np.inf, np.maximum(2 * (self.loglik - loglik), 0.0))
        first, second = self.names[:2]
        x, y, deviance = (a.reshape(points, -1) for a in (params[first], params[second], deviance))
        return LikelihoodSurface((first, second), x, y, deviance)
