"""Reliability against time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.experiment.data import LifeData
from lifetest.inference.fit import Fit
from lifetest.methods.nonparametric import empirical
from lifetest.methods.survival_curve import SurvivalCurve, band_name
from lifetest.numerics import Array
from lifetest.plots import canvas
from lifetest.plots.levels import Level, fitted_cumhaz, levels_of, seen
from lifetest.protocols.options import probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More bands than this hide each other.
_MAX_BANDS = 4
_WIDEST_LINEAR = 20


def reliability_axes(ax: Axes | None, end: float) -> Axes:
    """Prepare axes for reliability from time 0 to a little past `end`."""
    ax = canvas.prepared(ax, "Time", "Reliability")
    ax.set(xlim=(0, 1.03 * end or 1.0), ylim=(-0.02, 1.02))
    return ax


def axes_for_levels(ax: Axes | None, parts: Sequence[LifeData]) -> Axes:
    """Prepare reliability axes, on log time if a linear axis would crush the shortest lives."""
    times = [seen(part) for part in parts]
    ax = reliability_axes(ax, max(map(np.max, times)))
    medians = [np.median(each) for each in times]
    if 0 < _WIDEST_LINEAR * min(medians) < max(medians):
        canvas.log_axis(ax, "x", *canvas.padded(np.concatenate(times), log=True))
    return ax


def zoom_to_drawn(ax: Axes) -> None:
    """Raise the foot of the reliability axis, if everything drawn keeps to its upper half."""
    heights = [np.asarray(line.get_ydata(), dtype=float) for line in ax.lines]
    shades = (path.vertices for each in ax.collections for path in each.get_paths())
    heights += [np.asarray(corners, dtype=float)[:, 1] for corners in shades]
    drop = 1 - np.nanmin(np.concatenate(heights), initial=1.0)
    if 0 < drop < 0.5:
        ax.set_ylim(1 - 1.1 * drop, 1 + 0.03 * drop)
        ax.yaxis.set_major_formatter(canvas.plain)


def _staircase(curve: SurvivalCurve, values: Array) -> tuple[Array, Array]:
    """Return the corners of a falling curve; within an interval it slopes."""
    kept = canvas.thinned(len(values))
    levels = np.repeat(np.append(1.0, values[kept]), 2)
    corners = np.column_stack([curve.start[kept], curve.time[kept]]).ravel()
    return np.concatenate([[0.0], corners, [curve.end]]), levels


def draw_curve(
    ax: Axes, curve: SurvivalCurve, ink: str, level: float | None = None, simultaneous: bool = False
) -> tuple[Any, bool]:
    """Draw a step estimate; return its line, and whether it got a band."""
    (line,) = ax.plot(*_staircase(curve, curve.reliability), color=ink, linewidth=1.3)
    if level is None or curve.variance is None or not len(curve.time):
        return line, False
    (time, lower), (_, upper) = (_staircase(curve, end) for end in curve.band(level, simultaneous))
    ax.fill_between(time[2:], lower[2:], upper[2:], color=ink, alpha=0.13, linewidth=0)
    return line, True


def draw_fitted(ax: Axes, level: Level, ink: str, dashes: Any) -> Any:
    """Draw a level's fitted reliability across the axes; return its line."""
    start, end = ax.get_xlim()
    grid = np.geomspace(start, end, 400) if start > 0 else np.linspace(0, 1, 400) ** 2 * end
    reliability = np.exp(-fitted_cumhaz(level, grid))
    return ax.plot(grid, reliability, color=ink, linestyle=dashes, linewidth=1.4)[0]


def survival_plot(
    fit: Fit | LifeData | SurvivalCurve,
    ax: Axes | None = None,
    *,
    level: float | None = 0.95,
    simultaneous: bool = False,
) -> Axes:
    """Draw the empirical reliability with its band, and the fitted one, for each stress history.

    Parameters
    ----------
    fit : Fit, LifeData or SurvivalCurve
        Data, or a nonparametric estimate, are drawn without a fitted curve.
    ax : matplotlib.axes.Axes, optional
    level : float or None
        The confidence of the empirical band. There is none for None, or for more than four series.
    simultaneous : bool
        Whether the band holds at all times at once.
    """
    level = None if level is None else probability(level, "level")
    entries: list[tuple[Any, str]] = []
    if isinstance(fit, SurvivalCurve):
        ax = reliability_axes(ax, fit.end)
        line, banded = draw_curve(ax, fit, canvas.colour(0), level, simultaneous)
        entries.append((line, fit.method))
    else:
        levels, banded = levels_of(fit), False
        ax = axes_for_levels(ax, [each.data for each in levels])
        level = level if len(levels) <= _MAX_BANDS else None
        for k, each in enumerate(levels):
            curve, ink = empirical(each.data), canvas.colour(k)
            line, has_band = draw_curve(ax, curve, ink, level, simultaneous)
            banded |= has_band
            entries.append(
                (line, each.caption if each.label else f"{curve.method} ({each.caption})")
            )
            left = canvas.distinct(each.data.lower[~each.data.failed], 100)
            ax.plot(left, curve.sf(left), "|", color=ink, markersize=7)
            if each.law is not None:
                draw_fitted(ax, each, ink if len(levels) > 1 else canvas.INK, "--")
        if any(each.law is not None for each in levels):
            entries.append((ax.plot([], [], "--", color=canvas.INK, linewidth=1.3)[0], "Fitted"))
    if banded and level is not None:
        patch = ax.fill_between([], [], color=canvas.GREY, alpha=0.25, linewidth=0)
        entries.append((patch, f"{100 * level:g}% {band_name(simultaneous)} band of the steps"))
    zoom_to_drawn(ax)
    canvas.legend(ax, entries)
    return ax
