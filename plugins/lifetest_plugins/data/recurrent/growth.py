"""Reliability growth of one system: the Crow-AMSAA power law, and its exact intervals."""

import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, invert_increasing, tanh_sinh
from lifetest.protocols import (
    Bounds,
    ExtremeValueKernel,
    LogLocationScale,
    Quantity,
    Table,
    Tabular,
)
from lifetest.toolkit import ParameterValue
from lifetest_plugins.data.recurrent.data import RecurrentData
from lifetest_plugins.data.recurrent.quantities import Intensity, Mtbf

_ONE_SYSTEM = "it needs one system, watched from new without a break"


def is_power_law(model: lt.Model) -> bool:
    """Tell whether the mean function is a power of age."""
    family = model.distribution
    if family is None or not issubclass(family.law_type, LogLocationScale):
        return False
    threshold = family.with_role("lower-end")
    from_zero = threshold is None or model.fixed.get(threshold.name) == 0
    return from_zero and isinstance(family.law_type.kernel, ExtremeValueKernel)


def _is_one_window(data: RecurrentData) -> bool:
    return len(data.system) == 1 and not data.start[0]


def _product_quantile(n: int, p: Array) -> Array:
    """Return quantiles of the product of independent gamma variables of shapes n - 1 and n."""
    from scipy.special import gammainc, gammaincinv

    nodes, weights = tanh_sinh()
    second = gammaincinv(n, nodes)

    def cdf(product: Array) -> Array:
        return gammainc(n - 1, np.asarray(product)[..., None] / second) @ weights / weights.sum()

    return np.select([p == 0, p == 1], [0.0, np.inf], invert_increasing(cdf, p, 0.0, np.inf))


@attrs.frozen
class CrowPivots:
    """Exact bounds for one power-law system; the ``exact`` method hands such fits to it."""

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        data, roles = fit.data, {each.name: each.role for each in fit.problem.parameters}
        assert isinstance(data, RecurrentData)
        if not is_power_law(fit.model) or fit.model.stresses or len(roles) != 2:
            return "it needs the power law (weibull), with both parameters free and no stress"
        if not fit.result.maximises_likelihood:
            return "it needs a maximum-likelihood estimate"
        if not _is_one_window(data):
            return _ONE_SYSTEM
        if isinstance(quantity, ParameterValue) and roles.get(quantity.parameter) == "power":
            return None
        if isinstance(quantity, Mtbf | Intensity) and quantity.time == data.end[0]:
            return None if data.terminal.any() else "for an MTBF, the test must end at a failure"
        return "it bounds the shape, and the MTBF or intensity at the end of the test"

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        from scipy.special import gammaincinv

        n, estimate = int(fit.data.n_failed), fit.estimate(quantity)
        levels = np.array([tails[0], 1 - tails[1]])
        if isinstance(quantity, ParameterValue):
            return Bounds(*(estimate * gammaincinv(n - 1 + fit.data.n_censored, levels) / n))
        if isinstance(quantity, Intensity):
            return Bounds(*(estimate * _product_quantile(n, levels) / n**2))
        return Bounds(*(estimate * n**2 / _product_quantile(n, 1 - levels)))


@attrs.frozen(repr=False)
class Growth(Tabular):
    """The Crow-AMSAA analysis of one system, whose mean function is ``rate * age**shape``.

    Attributes
    ----------
    fit : Fit
        The Weibull process, from which any other quantity follows.
    terminated : {"time", "failure"}
        What ended the test.
    shape : Interval
        The maximum-likelihood estimate, with exact bounds. Below 1, reliability grows.
    unbiased_shape : float or None
        None if there are too few events for it.
    rate : float
        The factor that the literature calls lambda.
    mtbf : Interval
        The instantaneous MTBF at the end. Its bounds are exact if a failure ended the test, and
        otherwise those of the profile likelihood.
    """

    fit: lt.Fit
    terminated: str
    shape: lt.Interval
    unbiased_shape: float | None
    rate: float
    mtbf: lt.Interval

    @property
    def growth_rate(self) -> float:
        """One minus the maximum-likelihood estimate of the shape."""
        return 1 - self.shape.estimate

    def table(self) -> Table:
        """Return the estimates as a table."""
        shape, mtbf = self.shape, self.mtbf
        rows = [
            ("shape (maximum likelihood)", shape.estimate, shape.lower, shape.upper, shape.method),
            ("shape (unbiased)", self.unbiased_shape, None, None, None),
            ("growth rate", self.growth_rate, 1 - shape.upper, 1 - shape.lower, shape.method),
            ("lambda", self.rate, None, None, None),
            (mtbf.quantity, mtbf.estimate, mtbf.lower, mtbf.upper, mtbf.method),
        ]
        title = f"Crow-AMSAA growth, {self.terminated}-terminated, {100 * shape.level:g}% intervals"
        return Table(title, ("quantity", "estimate", "lower", "upper", "method"), rows)

    def _footnotes(self) -> tuple[str, ...]:
        return self.mtbf.notes


def growth(data: RecurrentData, level: float) -> Growth:
    """Fit the power law to one system, and bound its shape and its present MTBF."""
    if not _is_one_window(data):
        raise lt.NotApplicableError(
            f"The analysis of growth does not apply: {_ONE_SYSTEM}. For others, fit 'weibull'."
        )
    fit, n, end = lt.fit(data, "weibull"), data.n_failed, float(data.end[0])
    shape, by_time = fit.interval("shape", "exact", level), bool(data.n_censored)
    informative = n - 1 + by_time
    return Growth(
        fit,
        "time" if by_time else "failure",
        shape,
        shape.estimate * (informative - 1) / n if informative > 1 else None,
        float(np.exp(math.log(n) - shape.estimate * math.log(end))),
        fit.interval(Mtbf(end), "profile" if by_time else "exact", level),
    )
