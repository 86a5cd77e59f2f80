"""Plots of residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from lifetest.inference.fit import Fit
from lifetest.methods.nonparametric import empirical
from lifetest.methods.residuals import Residuals, residuals
from lifetest.plots import canvas
from lifetest.plots.levels import seen
from lifetest.protocols import paper_of
from lifetest.protocols.options import one_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _cox_snell(found: Residuals, ax: Axes | None) -> Axes:
    ax = canvas.prepared(ax, "Cox-Snell residual", "Empirical cumulative hazard of the residuals")
    pooled = found.pooled.select(np.isfinite(found.pooled.lower))
    curve = empirical(pooled)
    # The middle of each jump, as on probability paper, keeps the last failure on the plot.
    middle = (curve.reliability + np.append(1.0, curve.reliability)[:-1]) / 2
    with np.errstate(divide="ignore"):
        height = pooled.entry.min() - np.log(middle)
    kept = canvas.thinned(len(height))
    (points,) = ax.plot(curve.time[kept], height[kept], **canvas.dots(0))
    limits = canvas.padded(np.append(curve.time, height), log=True)
    canvas.log_axis(ax, "x", *limits)
    canvas.log_axis(ax, "y", *limits)
    (line,) = ax.plot(limits, limits, "--", color=canvas.INK, linewidth=1.1)
    canvas.legend(ax, [(points, "Failures"), (line, "If the model holds")])
    return ax


def _standardised(fit: Fit, found: Residuals, ax: Axes | None, stress: str | None) -> Axes:
    data = fit.problem.data
    if stress is None:
        label, across = "Row of the data", np.arange(1.0, len(data) + 1)
    else:
        one_of(*data.stress)(stress, "stress")
        schedule = data.rows([stress]).schedule
        label = stress if schedule.is_constant else f"{stress}, when last seen"
        across = np.broadcast_to(schedule.at(seen(data))[stress], len(data))
    ax = canvas.prepared(ax, label, "Standardised residual")
    entries = []
    survivors = {**canvas.dots(1), "marker": "^", "markerfacecolor": "none"}
    for name, rows, style in (
        ("Failed", data.failed, canvas.dots(0)),
        ("Censored: would lie higher", ~data.failed, survivors),
    ):
        order = np.flatnonzero(rows)[np.argsort(found.standardised[rows])]
        if len(kept := order[canvas.thinned(len(order))]):
            entries.append((ax.plot(across[kept], found.standardised[kept], **style)[0], name))
    for height in paper_of(fit.model.distribution).ppf([0.05, 0.5, 0.95]):
        line = ax.axhline(height, color=canvas.GREY, linestyle="--", linewidth=0.9)
    canvas.legend(ax, [*entries, (line, "5%, 50% and 95% if the model holds")])
    return ax


def residual_plot(
    fit: Fit,
    ax: Axes | None = None,
    *,
    kind: Literal["cox-snell", "standardised"] = "cox-snell",
    stress: str | None = None,
) -> Axes:
    """Draw a fit's residuals.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional
    kind : {"cox-snell", "standardised"}
        Cox-Snell residuals follow the diagonal if the distribution is right. Standardised ones
        show no trend or change of spread with stress if the relation is.
    stress : str, optional
        What to plot standardised residuals against: by default the model's first stress, or else
        the order of the rows.
    """
    found = residuals(fit)
    if one_of("cox-snell", "standardised")(kind, "kind") == "cox-snell":
        return _cox_snell(found, ax)
    return _standardised(fit, found, ax, stress or next(iter(fit.model.stresses), None))
