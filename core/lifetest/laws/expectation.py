"""Expectations over a lifetime, by quadrature over its cumulative hazard."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from lifetest.numerics import Array, integrate

if TYPE_CHECKING:
    from lifetest.protocols.distribution import Distribution

_LOG_EDGES = np.array([-690, -300, -120, -60, -36, -24, -16, -10, -6, -3, -1, 0, 1, 2, 3, 4, 5, 6])
_FARTHEST = 5000.0
_LARGEST_TIME = 1e280


def _reach(law: Distribution, spent: Array) -> Array:
    """Return how much cumulative hazard past `spent` the law's formulas can be followed for."""
    reach = np.clip(0.98 * (law.cumhaz(_LARGEST_TIME) - spent), 1e-3, _FARTHEST)
    # A formula that passes through S gives out where that underflows, and one through F sooner.
    for nearer in (600.0, 25.0):
        level = spent + reach
        kept = np.abs(law.cumhaz(law.inverse_cumhaz(level)) - level) < 1e-3 * level
        if np.all(kept := kept | np.isfinite(law.support()[1])):
            break
        reach = np.where(kept, reach, np.minimum(reach, np.maximum(nearer - spent, 25.0)))
    return reach


@np.errstate(all="ignore")
def power_expectation(law: Distribution, order: float, centre: Array, spent: Array = 0.0) -> Array:
    """Return ``E[(T - centre)**order]`` among units that survive a cumulative hazard `spent`.

    ``H(T) - spent`` is standard exponential, so the expectation is an integral over it.
    Beyond the last node the integrand is continued as an exponential, which is exact for a
    power-law tail; where it does not fall there, the expectation is infinite.
    """

    def log_term(extra: Array) -> tuple[Array, Array]:
        gap = law.inverse_cumhaz(spent + extra) - centre
        return order * np.log(np.abs(gap)) - extra, np.sign(gap) ** order

    reach = _reach(law, spent)
    shape = np.broadcast_shapes(np.shape(reach), np.shape(centre))
    reach = reach + np.zeros(shape)
    last = log_term(reach)[0]
    decay = (log_term(0.9 * reach)[0] - last) / (0.1 * reach)
    diverges = ~(decay > 1e-9) & (last != -np.inf)
    if order > 0:
        diverges |= law.cumhaz(np.inf) < np.inf

    def integrand(log_share: Array) -> Array:
        extra = np.exp(log_share).reshape(-1, *[1] * len(shape)) * (reach / _FARTHEST)
        size, sign = log_term(extra)
        return np.moveaxis(np.where(diverges, 0.0, sign * np.exp(size + np.log(extra))), 0, -1)

    body = integrate(integrand, [*_LOG_EDGES, 7, np.log(_FARTHEST)])
    total = body + np.where(last == -np.inf, 0.0, np.exp(last) / decay)
    (outer, sign), (inner, _) = log_term(1e-60), log_term(1e-50)
    heavy_left = outer + np.log(1e-10) > inner - 1e-6
    heavy_left &= np.isneginf(law.support()[0]) | (order < 0)
    return np.where(diverges, np.inf, np.where(heavy_left, sign * np.inf, total))[()]


@np.errstate(all="ignore")
def limited_expectation(law: Distribution, spent: Array) -> Array:
    """Return the mean of the lifetime, cut off where its cumulative hazard reaches `spent`."""
    cut = law.inverse_cumhaz(spent)

    def integrand(log_share: Array) -> Array:
        level = np.exp(log_share).reshape(-1, *[1] * np.ndim(cut)) * spent
        return np.moveaxis(law.inverse_cumhaz(level) * level * np.exp(-level), 0, -1)

    return integrate(integrand, [-60, -36, -20, -10, -6, -3, -1, 0]) + cut * np.exp(-spent)


@np.errstate(all="ignore")
def residual_life(law: Distribution, age: Array) -> Array:
    """Return the mean remaining life at `age`; zero at or past the end of the support."""
    spent, alive = law.cumhaz(age), age < law.support()[1]
    # Far out, the remaining life is lost in the rounding of the age. But the hazard then hardly
    # changes within it, and its reciprocal one mean life ahead is right to second order.
    now = np.exp(-law.log_hazard(age))
    ahead = np.exp(-law.log_hazard(age + now))
    steady = (spent > 1e3) & (np.abs(ahead - now) <= 2e-5 * now) | (spent > 1e15)
    plain = alive & ~steady
    remaining = power_expectation(law, 1, np.where(plain, age, 0.0), np.where(plain, spent, 0.0))
    return np.where(
        np.isnan(age), np.nan, np.where(alive, np.where(steady, ahead, remaining), 0.0)
    )[()]
