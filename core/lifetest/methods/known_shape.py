"""Inference on the Weibull scale when the shape is known, with few failures or none."""

import math

import attrs
import numpy as np

from lifetest.errors import DataError, NoEstimateError, NotApplicableError, OptionError
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data
from lifetest.inference.interval import Interval, Sides, tails_of
from lifetest.inference.quantities import as_quantity
from lifetest.methods.nonparametric import has_intervals, varying_stresses
from lifetest.model.model import Model
from lifetest.protocols import Quantity, Table, Tabular, unchecked
from lifetest.protocols.options import number, positive_number

DEFAULT_POWER_LAW = "weibull"
_LARGEST_LOG = 300.0


@attrs.frozen(repr=False)
class KnownShape(Tabular):
    """What a sample says of the scale in ``H = (t / scale)**shape``.

    Attributes
    ----------
    shape : float
    failures : float
    equivalent_time : float
        The life of one unit with the exposure of them all: ``sum(t**shape) ** (1 / shape)``.
    stopped_at_failure : bool
        Whether units left the test only at failures, which makes the intervals exact.
    """

    shape: float
    failures: float
    equivalent_time: float
    stopped_at_failure: bool

    def _scale_at(self, expected_failures: float) -> float:
        with np.errstate(all="ignore"):
            return float(self.equivalent_time / np.float64(expected_failures) ** (1 / self.shape))

    @property
    def scale(self) -> float:
        """The maximum-likelihood estimate; infinite if nothing failed."""
        return self._scale_at(self.failures)

    def unbiased(self, order: float = 1) -> float:
        """Return the unbiased estimate of ``scale**order`` that has the least variance."""
        return float(self.equivalent_time ** number(order, "order") / self._moment(order))

    @property
    def unbiased_relative_variance(self) -> float:
        """The variance of ``unbiased()`` over the square of the true scale."""
        return self._moment(2) / self._moment(1) ** 2 - 1

    def _moment(self, order: float) -> float:
        """Return the mean of ``(equivalent_time / scale)**order``."""
        from scipy.special import poch

        if not self.stopped_at_failure or self.failures + order / self.shape <= 0:
            raise NoEstimateError(
                "An unbiased estimate needs a test that stopped at a failure, and an order above "
                "minus the shape times the number of failures."
            )
        return float(poch(self.failures, order / self.shape))

    def interval(
        self, quantity: Quantity | str = "scale", level: float = 0.95, sides: Sides = "two"
    ) -> Interval:
        """Bound the scale, or a quantity such as ``Quantile(0.1)``, by the chi-square law.

        For a test stopped by the clock, the bound towards short lives counts one more failure.
        Without failures that is the only bound, and ``sides`` should ask for it alone.
        """
        from scipy.special import gammainccinv, gammaincinv

        quantity, (below, above) = as_quantity(quantity), tails_of(level, sides)
        model = Model(DEFAULT_POWER_LAW).holding({"shape": self.shape})

        def value(scale: float) -> float:
            with unchecked():
                return float(quantity.value(model.with_params({"scale": np.float64(scale)})))

        typical = self.equivalent_time
        ends = quantity.scale(model.with_params({"scale": typical}))
        trend = [value(typical * factor) for factor in (1e-30, 1.0, 1e30)]
        if trend[0] == trend[1] == trend[2]:
            raise OptionError(f"The {quantity.describe()} does not depend on the scale.")
        rises = trend[2] > trend[0]
        # The ends of the quantity's range at the shortest and the longest lives.
        least, most = (ends.lower, ends.upper)[:: 1 if rises else -1]
        short, long = (below, above)[:: 1 if rises else -1]
        r, counted = self.failures, self.failures + (not self.stopped_at_failure)
        bounds = (
            value(self._scale_at(float(gammainccinv(counted, short)))) if short else least,
            value(self._scale_at(float(gammaincinv(r, long)))) if long and r else most,
        )
        estimate, described = value(self.scale) if r else most, quantity.describe()
        lower, upper = sorted(bounds)
        return Interval(
            estimate, lower, upper, level, "chi-square", sides, described, self._footnotes()
        )

    def table(self) -> Table:
        """Return the estimates as a table."""
        rows = [("shape (assumed)", self.shape), ("failures", self.failures)]
        if self.failures:
            rows.append(("scale, most likely", self.scale))
        if self.stopped_at_failure:
            rows.append(("scale, unbiased", self.unbiased()))
        return Table("Weibull life with a known shape", ("quantity", "value"), rows)

    def _footnotes(self) -> tuple[str, ...]:
        notes = [f"The shape {self.shape:g} is assumed; the bounds do not allow for error in it."]
        if not self.failures:
            notes.append("Nothing failed, so life has a lower bound but no estimate.")
        elif not self.stopped_at_failure:
            notes.append(
                "The test did not stop at a failure, so the bounds are approximate; the one "
                "towards short lives counts a further failure, to err on the safe side."
            )
        return tuple(notes)


def known_shape(data: LifeData, shape: float) -> KnownShape:
    """Analyse a sample as Weibull with an assumed shape; 1 is the exponential law.

    The data may have suspensions, counts and late entry, and need no failure.
    """
    shape = positive_number(shape, "shape")
    if has_intervals(life_data(data)):
        raise NotApplicableError(
            f"Some failures lie in intervals. Use lt.fit with fixed={{'shape': {shape:g}}}."
        )
    groups = data.plan.groups if data.plan else ()
    changing = [name for name, value in data.stress.items() if not isinstance(value, np.ndarray)]
    if changing or varying_stresses(data) or data.kind != "lifetimes":
        raise NotApplicableError(
            "The units must be independent and under one constant stress. Select a level, or fit "
            f"a model with fixed={{'shape': {shape:g}}}."
        )
    longest = float(data.lower.max()) or 1.0
    exposure = data.count @ ((data.lower / longest) ** shape - (data.entry / longest) ** shape)
    if not exposure > 0:
        raise DataError("No unit spent any time on test.")
    by_clock = any(group.censoring.fixed_times() for group in groups)
    at_failures = np.isin(data.lower[~data.failed], data.lower[data.failed]).all()
    if abs(math.log(exposure)) > _LARGEST_LOG * shape:
        raise OptionError(f"A shape of {shape:g} is too small: the scale would overflow.")
    equivalent_time = longest * float(exposure) ** (1 / shape)
    return KnownShape(shape, data.n_failed, equivalent_time, bool(at_failures and not by_clock))
