"""Stress against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.errors import NotApplicableError, OptionError, unknown_name
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data
from lifetest.experiment.schedule import Schedule
from lifetest.numerics import Array
from lifetest.plots import canvas
from lifetest.plots.levels import MAX_LEVELS, Level, label_of, seen

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _outline(schedule: Schedule, name: str, end: float) -> tuple[Array, Array]:
    """Return the corners of a profile up to `end`."""
    flat = schedule.unrolled(end)
    edges = flat.edges[flat.edges < end] if end else flat.edges[:1]
    stops = np.append(edges[1:], end)
    start = flat.start[name][: len(edges)]
    slope = flat.slope[name][: len(edges)] if name in flat.slope else 0.0
    finish = start + slope * (stops - edges)
    return np.column_stack([edges, stops]).ravel(), np.column_stack([start, finish]).ravel()


def stress_profile_plot(
    data: LifeData, ax: Axes | None = None, *, stress: str | None = None
) -> Axes:
    """Draw each stress profile of a test, with the failures and suspensions on it.

    Parameters
    ----------
    data : LifeData
    ax : matplotlib.axes.Axes, optional
    stress : str, optional
        By default the first stress that changes with time.
    """
    if not life_data(data).stress:
        raise NotApplicableError("The data have no stress to draw.")
    changing = [name for name, value in data.stress.items() if not isinstance(value, np.ndarray)]
    name = (changing or list(data.stress))[0] if stress is None else stress
    if name not in data.stress:
        raise OptionError(unknown_name("stress", name, data.stress))
    parts = data.split([name])
    ax = canvas.prepared(ax, "Time", name)
    entries: list[tuple[Any, str]] = []
    for k, index in enumerate(canvas.thinned(len(parts), 100)):
        condition, part = parts[index]
        schedule, times, ink = Schedule.of(condition), seen(part), canvas.colour(k)
        (line,) = ax.plot(*_outline(schedule, name, times.max()), color=ink, linewidth=1.3)
        for rows, marker, face in ((part.failed, "o", ink), (~part.failed, ">", "white")):
            at = canvas.distinct(times[rows])
            height = np.broadcast_to(schedule.at(at)[name], at.shape)
            ax.plot(at, height, marker, color=ink, markerfacecolor=face, markersize=5.5)
        label = label_of(condition, k + 1 if len(parts) > 1 else None)
        entries.append((line, Level(label, part).caption))
    entries = entries if len(parts) <= MAX_LEVELS else []
    ink = canvas.GREY if len(parts) > 1 else canvas.colour(0)
    if data.n_failed:
        label = "Failed" if (data.exact == data.failed).all() else "Failed, or found failed"
        entries.append((ax.plot([], [], "o", color=ink)[0], label))
    if data.n_censored:
        entries.append((ax.plot([], [], ">", color=ink, markerfacecolor="white")[0], "Suspended"))
    ax.set_xlim(left=0)
    canvas.legend(ax, entries)
    return ax
