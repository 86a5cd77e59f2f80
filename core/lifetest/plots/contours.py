"""Joint confidence regions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.inference.fit import Fit
from lifetest.methods.surface import likelihood_surface
from lifetest.model.model import describe_model
from lifetest.numerics import Array
from lifetest.plots import canvas
from lifetest.protocols.options import list_of, probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _with_neighbours(inside: Array) -> Array:
    wide = np.pad(inside, 1)
    return inside | wide[2:, 1:-1] | wide[:-2, 1:-1] | wide[1:-1, 2:] | wide[1:-1, :-2]


def _axis(ax: Axes, which: str, values: Array, shown: Array) -> Array:
    """Scale an axis to hold some values; return all on that scale, where contours are traced."""
    log = bool(values.min() > 0 and 8 * values[shown].min() < values[shown].max())
    limits = canvas.padded(values[shown], log, share=0.03)
    if log:
        canvas.log_axis(ax, which, *limits)
    else:
        ax.set(**{f"{which}lim": limits})
    return np.log10(values) if log else values


def contour_plot(
    fit: Fit,
    ax: Axes | None = None,
    *,
    parameters: Sequence[str] | None = None,
    levels: Sequence[float] = (0.5, 0.9, 0.95, 0.99),
) -> Axes:
    """Draw the joint likelihood-ratio regions of two parameters.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional
    parameters : sequence of str, optional
        By default the last two; see `lifetest.likelihood_surface`, which gives the numbers.
    levels : sequence of float
        The confidence of each region, in rising order.
    """
    levels = list_of(probability, increasing=True)(levels, "levels")
    surface = likelihood_surface(fit, parameters, level=levels[-1])
    ax = canvas.prepared(ax, *surface.parameters)
    # The root of the deviance is nearly a cone, so contours interpolate well on a coarse grid.
    depth = np.sqrt(np.minimum(surface.deviance, 1e3))
    cuts = np.sqrt(-2 * np.log1p(-np.array(levels)))
    ink, estimate = canvas.colour(0), [fit.params[name] for name in surface.parameters]
    entries: list[tuple[Any, str]] = [
        (ax.plot(*estimate, "+", color=canvas.INK, ms=9)[0], "Estimate")
    ]
    region = _with_neighbours(depth <= cuts[-1])
    x, y = _axis(ax, "x", surface.x, region), _axis(ax, "y", surface.y, region)
    on_page: dict[str, Any] = {"colors": ink, "transform": ax.transLimits + ax.transAxes}
    for k, (level, cut) in enumerate(zip(levels, cuts, strict=True)):
        style = canvas.dashes(k)
        ax.contourf(x, y, depth, [-1, cut], alpha=0.09, **on_page)
        ax.contour(x, y, depth, [cut], linewidths=1.2, linestyles=style, **on_page)
        (key,) = ax.plot([], [], linestyle=style, color=ink, linewidth=1.2)
        entries.append(
            (key, f"{100 * level:g}% joint region" + ", cut off" * (level > surface.enclosed))
        )
    canvas.legend(ax, entries)
    canvas.caption(ax, describe_model(fit.model))
    return ax
