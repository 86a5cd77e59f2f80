"""Pairs of lifetimes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.inference.fit import Fit
from lifetest.kinds.pairs.data import PairedData
from lifetest.kinds.pairs.quantities import joint_law
from lifetest.methods.nonparametric import kaplan_meier
from lifetest.plots import canvas
from lifetest.plots.survival import draw_curve, reliability_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# By whether X and Y failed. A triangle points to where the unseen failure lies.
_KINDS = {
    (True, True): ("o", "Both failed"),
    (False, True): (">", "X censored"),
    (True, False): ("^", "Y censored"),
    (False, False): ("s", "Both censored"),
}
_CONTOURS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75)


def _pairs_of(fit: Fit | PairedData) -> PairedData:
    data = fit.data if isinstance(fit, Fit) else fit
    if not isinstance(data, PairedData):
        raise NotApplicableError("This plot needs paired data, or a fit of them.")
    return data


def joint_plot(fit: Fit | PairedData, ax: Axes | None = None) -> Axes:
    """Draw the pairs over contours of the fitted joint reliability, ``P(X > x, Y > y)``.

    Parameters
    ----------
    fit : Fit or PairedData
        Data are drawn without contours.
    ax : matplotlib.axes.Axes, optional
    """
    data, entries = _pairs_of(fit), list[tuple[Any, str]]()
    ax = canvas.prepared(ax, "Time of X", "Time of Y")
    x_end, y_end = (1.05 * times.max() or 1.0 for times in (data.x, data.y))
    for k, (failed, (marker, label)) in enumerate(_KINDS.items()):
        rows = np.flatnonzero((data.x_failed == failed[0]) & (data.y_failed == failed[1]))
        if rows.size:
            shown = rows[:: 1 + len(data) // (2 * canvas.MAX_POINTS)]
            style = canvas.dots(k)
            style.update(marker=marker, fillstyle="none" if k else "full")
            (points,) = ax.plot(data.x[shown], data.y[shown], clip_on=False, **style)
            entries.append((points, f"{label} ({rows.size:,})"))
    if isinstance(fit, Fit):
        x, y = np.meshgrid(*(end * np.linspace(0, 1, 120) ** 2 for end in (x_end, y_end)))
        height = joint_law(fit.model).sf(x, y)
        if levels := [level for level in _CONTOURS if level > height.min()]:
            lines = ax.contour(x, y, height, levels, colors=canvas.GREY, linewidths=0.9)
            # Labels keep away from the diagonal, where the pairs crowd.
            ray = np.arange(len(x)), np.arange(len(x)) // 3
            crossings = [np.abs(height[ray] - level).argmin() for level in levels]
            places = list(zip(x[ray][crossings], y[ray][crossings], strict=True))
            ax.clabel(lines, fmt="%g", fontsize="small", manual=places)
            entries.append((lines.legend_elements()[0][0], "Fitted joint reliability"))
    ax.set(xlim=(0, x_end), ylim=(0, y_end))
    canvas.legend(ax, entries)
    return ax


def marginal_plot(fit: Fit | PairedData, ax: Axes | None = None) -> Axes:
    """Draw each member's Kaplan-Meier reliability, and the fitted one.

    Parameters
    ----------
    fit : Fit or PairedData
        Data are drawn without fitted curves.
    ax : matplotlib.axes.Axes, optional
    """
    data, entries = _pairs_of(fit), list[tuple[Any, str]]()
    ax = reliability_axes(ax, max(data.x.max(), data.y.max()))
    members = {"X": (data.x, data.x_failed), "Y": (data.y, data.y_failed)}
    for k, (name, (times, failed)) in enumerate(members.items()):
        curve = kaplan_meier(LifeData.from_times(times, failed))
        line, _ = draw_curve(ax, curve, canvas.colour(k))
        entries.append((line, f"{name} ({failed.sum():,} of {len(data):,} failed)"))
    if isinstance(fit, Fit):
        grid = np.linspace(0, 1, 200) ** 2 * ax.get_xlim()[1]
        for k, law in enumerate(joint_law(fit.model).marginals()):
            ax.plot(grid, law.sf(grid), "--", color=canvas.colour(k), linewidth=1.3)
        entries.append((ax.plot([], [], "--", color=canvas.INK, linewidth=1.3)[0], "Fitted"))
    canvas.legend(ax, entries)
    return ax
