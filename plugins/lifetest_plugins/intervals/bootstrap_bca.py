"""Bias-corrected and accelerated bootstrap intervals (Efron 1987)."""

import math
from statistics import NormalDist

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, normal_quantile
from lifetest.protocols import Bounds, Quantity
from lifetest.toolkit import Reweighted
from lifetest_plugins.intervals.cautions import SECOND_ORDER, cautioned
from lifetest_plugins.intervals.resampling import Resampling, order_statistic, quantity_in

_MOST_DELETIONS, _ROWS_AT_ONCE = 1000, 200_000


def jackknife_acceleration(fit: lt.Fit, quantity: Quantity) -> float | None:
    """Return the acceleration from leaving out each failed unit; None if it is undefined.

    The other units' records stay as they are. Of very many failures, an even sample is used.
    """
    data = fit.problem.data
    rows = np.flatnonzero(data.failed)
    rows = rows[np.argsort(data.upper[rows])]
    if len(rows) > _MOST_DELETIONS:
        rows = rows[((np.arange(_MOST_DELETIONS) + 0.5) * len(rows) / _MOST_DELETIONS).astype(int)]
    values = []
    for piece in np.array_split(rows, min(-(-len(rows) * len(data) // _ROWS_AT_ONCE), len(rows))):
        counts = np.maximum(data.count - (np.arange(len(data)) == piece[:, None]), 0.0)
        values.append(quantity_in(fit, quantity, Reweighted(data, counts), None)[0])
    left_out = np.concatenate(values)
    weight = data.count[rows] * (data.n_failed / data.count[rows].sum())
    deviation = np.average(left_out, weights=weight) - left_out
    if not np.abs(deviation).max() > 1e-10 * np.abs(left_out).max():
        return None
    return float(weight @ deviation**3 / (6 * (weight @ deviation**2) ** 1.5))


def bca_ends(
    estimate: float, values: Array, acceleration: float, tails: tuple[float, float]
) -> Array:
    """Return the percentiles of `values`, moved for median bias and acceleration."""
    ordered = np.sort(values)
    if ordered[0] == ordered[-1]:
        return ordered[[0, -1]]
    bias = normal_quantile(float(np.mean(values < estimate)))
    if math.isinf(bias):
        raise lt.NoEstimateError(
            "Every bootstrap replicate lies on one side of the estimate, so BCa is undefined."
        )

    def moved(p: float) -> float:
        z = bias + normal_quantile(p)
        if math.isinf(z) or acceleration * z >= 1:
            return float(z > 0)
        return NormalDist().cdf(bias + z / (1 - acceleration * z))

    return np.array([order_statistic(ordered, moved(p)) for p in (tails[0], 1 - tails[1])])


@attrs.frozen(kw_only=True)
class BootstrapBca(Resampling):
    """Percentiles of the estimate over resampled tests, corrected for bias and skewness.

    Parameters
    ----------
    replicates : int
    seed : int, optional
    parametric : bool, optional
        Simulate from the fit, or resample the data. By default, what suits the data.
    """

    serves = ("lifetimes", "late-entry", "interval-censoring", "fractional-counts")

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        replicates = self.draw(fit, quantity, tails)
        acceleration = jackknife_acceleration(fit, quantity)
        ends = bca_ends(fit.estimate(quantity), replicates.values, acceleration or 0.0, tails)
        replicates.details["acceleration"] = acceleration or 0.0
        notes = ["The jackknife is undefined, so the acceleration is 0."] * (acceleration is None)
        return cautioned(replicates.bounds(ends, *notes), fit, quantity, SECOND_ORDER)
