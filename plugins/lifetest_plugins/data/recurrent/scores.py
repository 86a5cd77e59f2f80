"""What each system adds to a fit, and whether the spread between systems can be trusted."""

from collections.abc import Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, gradient
from lifetest.protocols import unchecked
from lifetest.toolkit import Problem
from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.process import PoissonLikelihood

_STEP = 1e-3
_ENOUGH_SYSTEMS = 30
_HIGH_LEVERAGE, _FULL_LEVERAGE = 0.3, 0.9


@attrs.frozen(eq=False)
class SystemScores:
    """Each system's gradient of the log-likelihood, and its leverage.

    The leverage is the system's greatest share of the information about any combination of the
    parameters. At 1 the fit passes through that system, whose score is then 0 whatever it did.
    """

    data: RecurrentData
    scores: Array
    leverage: Array

    @staticmethod
    def at(problem: Problem, params: Mapping[str, float]) -> "SystemScores":
        """Measure them at the peak `params`."""
        data, likelihood = problem.observations, PoissonLikelihood(problem)
        assert isinstance(data, RecurrentData)
        peak = problem.coordinates.of(params)

        def terms(x: Array) -> Array:
            free = {name: value[:, None] for name, value in problem.coordinates.params(x).items()}
            with unchecked():
                return likelihood.terms({**problem.fixed, **free})

        slopes, p = gradient(terms, peak, _STEP), len(peak)
        scores, shares = np.zeros((data.n, p)), np.zeros((data.n, p, p))
        np.add.at(scores, data.system_of_rows, slopes)
        # The information is estimated by the outer products of the events' own gradients.
        events = np.linalg.svd(slopes[len(data.system) :], full_matrices=False)[0]
        events = np.pad(events, ((0, 0), (0, p - events.shape[1])))
        np.add.at(shares, data.system[data.window], events[:, :, None] * events[:, None])
        scores = scores @ np.linalg.inv(problem.coordinates.jacobian(peak))
        return SystemScores(data, scores, np.linalg.eigvalsh(shares)[:, -1])

    def cautions(self) -> tuple[str, ...]:
        """Say why errors from the spread between systems may be too small, or refuse them."""
        name, most = str(self.data.systems[self.leverage.argmax()]), self.leverage.max()
        if most > _FULL_LEVERAGE:
            raise lt.NoEstimateError(
                f"The system {name!r} all but alone determines a parameter, as it would if it were "
                "the only one with events at its stress. So the spread between systems cannot show "
                "the error. Use the Poisson likelihood, or a simpler model."
            )
        if self.data.n < _ENOUGH_SYSTEMS:
            return (
                f"With only {self.data.n} systems, errors from their spread tend to be too small.",
            )
        if most > _HIGH_LEVERAGE:
            return (
                f"The system {name!r} holds {most:.0%} of the information about a parameter. With "
                "so few that count, errors from the spread between systems tend to be too small.",
            )
        return ()
