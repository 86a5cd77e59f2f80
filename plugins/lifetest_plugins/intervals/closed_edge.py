"""Likelihood-ratio bounds where a parameter may sit on an end of its domain.

The profile cannot be traced from or along such an edge. Its bounds are still the least and
greatest value of the quantity over the parameters that the likelihood-ratio test does not reject.
"""

import contextlib
import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, Link
from lifetest.protocols import Parameter, Quantity, unchecked
from lifetest_plugins.estimators.mle.edges import closed_ends, free_support_ends
from lifetest_plugins.intervals.extremes import greatest

_LADDER = np.logspace(-30, 30, 241)


def is_on_edge(fit: lt.Fit) -> bool:
    """Tell whether a fit is regular but for parameters that sit on ends of their domains."""
    at_end = {name for name, end in closed_ends(fit.problem) if fit.params.get(name) == end}
    irregular = fit.params.keys() - fit.se.keys()
    return bool(at_end) and at_end == irregular and not free_support_ends(fit.problem)


def reaches_edge(fit: lt.Fit, z: float) -> bool:
    """Tell whether an end of a closed domain is within `z` of the maximum, in root deviance."""
    if fit.status != "interior" or free_support_ends(fit.problem):
        return is_on_edge(fit)
    ends, probes = dict(closed_ends(fit.problem)), list(closed_ends(fit.problem))
    for each in fit.problem.parameters:
        if each.name in ends and math.isfinite(each.upper - each.lower):
            far = each.lower + each.upper - ends[each.name]
            probes.append((each.name, far + 1e-3 * (ends[each.name] - far)))
    for name, end in probes:
        held = fit.problem.holding({name: end})
        top = held.log_likelihood(fit.params)
        if held.names and np.isfinite(top):
            with contextlib.suppress(lt.LifetestError):
                top = held.maximize(held.coordinates.of(fit.params)[None]).value[0]
        if 2 * (fit.loglik - top) < z**2:
            return True
    return False


def _step_inward(fit: lt.Fit, parameter: Parameter) -> float:
    """Return the distance from its edge at which a parameter costs half a unit of likelihood."""
    value, steps = fit.params[parameter.name], _LADDER
    steps = steps[steps < (parameter.upper - parameter.lower) / 4]
    moved = value + (steps if value == parameter.lower else -steps)
    near = fit.problem.log_likelihood({**fit.params, parameter.name: moved}) > fit.loglik - 0.5
    return float(steps[np.append(near[1:], False).argmin()])


def _opened(parameter: Parameter) -> Link:
    """Return the link that sends only the open ends of a domain to infinity."""
    lower = -math.inf if parameter.includes_lower else parameter.lower
    return Link(lower, math.inf if parameter.includes_upper else parameter.upper)


@attrs.frozen(eq=False)
class _Region:
    """Coordinates of order one about the maximum, which fold back at each closed end.

    A fold makes an end an ordinary point, which a search can reach, rest on, and leave.

    Attributes
    ----------
    centre, basis : ndarray
        The linked parameters are ``centre + basis @ x``. One with a closed end follows one
        coordinate alone.
    walls : ndarray
        The least and greatest of each ``x``; infinite at an open end.
    """

    fit: lt.Fit
    links: list[Link]
    centre: Array
    basis: Array
    walls: Array

    @staticmethod
    def of(fit: lt.Fit) -> "_Region":
        parameters, ends = fit.problem.parameters, dict(closed_ends(fit.problem))
        closed = np.array([each.name in ends for each in parameters])
        links = [_opened(each) for each in parameters]
        centre = [
            link.forward(fit.params[p.name]) for p, link in zip(parameters, links, strict=True)
        ]
        assert fit.covariance is not None
        spread = np.nan_to_num(fit.covariance)
        for i, each in enumerate(parameters):
            spread[i, i] = spread[i, i] or _step_inward(fit, each) ** 2
        slopes = [link.slope(at) for link, at in zip(links, centre, strict=True)]
        spread /= np.outer(slopes, slopes)
        basis, rest = np.zeros_like(spread), np.ix_(~closed, ~closed)
        for i in np.flatnonzero(closed).tolist():
            moved = ~closed | (np.arange(len(closed)) == i)
            basis[moved, i] = spread[moved, i] / math.sqrt(spread[i, i])
        basis[rest] = np.linalg.cholesky(spread[rest])
        walls = np.array(
            [
                link.forward(np.array([p.lower, p.upper]))
                for p, link in zip(parameters, links, strict=True)
            ]
        )
        walls = (walls - np.array(centre)[:, None]) / basis.diagonal()[:, None]
        return _Region(fit, links, np.array(centre), basis, walls)

    def _unfolded(self, u: Array) -> Array:
        (low, high), (has_low, has_high) = self.walls.T, np.isfinite(self.walls.T)
        between = low + (high - low) * np.sin(u / np.sqrt(high - low)) ** 2
        return np.select(
            [has_low & has_high, has_low, has_high], [between, low + u**2, high - u**2], u
        )

    def fold(self, x: Array) -> Array:
        """Return the coordinates of a point, or of the nearest one within the walls."""
        (low, high), (has_low, has_high) = self.walls.T, np.isfinite(self.walls.T)
        x = np.clip(x, low, high)
        between = np.sqrt(high - low) * np.arcsin(np.sqrt((x - low) / (high - low)))
        folded = [between, np.sqrt(x - low), np.sqrt(high - x)]
        return np.select([has_low & has_high, has_low, has_high], folded, x)

    def params(self, u: Array) -> dict[str, Array]:
        linked = np.moveaxis(self.centre + self._unfolded(u) @ self.basis.T, -1, 0)
        parts = zip(self.fit.problem.parameters, self.links, linked, strict=True)
        return {p.name: np.clip(link.inverse(at), p.lower, p.upper) for p, link, at in parts}


@np.errstate(all="ignore")
def edge_bound(fit: lt.Fit, quantity: Quantity, z: float) -> float:
    """Return the quantity at which the signed root of the deviance is `z`."""
    region, scale, side = _Region.of(fit), quantity.scale(fit.model), math.copysign(1.0, z)

    def value(u: Array) -> Array:
        with unchecked():
            found = quantity.value(fit.model.with_params(region.params(u)))
        return np.broadcast_to(found, u.shape[:-1])

    def loglik(u: Array) -> Array:
        return fit.problem.log_likelihood(region.params(u))

    axes = np.eye(len(region.walls))
    peak, steps = region.fold(0 * axes[0]), region.fold(np.vstack([axes, -axes]) / 2)
    centre, moves = float(value(peak)), value(steps) - value(peak)
    if not (spread := np.abs(moves).max()) > 1e-13 * abs(centre):
        return centre

    def gain(u: Array) -> Array:
        # The inverse sine keeps a quantity that runs over decades within the search's grasp.
        return side * np.arcsinh((value(u) - centre) / spread)

    corners = region.fold(np.where(np.isfinite(region.walls), region.walls, 0.0).T)
    starts = np.vstack([peak, steps[np.argmax(side * moves)], corners])
    found = greatest(loglik, gain, starts, fit.loglik - z**2 / 2)
    if found is None:
        raise lt.NoEstimateError(
            f"The likelihood-ratio bound of {quantity.describe()} could not be found along the "
            "edge of the parameter space."
        )
    # Where the region has no end this way, the quantity may still level off.
    ends, limit = value(np.array(found)), scale.upper if z > 0 else scale.lower
    if len(ends) > 1 and np.ptp(scale.forward(ends)) > 0.01:
        return limit
    # A search stops within rounding of a fold, and not on it.
    return next((x for x in (limit, centre) if abs(ends[-1] - x) < 1e-12 * spread), float(ends[-1]))
