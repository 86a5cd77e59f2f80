"""Probability plots."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.errors import LifetestError
from lifetest.inference.fit import Fit
from lifetest.inference.quantities import FailureProbability
from lifetest.methods.positions import Paper, PositionRule, plotting_positions
from lifetest.model.model import describe_model
from lifetest.numerics import Array
from lifetest.plots import canvas
from lifetest.plots.levels import fitted_cumhaz, levels_of, plottable, seen, use_law
from lifetest.protocols.options import probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In the order in which they get a place on a crowded axis.
_PERCENTS = (
    *(50, 10, 1, 90, 99, 0.1, 99.9, 0.01, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 99.99, 99.999),
    *(5, 20, 2, 70, 30, 0.5, 0.2, 95, 80, 0.05, 0.02, 40, 60, 98),
)
_BAND_POINTS = 40


def probability_axis(ax: Axes, paper: Paper, shown: Array) -> None:
    """Label the vertical axis in percent, over a range that holds the probabilities `shown`."""
    # Room above and below the points, without crushing those of a sample that hardly failed.
    top = min(0.7, 10 * shown.max()) if shown.size else 0.7
    low, high = canvas.padded(paper.height(np.append(shown, [min(0.05, top / 14), top])), log=False)
    ticks: dict[float, str] = {}
    for percent in _PERCENTS:
        height = float(paper.height(percent / 100))
        if low <= height <= high and all(abs(height - t) > (high - low) / 20 for t in ticks):
            ticks[height] = canvas.plain(percent)
    ax.set_yticks(sorted(ticks), [ticks[height] for height in sorted(ticks)])
    ax.set_ylim(low, high)


def time_axis(ax: Axes, paper: Paper, shown: Array) -> Array:
    """Set the horizontal axis to hold the times `shown`, and return times that span it."""
    low, high = canvas.padded(shown, paper.log_time)
    if not paper.log_time:
        ax.set_xlim(low, high)
        return np.linspace(low, high, 300)
    canvas.log_axis(ax, "x", low, high)
    return np.geomspace(low, high, 300)


def _draw_band(
    ax: Axes, paper: Paper, fit: Fit, use: Mapping[str, Any] | None, level: float, ink: str
) -> Any:
    """Shade the Wald bounds of the fraction failed, and return the shade; None without bounds."""
    if fit.status != "interior" or not fit.params:
        return None
    low, high = ax.get_xlim()
    times = (np.geomspace if paper.log_time else np.linspace)(low, high, _BAND_POINTS)
    times = times[times > 0]
    try:
        found = [fit.interval(FailureProbability(t, use or {}), "wald", level) for t in times]
    except LifetestError:
        return None
    # Bounds of 0 and 1 lie at infinity on the paper, and are drawn just off it.
    bottom, top = ax.get_ylim()
    heights = paper.height(np.array([(each.lower, each.upper) for each in found]).T)
    lower, upper = np.clip(heights, 2 * bottom - top, 2 * top - bottom)
    return ax.fill_between(times, lower, upper, color=ink, alpha=0.13, linewidth=0)


def probability_plot(
    fit: Fit,
    ax: Axes | None = None,
    use: Mapping[str, Any] | None = None,
    *,
    positions: PositionRule | None = None,
    level: float | None = 0.95,
) -> Axes:
    """Draw the failures and the fit on the family's probability paper, level by level.

    Ticks along the top mark suspensions.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional
    use : mapping, optional
        A use condition, whose fitted line is added.
    positions : {"midpoint", "mean", "median", "hazen"}, optional
        See `lifetest.plotting_positions`, which gives the points as numbers. By default those
        that a rank regression used, or else ``midpoint``.
    level : float or None
        The confidence of the pointwise Wald band round the line of a single sample, or of the use
        condition. There is none for None, or where Wald intervals do not apply.
    """
    level = None if level is None else probability(level, "level")
    positions = positions or plottable(fit).details.get("position_rule", "midpoint")
    paper, levels = Paper.of(plottable(fit).model.distribution), levels_of(fit)
    points = [plotting_positions(each.data, positions) for each in levels]
    at_use = use_law(fit, use) if use else None
    times = [each.time for each in points] + [[seen(each.data).max()] for each in levels]
    times += [each.law.ppf([0.05]) for each in levels if each.law and len(levels) > 1]
    if at_use:
        times.append(at_use[0].ppf([0.02, 0.7]))
    ax = canvas.prepared(ax, "Time", "Percent failed")
    grid = time_axis(ax, paper, np.concatenate(times))
    shown = [each.probability for each in points] + [[0.1, 0.5]] * bool(at_use)
    probability_axis(ax, paper, np.concatenate(shown))

    entries: list[tuple[Any, str]] = []
    for k, (each, found) in enumerate(zip(levels, points, strict=True)):
        kept = canvas.thinned(len(found.time))
        handles = ax.plot(found.time[kept], paper.height(found.probability[kept]), **canvas.dots(k))
        if each.law is not None:
            with np.errstate(divide="ignore"):
                height = paper.height_of(np.log(fitted_cumhaz(each, grid)))
            handles += ax.plot(grid, height, color=canvas.colour(k), linewidth=1.3)
        entries.append((tuple(handles), each.caption))
        left = canvas.distinct(each.data.lower[~each.data.failed], 200)
        style = {**canvas.dots(k), "marker": "|", "markersize": 8}
        ax.plot(left, np.full(len(left), 0.98), transform=ax.get_xaxis_transform(), **style)
    if at_use:
        height = paper.height_of(at_use[0].log_cumhaz(grid))
        entries.append((ax.plot(grid, height, "--", color=canvas.INK)[0], at_use[1]))
    if level and (at_use or not (fit.model.stresses or fit.problem.data.entry.all())):
        band = _draw_band(ax, paper, fit, use, level, canvas.GREY if at_use else canvas.colour(0))
        entries += [(band, f"{100 * level:g}% pointwise Wald band")] * (band is not None)
    if fit.data.n_censored:
        entries.append((ax.plot([], [], "|", color=canvas.GREY, markersize=8)[0], "Suspensions"))
    canvas.legend(ax, entries)
    canvas.caption(ax, describe_model(fit.model))
    return ax
