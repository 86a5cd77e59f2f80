"""Barndorff-Nielsen's adjusted root of the deviance, in Skovgaard's form.

The signed root ``r`` is normal to first order, and ``r + log(u / r) / r`` to second, where

    u = det[q, S B] / det I * sqrt(det J / det K).

With ``U`` the score and ``l`` the log-likelihood of another run of the test, ``I`` is the
covariance of ``U`` at the fit with itself, ``S`` with ``U`` at the constrained maximum, and ``q``
with the difference in ``l`` between the two. ``J`` is the observed information, the columns of
``B`` span the directions in which the quantity is constant, and ``K`` is the constrained
maximum's curvature along them.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from lifetest.numerics import Array
from lifetest_plugins.intervals.calibrated.outcomes import Outcomes
from lifetest_plugins.intervals.profile.tracing import Point, Trace

# Nearer to the estimate than this, the adjustment is a quotient of two vanishing numbers.
_NEAR = 0.25
_TOLERANCE, _SECANT_STEPS = 2e-4, 8
# An adjustment beyond this is no longer a correction to a normal law.
_LARGEST = 3.0


class BreakdownError(Exception):
    """The adjustment does not exist, or is too large to be trusted."""


class AdjustedRoot:
    """Inverts the adjusted root of one fit, for any quantity."""

    def __init__(self, outcomes: Outcomes, peak: Array) -> None:
        self._outcomes, self._possible = outcomes, outcomes.chance > 1e-14 * outcomes.chance.max()
        own = self._scores(peak)
        score = own[1:] - (own[1:] * outcomes.chance).sum(1, keepdims=True)
        self._weighted = (score * outcomes.chance * outcomes.copies).reshape(len(peak), -1)
        self._at_peak = self._weighted @ own.reshape(len(own), -1).T

    def _scores(self, x: Array) -> Array:
        return np.where(self._possible, self._outcomes.scores(x), 0.0)

    def shift(self, trace: Trace, point: Point) -> float:
        """Return ``log(u / r) / r`` at a point of the profile; `r` is positive above the fit."""
        scores = self._scores(point.x[0])
        moments = self._weighted @ scores.reshape(len(scores), -1).T
        slope = trace.slope(point.x)
        if not np.isfinite(slope).all():
            raise BreakdownError
        level = np.linalg.svd(slope[None])[2][1:].T
        tilt = np.column_stack([self._at_peak[:, 0] - moments[:, 0], moments[:, 1:] @ level])
        matrices = tilt, self._at_peak[:, 1:], -trace.peak.hessian, -level.T @ point.hessian @ level
        signs, logs = np.transpose([np.linalg.slogdet(each) for each in matrices])
        log_ratio = logs @ [1, -1, 0.5, -0.5] - np.log(point.root)
        shift = float(log_ratio / math.copysign(point.root, point.value - trace.centre))
        if not ((signs[1:] > 0).all() and abs(shift) < _LARGEST):
            raise BreakdownError
        return shift

    def follow(self, trace: Trace, z: float) -> tuple[float, float]:
        """Return the quantity at which the adjusted root is `z`, and the plain root there."""
        known: dict[float, tuple[float, Point]] = {}

        def end(root: float) -> tuple[float, Point]:
            if root not in known:
                nearest = min(known, key=lambda each: abs(each - root), default=0.0)
                known[root] = trace.end(root, known[nearest][1] if nearest * root > 0 else None)
            return known[root]

        def excess(root: float) -> float:
            if abs(root) < _NEAR:
                return float(np.interp(root, [-_NEAR, _NEAR], [excess(-_NEAR), excess(_NEAR)]))
            value, point = end(root)
            # Where the likelihood no longer bounds the quantity, neither does its adjustment.
            return 0.0 if math.isinf(value) else root + self.shift(trace, point) - z

        root, miss, rate = z, excess(z), 1.0
        for _ in range(_SECANT_STEPS):
            move = -miss / rate
            if abs(move) < _TOLERANCE:
                return end(root)[0], root
            before, root = miss, root + move
            if math.isinf(end(root)[0]) and abs(move) > 0.3:
                root, move = root - move / 2, move / 2
            miss = excess(root)
            if miss and (rate := (miss - before) / move) < 0.2:
                break
        return self._outermost(excess, z, lambda root: end(root)[0])

    @staticmethod
    def _outermost(
        excess: Callable[[float], float], z: float, value: Callable[[float], float]
    ) -> tuple[float, float]:
        """Walk inward to the first crossing, where the adjusted root does not rise steadily."""
        from scipy.optimize import brentq

        side = math.copysign(1.0, z)
        roots = z + side * np.arange(_LARGEST / 2, -_LARGEST, -0.25)
        for outer, inner in itertools.pairwise(roots.tolist()):
            if side * excess(inner) < 0 <= side * excess(outer):
                root = float(brentq(excess, inner, outer, xtol=_TOLERANCE))
                return value(root), root
        raise BreakdownError
