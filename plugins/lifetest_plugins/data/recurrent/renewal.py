"""The renewal function: the expected number of failures when each repair makes a unit as new."""

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest_plugins.data.recurrent.quantities import AtAge

_FIRST_STEPS, _MOST_STEPS, _MOST_CELLS = 256, 2**16, 2**22
_SETTLED, _USABLE = 1e-6, 1e-3
# After so many lifetimes the function has joined its asymptote.
_LONG_RUN = 50


def _reciprocal(series: Array) -> Array:
    """Invert a power series along the first axis, by Newton's doubling of its terms."""
    inverse = 1 / series[:1]
    while (known := len(inverse)) < len(series):
        spectrum = np.fft.rfft(inverse, 4 * known, 0)
        product = np.fft.rfft(series[: 2 * known], 4 * known, 0) * spectrum
        inverse = np.fft.irfft(spectrum * (2 - product), 4 * known, 0)[: 2 * known]
    return inverse


def _on_grid(law: lt.Distribution, time: float, steps: int, axes: int) -> Array:
    """Solve the renewal equation by Xie's midpoint rule.

    On the grid it says that ``F`` is the convolution of the increments of ``W`` with ``1 - F`` at
    half steps, which a division of power series undoes.
    """
    ends = (np.arange(1.0, steps + 1) * (time / steps)).reshape(-1, *[1] * axes)
    weights = np.cumsum(_reciprocal(law.sf(ends - time / steps / 2)), 0)
    return (law.cdf(ends) * weights[::-1]).sum(0)


@np.errstate(all="ignore")
def renewal_function(law: lt.Distribution, time: float) -> Array:
    """Return ``W(time)``, halving the step until it settles; NaN if it does not."""
    at_zero = np.asarray(law.cdf(0.0))
    # Grids too coarse to see the law's spread can agree with each other, and all be wrong.
    needed = 2 * time / (law.ppf(0.75) - law.ppf(0.25))
    steps, value = _FIRST_STEPS, _on_grid(law, time, _FIRST_STEPS // 2, at_zero.ndim)
    while True:
        value, coarse = _on_grid(law, time, steps, at_zero.ndim), value
        change = np.where(value == coarse, 0.0, np.abs(value / coarse - 1))
        change, steps = np.where(steps < needed, np.inf, change), 2 * steps
        if (change < _SETTLED).all() or steps > min(_MOST_STEPS, _MOST_CELLS // at_zero.size):
            break
    if not (usable := change < _USABLE).all():
        lives, scatter = time / law.mean(), law.var() / law.mean() ** 2
        # Renewals of a narrow law keep time for long, but are never half a count off the line.
        far = (lives > _LONG_RUN * (1 + scatter)) & ((lives * scatter > 1) | (lives > 1 / _USABLE))
        value = np.select([usable, far], [value, lives + (scatter - 1) / 2], np.nan)
    return np.where(at_zero < _SETTLED, value, np.nan)[()]


@attrs.frozen
class RenewalFunction(AtAge):
    """The expected number of failures by the age `time`, if each repair makes the unit as new."""

    def __attrs_post_init__(self) -> None:
        if not all(isinstance(level, float) for level in (self.stress or {}).values()):
            raise lt.OptionError("A renewal restarts the clock, so it needs constant stresses.")

    def describe(self) -> str:
        return f"expected number of renewals by {self._where}"

    def value(self, model: lt.Model) -> Array:
        if not isinstance(law := model.law(self.stress), lt.Distribution):
            raise lt.NotApplicableError("A renewal process needs the law of one lifetime.")
        return renewal_function(law, self.time)
