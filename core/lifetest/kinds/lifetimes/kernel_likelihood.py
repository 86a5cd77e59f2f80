"""Exact derivatives of the likelihood for families that are location-scale in log time.

With ``y`` the log exposure and ``w = power * y``, a row adds a function of ``w`` alone, so the
kernel's two derivatives give the whole Hessian. The coordinates are the free coefficients of log
life, followed by the log of the power if that is free.
"""

from typing import TypeAlias

import numpy as np

from lifetest.experiment.rows import Rows
from lifetest.experiment.schedule import Schedule
from lifetest.kinds.lifetimes.row_terms import RowTerms, Terms, of_replicates
from lifetest.numerics import Array, pick
from lifetest.protocols import Kernel

# Across less of `w` than this, the density in the middle is more accurate than a difference.
_THIN = 1e-4


def features_and_offset(schedule: Schedule) -> tuple[Array, Array]:
    """Unpack log life into features ``(..., segments, k)`` and an offset ``(..., segments)``."""
    columns = list(schedule.start.values())
    table = np.empty((len(columns), *max((column.shape for column in columns), key=len)))
    for row, column in zip(table, columns, strict=True):
        row[...] = column
    # Each feature stays contiguous, which the sums over rows need for speed.
    return table[:-1].transpose(*range(1, table.ndim), 0), table[-1]


class _ConstantExposure:
    """Log exposure at constant stress, which is linear in the coefficients."""

    def __init__(self, time: Array, failures: Array, schedule: Schedule) -> None:
        features, offset = features_and_offset(schedule)
        log_time = np.log(time)
        self.base = log_time - offset[..., 0]
        self.features = features[..., 0, :]
        if self.features.shape[:-1] != time.shape[1:]:
            self.features = self.features.reshape(1, -1).repeat(time.shape[1], 0)
        self._jacobian = -np.vecdot(failures, log_time)

    def at(self, coefficients: Array, which: Array | None) -> tuple[Array, Array]:
        """Return ``y`` and minus its gradient."""
        return of_replicates(self.base, which) - coefficients @ self.features.T, self.features

    def finish(self, sums: "_Sums", pull: Array, which: Array | None) -> None:
        """Add the terms that turn a density of ``y`` into one of time."""
        sums.value += of_replicates(self._jacobian, which)


class _SteppedExposure:
    """Log exposure under steps, a log-sum-exp of linear functions of the coefficients."""

    def __init__(self, time: Array, failures: Array, schedule: Schedule) -> None:
        features, self._offset = features_and_offset(schedule)
        self._features = features
        self._spent = schedule.time_in_segments(time)
        segment = schedule.locate(time)[1]
        current = pick(features.swapaxes(-1, -2), segment[..., None])
        self._failures = failures
        self._failed_features = (failures[..., None] * current).sum(1)
        self._failed_offset = np.vecdot(failures, pick(self._offset, segment))

    def at(self, coefficients: Array, which: Array | None) -> tuple[Array, Array]:
        """Return ``y`` and minus its gradient."""
        shared = self._features.ndim == 2
        log_rate = -np.inner(coefficients, self._features) - self._offset
        log_rate = log_rate[:, None] if shared else log_rate
        spent = of_replicates(self._spent, which)
        peak = (log_rate if shared else np.where(spent > 0, log_rate, -np.inf)).max(-1)
        parts = spent * np.exp(np.minimum(log_rate - peak[..., None], 0.0))
        exposure = np.maximum(np.einsum("bnk->bn", parts), 1e-300)
        shares = parts / exposure[..., None]
        mean = (
            shares @ self._features if shared else (shares[..., None, :] @ self._features)[:, :, 0]
        )
        self._last = coefficients, np.log(exposure) + peak, shares, mean
        return self._last[1], mean

    def finish(self, sums: "_Sums", pull: Array, which: Array | None) -> None:
        """Add the curvature of ``y``, and the terms that turn its density into one of time."""
        coefficients, y, shares, mean = self._last
        failures, k = of_replicates(self._failures, which), mean.shape[-1]
        failed_features = of_replicates(self._failed_features, which)
        sums.value -= np.vecdot(failures, y) + np.vecdot(coefficients, failed_features)
        sums.value -= of_replicates(self._failed_offset, which)
        sums.slope[:, :k] += _total(failures + np.zeros_like(y), mean) - failed_features
        pull = pull * sums.power - failures
        if self._features.ndim == 2:
            second = _outer_total(_total(pull, shares), self._features)
        else:
            weights = (pull[..., None] * shares).reshape(len(y), -1)
            second = _outer_total(weights, self._features.reshape(weights.shape[1], k))
        sums.hessian[:, :k, :k] += second - _outer_total(pull, mean)


_Exposure: TypeAlias = _ConstantExposure | _SteppedExposure


def _total(weights: Array, features: Array) -> Array:
    return weights @ features if features.ndim == 2 else (weights[:, None] @ features)[:, 0]


def _outer_total(weights: Array, features: Array) -> Array:
    if features.ndim == 2 and features.shape[1] == 1:
        return (weights @ (features * features))[..., None]
    return (features.swapaxes(-1, -2) * weights[:, None]) @ features


class _Sums:
    """Value, gradient and Hessian in the coefficients and the log power, as they are added up."""

    def __init__(self, size: int, k: int, power: Array) -> None:
        self.power = power
        self.value = np.zeros(size)
        self.slope = np.zeros((size, k + 1))
        self.hessian = np.zeros((size, k + 1, k + 1))

    def add(self, w: Array, features: Array, first: Array, second: Array) -> None:
        """Add terms whose weighted derivatives in `w` are `first` and `second`."""
        mixed = second * w + first
        self.slope[:, :-1] -= self.power * _total(first, features)
        self.slope[:, -1] += np.vecdot(first, w)
        self.hessian[:, :-1, :-1] += (self.power**2)[..., None] * _outer_total(second, features)
        self.hessian[:, -1, :-1] -= self.power * _total(mixed, features)
        self.hessian[:, -1, -1] += np.vecdot(mixed, w)


class KernelLikelihood:
    """The likelihood of rows at constant or stepped stress, with exact derivatives.

    Parameters
    ----------
    rows : Rows
        In place of stresses, their schedule holds each feature of log life and then its offset.
    kernel : Kernel
    log_power : float or None
        The log of the power, if that is held.
    power_sign : float
        1 if the last coordinate is the log of the power, and -1 if it is that of the spread.
    """

    def __init__(
        self, rows: Rows, kernel: Kernel, log_power: float | None, power_sign: float
    ) -> None:
        terms = RowTerms.of(rows)
        exposure = _ConstantExposure if rows.schedule.is_constant else _SteppedExposure
        self._kernel, self._log_power, self._sign = kernel, log_power, power_sign
        self._constant, self._failures = terms.constant, np.zeros(1)
        self._points: list[tuple[_Exposure, Array, Array | None]] = []
        for block in terms.points:
            failed = block.other.astype(float)
            weight = None if (block.weight == 1).all() else block.weight
            failures = failed if weight is None else failed * weight
            self._failures = self._failures + failures.sum(1)
            self._points.append((exposure(block.time, failures, block.schedule), failed, weight))
        self._intervals: list[tuple[Terms, list[_Exposure]]] = []
        for block in terms.intervals:
            ends = (np.where(block.other > 0, block.other, block.time), block.time)
            none = np.zeros((1, block.time.shape[1]))
            self._intervals.append((block, [exposure(t, none, block.schedule) for t in ends]))

    def __call__(self, x: Array, which: Array | None = None) -> tuple[Array, Array, Array]:
        """Return the value, gradient and Hessian at each row of `x`."""
        if self._log_power is None:
            coefficients, log_power = x[:, :-1], self._sign * x[:, -1]
        else:
            coefficients, log_power = x, np.full(len(x), self._log_power)
        sums = _Sums(len(x), coefficients.shape[1], np.exp(log_power)[:, None])
        for exposure, failed, weight in self._points:
            y, features = exposure.at(coefficients, which)
            w = y * sums.power
            value, first, second = self._kernel.derivatives(w, of_replicates(failed, which))
            if weight is None:
                sums.value += value.sum(1)
            else:
                weight = of_replicates(weight, which)
                sums.value += np.vecdot(value, weight)
                first, second = first * weight, second * weight
            sums.add(w, features, first, second)
            exposure.finish(sums, first, which)
        for block, ends in self._intervals:
            self._add_intervals(sums, block.of_replicates(which), ends, coefficients, which)

        failures = of_replicates(self._failures, which)
        value = sums.value + failures * log_power + of_replicates(self._constant, which)
        if self._log_power is not None:
            return value, sums.slope[:, :-1], sums.hessian[:, :-1, :-1]
        sums.slope[:, -1] = self._sign * (sums.slope[:, -1] + failures)
        sums.hessian[:, -1, :-1] *= self._sign
        sums.hessian[:, :-1, -1] = sums.hessian[:, -1, :-1]
        return value, sums.slope, sums.hessian

    def _add_intervals(
        self, sums: _Sums, block: Terms, ends: list[_Exposure], coefficients: Array, which: Array
    ) -> None:
        positions = [end.at(coefficients, which) for end in ends]
        low, high = (y * sums.power for y, _ in positions)
        opened = block.other > 0
        weight = block.weight
        if block.schedule.is_constant and (thin := opened & (high - low < _THIN)).any():
            self._add_thin(sums, block, weight * thin, (low + high) / 2, positions[0][1])
            weight = weight * ~thin
        log_mass = self._kernel.log_mass(np.where(opened, low, -np.inf), high)
        log_mass = np.where(weight > 0, log_mass, 0.0)
        sums.value += np.vecdot(log_mass, weight)
        score = np.zeros((len(low), sums.slope.shape[1], low.shape[1])).swapaxes(1, 2)
        for end, (_, features), w, sign in zip(
            ends, positions, (low, high), (-1.0 * opened, 1.0), strict=True
        ):
            log_density, bend, _ = self._kernel.derivatives(w, 1.0)
            share = sign * np.exp(log_density - log_mass)
            first = share * weight
            sums.add(w, features, first, np.where(first == 0, 0.0, first * bend))
            end.finish(sums, first, which)
            score[..., :-1] -= (share * sums.power)[..., None] * features
            score[..., -1] += share * w
        sums.hessian -= _outer_total(weight + np.zeros_like(low), score)

    def _add_thin(
        self, sums: _Sums, block: Terms, weight: Array, middle: Array, features: Array
    ) -> None:
        """Add intervals at constant stress as their width times the density in their middle."""
        width = sums.power * np.log1p((block.time - block.other) / block.other)
        value, first, second = (
            np.where(weight > 0, each, 0.0) for each in self._kernel.derivatives(middle, 1.0)
        )
        sums.value += np.vecdot(value + np.log(np.where(weight > 0, width, 1.0)), weight)
        sums.add(middle, features, first * weight, second * weight)
        sums.slope[:, -1] += weight.sum(1)
