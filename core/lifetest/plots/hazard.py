"""Plots of the shape of the hazard."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.inference.fit import Fit
from lifetest.methods.nonparametric import has_intervals
from lifetest.methods.time_on_test import average_hazard, total_time_on_test
from lifetest.model.model import describe_model
from lifetest.plots import canvas
from lifetest.plots.levels import levels_of, plottable, seen, use_law

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def hazard_plot(fit: Fit, ax: Axes | None = None, use: Mapping[str, Any] | None = None) -> Axes:
    """Draw the fitted hazard of each stress level over the data's failures per time on test.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional
    use : mapping, optional
        A use condition, whose fitted hazard is added.
    """
    if not plottable(fit).has_parametric_baseline:
        raise NotApplicableError("A hazard plot needs a fitted family.")
    levels, at_use = levels_of(fit), use_law(fit, use) if use else None
    ax = canvas.prepared(ax, "Time", "Hazard rate")
    end = max(seen(each.data).max() for each in levels)
    entries: list[tuple[Any, str]] = []
    shown, stepped = [np.zeros(0)], False
    peaks: list[float] = []
    for k, each in enumerate(levels):
        ink = canvas.colour(k)
        if each.law is not None:
            grid = np.linspace(0, 1, 401)[1:-1] * seen(each.data).max()
            hazard = each.law.hazard(grid)
            (line,) = ax.plot(grid, hazard, color=ink, linewidth=1.6)
            entries.append((line, each.caption if each.label else f"Fitted ({each.caption})"))
            # A hazard that is endless, or vanishes, at an end must not set the scale.
            shown.append(hazard[12:-12])
            peaks.append(hazard[12:-12].max())
        if each.data.n_failed and not has_intervals(each.data) and each.data.lower.any():
            edges, rates = average_hazard(each.data)
            ax.stairs(rates, edges, color=ink, fill=True, alpha=0.16, linewidth=0)
            shown.append(rates)
            peaks += rates[rates > 0].tolist()
            stepped = True
    if at_use:
        grid = np.linspace(0, 1, 401)[1:] * end
        entries.append(
            (ax.plot(grid, at_use[0].hazard(grid), "--", color=canvas.INK)[0], at_use[1])
        )
        shown.append(at_use[0].hazard(grid[100:]))
        peaks.append(shown[-1].max())
    if stepped:
        patch = ax.fill_between([], [], color=canvas.GREY, alpha=0.25, linewidth=0)
        entries.append((patch, "Failures over time on test"))
    ax.set_xlim(0, 1.02 * end)
    heights = np.concatenate(shown)
    low, high = canvas.padded(heights, log=True, share=0)
    if len(entries) > 2 or high > 30 * np.median(heights):
        low = max(low, min(peaks) / 30, 1e-12 * high)
        canvas.log_axis(ax, "y", *canvas.padded(np.array([low, high]), log=True, share=0.03))
    else:
        ax.set_ylim(0, 1.1 * heights[np.isfinite(heights)].max(initial=0.0) or 1.0)
    canvas.legend(ax, entries)
    canvas.caption(ax, describe_model(fit.model))
    return ax


def ttt_plot(data: LifeData | Fit, ax: Axes | None = None) -> Axes:
    """Draw the scaled total time on test of each stress level; see `lifetest.total_time_on_test`.

    Parameters
    ----------
    data : LifeData or Fit
        A fit adds its own curve for each complete sample.
    ax : matplotlib.axes.Axes, optional
    """
    levels = levels_of(data)
    # A level keeps the colour that it has in the other plots.
    drawn = [k for k, each in enumerate(levels) if each.data.n_failed] or [0]
    points = {k: total_time_on_test(levels[k].data) for k in drawn}
    ax = canvas.prepared(ax, "Share of the failures", "Share of the total time on test")
    entries: list[tuple[Any, str]] = []
    fitted = []
    for k, (share, time) in points.items():
        each, kept = levels[k], canvas.thinned(len(share))
        style = {**canvas.dots(k), "linestyle": "-", "linewidth": 1, "markersize": 3.5}
        entries.append((ax.plot([0, *share[kept]], [0, *time[kept]], **style)[0], each.caption))
        complete = each.data.exact.all() and "late-entry" not in each.data.features()
        if each.law is not None and complete and np.isfinite(each.law.mean()):
            grid = np.linspace(0, 1, 101)
            ink = canvas.colour(k) if len(levels) > 1 else canvas.INK
            (line,) = ax.plot(grid, each.law.ttt(grid), "--", color=ink, linewidth=1.3)
            fitted = [(line, "Fitted")]
    entries += fitted
    entries.append((ax.plot([0, 1], [0, 1], ":", color=canvas.GREY)[0], "Constant hazard"))
    ax.set(xlim=(0, 1.01), ylim=(0, 1.01))
    canvas.legend(ax, entries)
    return ax
