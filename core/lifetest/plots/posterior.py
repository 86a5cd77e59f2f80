"""Posteriors, and predictions from them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.errors import OptionError, unknown_name
from lifetest.inference.fit import Fit
from lifetest.methods.prediction import Prediction, posterior_of
from lifetest.numerics import Array
from lifetest.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A tail that reaches this many times the middle value goes on a logarithmic axis.
_LONG_TAIL = 8.0


def _shade(ax: Axes, values: Array, density: Array, lower: float, upper: float) -> Any:
    inside = np.clip(values, lower, upper)
    heights = np.interp(inside, values, density)
    return ax.fill_between(inside, heights, color=canvas.colour(0), alpha=0.18, linewidth=0)


def _stretch(ax: Axes, values: Array, name: str) -> Array:
    """Set the horizontal axis, and return what turns a density into one along that axis."""
    if values[0] <= 0 or values[-1] < _LONG_TAIL * np.median(values):
        ax.set_xlim(values[0], values[-1])
        return 1.0
    canvas.log_axis(ax, "x", values[0], values[-1])
    ax.set_ylabel(f"Density of the log of {name}", parse_math=False)
    return values


def posterior_plot(
    fit: Fit, parameter: str, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """Draw a parameter's posterior density and credible interval, with its prior.

    The prior is scaled to the same area over the range shown, since it may be improper.

    Parameters
    ----------
    fit : Fit
        A Bayesian fit.
    parameter : str
    ax : matplotlib.axes.Axes, optional
    level : float
        The probability of the interval that is shaded.
    """
    source = posterior_of(fit)
    if parameter not in fit.params:
        raise OptionError(unknown_name("free parameter", parameter, fit.params))
    values, prior, posterior = source.densities(parameter)
    bounds = fit.interval(parameter, level=level)
    ax = canvas.prepared(ax, parameter, "Density")
    stretch = _stretch(ax, values, parameter)
    prior, posterior = stretch * prior / np.trapezoid(prior, values), stretch * posterior
    (before,) = ax.plot(values, prior, "--", color=canvas.GREY, linewidth=1.3)
    (after,) = ax.plot(values, posterior, color=canvas.colour(0), linewidth=1.6)
    band = _shade(ax, values, posterior, bounds.lower, bounds.upper)
    ax.set_ylim(0, min(max(prior.max(), posterior.max()), 2 * posterior.max()) * 1.05)
    labels = "Prior, scaled to the same area", "Posterior", f"{100 * level:g}% credible interval"
    canvas.legend(ax, list(zip((before, after, band), labels, strict=True)))
    return ax


def prediction_plot(prediction: Prediction, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Draw the predictive density of a later failure, with its interval.

    Parameters
    ----------
    prediction : Prediction
    ax : matplotlib.axes.Axes, optional
    level : float
        The probability of the interval that is shaded.
    """
    bounds, since = prediction.interval(level), prediction.since
    width = bounds.upper - bounds.lower
    first, last = max(since, bounds.lower - 0.3 * width), min(bounds.upper + 0.3 * width, 1e300)
    times = first + (last - first) * np.linspace(1e-4, 1, 100) ** 2
    density = prediction.pdf(times)
    ax = canvas.prepared(ax, bounds.quantity.capitalize(), "Predictive density")
    ax.plot(times, density, color=canvas.colour(0), linewidth=1.6)
    band = _shade(ax, times, density, bounds.lower, bounds.upper)
    point = ax.axvline(bounds.estimate, color=canvas.INK, linewidth=1.1)
    entries = [(point, "Point prediction"), (band, f"{100 * level:g}% prediction interval")]
    if first == since:
        entries.append((ax.axvline(since, color=canvas.GREY, linestyle=":"), "Last seen"))
    ax.set_ylim(bottom=0)
    canvas.legend(ax, entries)
    return ax
