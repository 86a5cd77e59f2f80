"""The two EM algorithms of the extended exponential-geometric law."""

from collections.abc import Mapping

import attrs
import numpy as np

from lifetest.numerics import Array, newton_root
from lifetest.toolkit import Problem


def _objection_to_data(problem: Problem) -> str | None:
    plain = not problem.data.features(besides=["fractional-counts"])
    return None if plain else "it needs exact failure times and no late entry"


def _denominator(x: Array, tilt: float) -> Array:
    """Return ``1 - (1 - tilt) exp(-x)``."""
    return tilt * np.exp(-x) - np.expm1(-x)


@attrs.frozen
class FrailtyStep:
    """Each unit has an exponential frailty, of rate `tilt`, on the hazard of a Gompertz law."""

    def objection(self, problem: Problem) -> str | None:
        """Say why it cannot serve these data, or return None."""
        return _objection_to_data(problem)

    def step(self, problem: Problem, values: Mapping[str, float]) -> dict[str, float]:
        """Take one E and one M step."""
        data, x = problem.data, problem.data.lower / values["scale"]
        # The expected frailty is this times exp(-x), which is kept apart against underflow.
        weight = data.count * (1 + data.failed) / _denominator(x, values["tilt"])
        failures, failure_time = data.n_failed, data.count @ (x * data.failed)

        def minus_score(log_ratio: Array) -> tuple[Array, Array]:
            ratio = np.exp(log_ratio)
            terms = weight * x * np.exp((ratio - 1) * x)
            value = terms.sum() - failures / ratio - failure_time
            return value, ratio * (terms @ x) + failures / ratio

        rate_ratio = np.exp(newton_root(minus_score, 0.0, -40.0, 40.0))
        return {"scale": values["scale"] / rate_ratio, "tilt": data.n / (weight @ np.exp(-x))}


@attrs.frozen
class GeometricStep:
    """Each unit fails with the first of a geometric number of exponential parts.

    That holds for a tilt below 1 only, so a greater start is moved to 1/2.
    """

    def objection(self, problem: Problem) -> str | None:
        """Say why it cannot serve these data, or return None."""
        if problem.fixed.get("tilt", 0.0) >= 1:
            return "the geometric form needs a tilt below 1"
        return _objection_to_data(problem)

    def step(self, problem: Problem, values: Mapping[str, float]) -> dict[str, float]:
        """Take one E and one M step."""
        data, x = problem.data, problem.data.lower / values["scale"]
        tilt = values["tilt"] if values["tilt"] < 1 else 0.5
        parts = data.count * (1 + data.failed * (1 - tilt) * np.exp(-x)) / _denominator(x, tilt)
        return {"scale": parts @ data.lower / data.n_failed, "tilt": data.n / parts.sum()}
