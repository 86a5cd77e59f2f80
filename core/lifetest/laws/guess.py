"""A rough description of a sample, and the starting values that follow from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from lifetest.laws.family import Family
from lifetest.laws.parameters import Parameter, unchecked
from lifetest.laws.searching import anchor_of
from lifetest.numerics import Array

# The standard deviation and the mean of log H(T).
_SD_OF_LOG, _MEAN_OF_LOG = np.pi / np.sqrt(6), -np.euler_gamma


@attrs.frozen(eq=False)
class Guess:
    """A rough description of a sample, from which a family makes its starting values.

    Attributes
    ----------
    scale, shape : float
        The law ``H = (t / scale)**shape`` that fits the sample.
    first, last : float
        The earliest failure and the latest time seen.
    centre, spread : float
        Mean and standard deviation of the times.
    failures, shares : ndarray
        The failure times in rising order, and the share of all units that failed at each.
    held : mapping
        The parameters that the fit holds; only a family's own `starts` are told of them.
    """

    scale: float
    shape: float
    first: float
    last: float
    centre: float
    spread: float
    failures: Array
    shares: Array
    held: Mapping[str, Array] = attrs.field(factory=dict, kw_only=True)

    @property
    def typical(self) -> float:
        """A middling failure time."""
        return self.quantile(0.5)

    def quantile(self, p: float) -> float:
        """Return the time by which a share `p` of the failures had occurred."""
        passed = np.cumsum(self.shares)
        return float(self.failures[np.searchsorted(passed, p * passed[-1])])

    def log_cumhaz(self, t: Array) -> Array:
        """Return ``log H`` of the law that fits the sample."""
        return self.shape * np.log(t / self.scale)

    def steeper(self, factor: float, about: float | None = None, share: float = 1.0) -> Guess:
        """Multiply the shape by `factor`, keeping a `share` of ``H`` at the time `about`."""
        time, shape = (about or self.typical) or self.last, self.shape * factor
        scale = time * np.exp(-(self.log_cumhaz(time) + np.log(share)) / shape)
        return attrs.evolve(self, scale=scale, shape=shape)

    def since(self, origin: float) -> Guess:
        """Describe the sample with its times measured from `origin`."""
        time = self.typical or self.last
        shape = self.shape * (time - origin) / time
        scale = (time - origin) * np.exp(-self.log_cumhaz(time) / shape)
        times = (self.first - origin, self.last - origin, self.centre - origin)
        return Guess(float(scale), shape, *times, self.spread, self.failures - origin, self.shares)

    def in_units_of(self, unit: float) -> Guess:
        """Describe the sample with its times divided by `unit`."""
        times = ("scale", "first", "last", "centre", "spread", "failures")
        return attrs.evolve(self, **{name: getattr(self, name) / unit for name in times})

    def part(self, begin: float, end: float) -> Guess:
        """Describe the failures between two of their quantiles as if they were a whole sample."""
        passed = np.concatenate([[0.0], np.cumsum(self.shares)]) / self.shares.sum()
        shares = np.diff(np.clip(passed, begin, end)) / (end - begin)
        times, shares = self.failures[shares > 0], shares[shares > 0]
        logs = np.log(np.maximum(times, 1e-9 * self.last))
        middle, centre = shares @ logs, shares @ times
        deviation = np.sqrt(shares @ (logs - middle) ** 2)
        shape = _SD_OF_LOG / deviation if deviation > 1e-9 else 4 * self.shape
        spread = np.sqrt(shares @ (times - centre) ** 2) or centre / shape
        scale = np.exp(middle - _MEAN_OF_LOG / shape)
        return Guess(scale, shape, times[0], times[-1], centre, spread, times, shares)

    def trials(self, parameter: Parameter) -> Sequence[Array]:
        """Return values worth trying for a parameter, the likeliest first."""
        match parameter.role:
            case "scale":
                return [self.scale, self.scale / 4, self.scale * 4]
            case "log-scale":
                return [np.log(self.scale)]
            case "power":
                return [self.shape]
            case "spread":
                return [1 / self.shape]
            case "location":
                return [self.centre]
            case "lower-end":
                below = [self.first - share * self.spread for share in (0.3, 0.02, 2.0)]
                return [*filter(parameter.admits, below), self.first / 2, self.first * 0.95]
            case "upper-end":
                return [self.last + share * self.spread for share in (0.3, 0.02, 3.0)]
        if parameter.lower == 0 and parameter.upper == np.inf:
            # Nothing says whether this is a shape, a time, a rate or a power of one.
            sized = [self.shape, self.scale, 1 / self.scale, self.scale**-self.shape]
            return [1.0, 0.3, *sized, 0.02, 50.0]
        return [parameter.link.inverse(x) for x in (0.1, -1.0, 1.0, -2.5, 2.5)]

    def anchored(self, family: Family, values: Mapping[str, Array]) -> dict[str, Array]:
        """Return `values` with the family's anchor set so that the law passes through the data."""
        anchor = anchor_of(family)
        if anchor is None:
            return dict(values)
        time = self.last if anchor.late else self.typical
        with unchecked():
            # The fitted power law can be far out at the last time, where few units survive.
            height = min(self.log_cumhaz(time), np.log(np.log(len(self.failures) + 1) + 1))
            return {**values, anchor.parameter: anchor.solve(family, values, time, height)}

    def starts_of(self, family: Family) -> list[dict[str, Array]]:
        """Return a family's proposals with every parameter filled in, as a combinator needs."""
        anchor, completed = anchor_of(family), []
        held = {each.name: each.default for each in family.parameters if each.default is not None}
        for proposal in family.law_type.starts(attrs.evolve(self, held={}), family):
            given = {**proposal, **held}
            values = {each.name: self.trials(each)[0] for each in family.parameters} | given
            open_anchor = anchor is not None and anchor.parameter not in given
            completed.append(self.anchored(family, values) if open_anchor else values)
        return completed
