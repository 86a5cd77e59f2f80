"""The time of a later failure in a load-sharing system, as an ordinary law."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.kinds.load_sharing.likelihood import factor_name
from lifetest.laws.parameters import is_checking
from lifetest.model.model import Model
from lifetest.numerics import Array, log_cumhaz_from_tails, newton_root
from lifetest.numerics.stages import stages_logcdf, stages_logpdf, stages_logsf
from lifetest.protocols import Distribution
from lifetest.protocols.options import counting_number, list_of, positive_number

_LOG_HALF = -np.log(2.0)
# Trapezoid nodes for a moment, as shares of the way from the centre to either far end.
_SHARES = np.linspace(0.0, 1.0, 81)


@attrs.frozen(eq=False)
class StagedLife(Distribution):
    """The time at which a chain of exponential stages ends, on the clock ``H`` of a component.

    Attributes
    ----------
    component : Distribution
        The law of one component under the first load.
    rates : ndarray
        Along the last axis, the survivors times their load factor in each stage.
    since : float, optional
        When the first stage starts; by default, when the component's life does.
    """

    component: Distribution
    rates: Array
    since: float | None = None

    @property
    def _spent(self) -> Array:
        return 0.0 if self.since is None else self.component.cumhaz(self.since)

    def _clock(self, t: Array) -> Array:
        return np.maximum(self.component.cumhaz(t) - self._spent, 0.0)

    def _log_tails(self, z: Array) -> tuple[Array, Array]:
        """Return the log survival, from the more accurate tail, and the log of its complement."""
        failed = stages_logcdf(z, self.rates)
        late = failed > _LOG_HALF
        surviving = stages_logsf(np.where(late, z, 0.0), self.rates)
        return np.where(late, surviving, np.log1p(-np.exp(failed))), failed

    def support(self) -> tuple[Array, Array]:
        lower, upper = self.component.support()
        return lower if self.since is None else np.maximum(lower, self.since), upper

    def breaks(self) -> Sequence[float]:
        return self.component.breaks()

    def log_cumhaz(self, t: Array) -> Array:
        return log_cumhaz_from_tails(*self._log_tails(self._clock(t)))

    def cdf(self, t: Array) -> Array:
        return np.exp(stages_logcdf(self._clock(t), self.rates))

    def logpdf(self, t: Array) -> Array:
        density = stages_logpdf(self._clock(t), self.rates)
        return np.where(self._clock(t) == np.inf, -np.inf, density + self.component.log_hazard(t))

    def log_hazard(self, t: Array) -> Array:
        # By this point only the slowest stage is left, and a ratio would be all rounding.
        z = np.minimum(self._clock(t), 1e8 / self.rates.min(-1))
        return stages_logpdf(z, self.rates) - self._log_tails(z)[0] + self.component.log_hazard(t)

    def inverse_cumhaz(self, cumhaz: Array) -> Array:
        target = np.log(np.where((cumhaz > 0) & (cumhaz < np.inf), cumhaz, 1.0))

        def excess(log_z: Array) -> tuple[Array, Array]:
            z = np.exp(log_z)
            surviving, failed = self._log_tails(z)
            level = log_cumhaz_from_tails(surviving, failed)
            return level - target, np.exp(stages_logpdf(z, self.rates) - surviving + log_z - level)

        start = np.log((1 / self.rates).sum(-1)) + target / self.rates.shape[-1]
        z = np.exp(newton_root(excess, start, -740.0, 700.0))
        return self.component.inverse_cumhaz(self._spent + z)

    def moment(self, order: float) -> Array:
        """Integrate over the stages' total, on fixed nodes that suit a whole batch of laws."""
        with np.errstate(all="ignore"):
            mean, sd = (1 / self.rates).sum(-1), np.sqrt((self.rates**-2.0).sum(-1))
            axes = np.ndim(self.component.cumhaz(1.0) + mean)
            reach = (40 / self.rates.shape[-1] + 9 * sd / mean, np.log1p(90 * sd / mean))
            first, last = (np.arcsinh(end * mean / sd / 2) for end in reach)
            node = (first + last) * _SHARES.reshape(-1, *[1] * axes) - first
            z = mean * np.exp(2 * sd / mean * np.sinh(node))
            weight = np.exp(stages_logpdf(z, self.rates)) * z * np.cosh(node)
            terms = weight * self.component.inverse_cumhaz(self._spent + z) ** order
            total = terms.sum(0)
            value = total / weight.sum(0)
            bend = np.abs(2 * terms[::2].sum(0) - total) * 1e-6
            exact = bend + np.abs(terms[0]) + np.abs(terms[-1]) < 1e-11 * np.abs(total)
            if is_checking() and not exact.all():
                return super().moment(order)
            return np.where(np.abs(terms[-1]) < 1e-6 * np.abs(total), value, np.inf)[()]


def own_factors(model: Model) -> list[Array]:
    """Return the load-sharing factors that are parameters of a model."""
    values = model.values()
    return [values[each.name] for each in model.structure.extra if model.load_sharing]


def stage_rates(model: Model, known: Sequence[float] | None, n: int, ranks: range) -> Array:
    """Return the rate at which a system of `n` awaits each of `ranks`, along the last axis.

    The factors are the `known` ones, or else the model's own.
    """
    factors: Sequence[Array] | None = known
    if factors is None:
        factors = own_factors(model)
    if len(factors) < ranks[-1]:
        remedy = "Give them as load_sharing; ones mean no load sharing."
        if known is None and factors:
            remedy = f"No system got that far; hold {factor_name(len(factors) + 1)} at a value."
        raise OptionError(
            f"Failure {ranks[-1]} depends on {ranks[-1]} load-sharing factors, but "
            f"{len(factors)} are known. {remedy}"
        )
    rates = [(n - rank + 1.0) * factors[rank - 1] for rank in ranks]
    return np.stack(np.broadcast_arrays(*rates), -1)


def system_law(
    model: Model | Distribution,
    n: int,
    k: int,
    load_sharing: Sequence[float] | None = None,
    stress: Mapping[str, Any] | None = None,
) -> Distribution:
    """Return the life of a system that works while at least `k` of its `n` components do.

    Parameters
    ----------
    model : Model or Distribution
        The components' model, such as ``fit.model``, or their law.
    n, k : int
    load_sharing : sequence of float, optional
        The factor on each survivor's hazard before the first failure, the second, and so on. It
        may be left out if the factors are parameters of the model.
    stress : mapping, optional
    """
    n, k = counting_number(n, "n"), counting_number(k, "k")
    if k > n:
        raise OptionError(f"A system of {n} components cannot need {k} of them.")
    if not isinstance(model, Model | Distribution):
        raise OptionError(f"Expected a model or a law, not {type(model).__name__}.")
    if load_sharing is not None:
        load_sharing = list_of(positive_number)(load_sharing, "load_sharing")
    ranks = range(1, n - k + 2)
    if isinstance(model, Model):
        return StagedLife(model.law(stress), stage_rates(model, load_sharing, n, ranks))
    if stress:
        raise OptionError("A law has no stress terms; give the model instead.")
    return StagedLife(model, stage_rates(Model(None), load_sharing, n, ranks))
