"""A population of several kinds of unit."""

import itertools
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, flip_of_log, log_cumhaz_from_tails, log_difference, log_sum
from lifetest.protocols import Family, Guess, Reduction, Spike, components
from lifetest_plugins.distributions.limited_failure import LimitedFailure
from lifetest_plugins.distributions.shared.members import without_one
from lifetest_plugins.distributions.shared.several import Several, can_collapse, staggered_starts

# A start for a small, narrow component gives it one of so many runs of failures, and this multiple
# of the sample's shape. A steeper start would slide onto two or three close failures.
_RUNS, _STEEPER = 10, 5.0


def _cluster_starts(guess: Guess, family: Family) -> list[dict[str, Array]]:
    """Put one component on each run of failures in turn, and the others on the whole sample."""
    count, shape, starts = len(family.members), _STEEPER * guess.shape, []
    rest = [guess.steeper(factor) for factor in np.geomspace(1.0, 2.0, count - 1)]
    own = guess.shares.sum() / _RUNS
    shares = [own] + [(1 - own) / (count - 1)] * (count - 1)
    weights = [
        {f"weight[{k + 1}]": share for k, share in enumerate(order[:-1])}
        for order in (shares, shares[::-1])
    ]
    for begin, end in itertools.pairwise(np.linspace(0.0, 1.0, _RUNS + 1)):
        run = guess.part(begin, end)
        time = run.typical or run.scale
        run = attrs.evolve(run, scale=time, shape=shape, centre=time, spread=abs(time) / shape)
        orders = staggered_starts(family, [run, *rest], guess.held)
        starts += [start | each for start, each in zip(orders, weights, strict=False)]
    return starts


@attrs.frozen
class Mixture(Several):
    """``F = sum of weight[k] * F_k``, over the `components`; the last has the weight left over."""

    components: tuple[lt.Distribution, ...] = components()
    weight: tuple[float, ...] = lt.between(
        0.0, 1.0, repeat=lambda options: len(options["components"]) - 1
    )

    def __attrs_post_init__(self) -> None:
        wanted = len(self.components) - 1
        self.require(
            len(self.weight) == wanted,
            f"'weight' needs {wanted} value(s), one fewer than 'components'",
        )
        self.require(sum(self.weight) < 1, "the weights must add up to less than 1")

    @classmethod
    def starts(cls, guess: Guess, family: Family) -> Sequence[Mapping[str, Array]]:
        count, failed, starts = len(family.members), guess.shares.sum(), []
        even = np.linspace(0.0, 1.0, count + 1)
        for cuts in (even, even**2, even**3.5, 1 - even[::-1] ** 2, 1 - even[::-1] ** 3.5):
            parts = [guess.part(*ends) for ends in itertools.pairwise(cuts)]
            if failed < 0.9:
                # The survivors join the last component.
                parts[-1] = attrs.evolve(
                    parts[-1],
                    scale=max(guess.scale, parts[-1].scale),
                    shape=min(parts[-1].shape, 2 * guess.shape),
                )
            weights = {f"weight[{k + 1}]": w for k, w in enumerate(np.diff(cuts)[:-1] * failed)}
            starts += [start | weights for start in staggered_starts(family, parts, guess.held)]
        nested = [guess.steeper(factor) for factor in np.geomspace(2.5, 0.7, count)]
        equal = {f"weight[{k + 1}]": 1 / count for k in range(count - 1)}
        starts += [start | equal for start in staggered_starts(family, nested, guess.held)]
        return starts + _cluster_starts(guess, family) if count > 1 else starts

    @classmethod
    def reductions(cls, family: Family) -> Sequence[Reduction]:
        limits = without_one(family, "components")
        if len(limits) != 2:
            return limits
        # Where units survive the test, one kind may be so long-lived that none of it ever fails.
        return limits + [
            attrs.evolve(each, family=Family(LimitedFailure, (("base", each.family),)))
            for each in limits
            if isinstance(each.family, Family)
        ]

    @classmethod
    def spikes(cls, family: Family, held: Mapping[str, Array]) -> Sequence[Spike]:
        return ["any"] if can_collapse(family, held) else []

    @property
    def weights(self) -> Array:
        """The weight of every component, along the last axis."""
        return np.stack(np.broadcast_arrays(*self.weight, 1.0 - sum(self.weight)), -1)

    def support(self) -> tuple[Array, Array]:
        lower, upper = self._ends()
        return lower[..., 0], upper[..., -1]

    def log_cumhaz(self, t: Array) -> Array:
        levels, log_weights = self._each(lambda law: law.log_cumhaz(t)), np.log(self.weights)
        logsf = log_sum(log_weights - np.exp(levels))
        logcdf = log_sum(log_weights - flip_of_log(levels))
        return np.where(logsf == -np.inf, levels.min(-1), log_cumhaz_from_tails(logsf, logcdf))

    def logpdf(self, t: Array) -> Array:
        return log_sum(np.log(self.weights) + self._each(lambda law: law.logpdf(t)))

    def log_hazard(self, t: Array) -> Array:
        levels = self._each(lambda law: law.log_cumhaz(t))
        least = levels.min(-1, keepdims=True)
        shares = np.log(self.weights) - np.where(
            levels == least, 0.0, np.exp(log_difference(levels, least))
        )
        rates = np.where(
            shares == -np.inf, shares, shares + self._each(lambda law: law.log_hazard(t))
        )
        return log_sum(rates) - log_sum(shares)

    def moment(self, order: float) -> Array:
        return (self.weights * self._each(lambda law: law.moment(order))).sum(-1)
