"""Several fits against one sample."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from lifetest.errors import NotApplicableError, OptionError
from lifetest.experiment.data import LifeData
from lifetest.experiment.stress import selected
from lifetest.inference.fit import Fit
from lifetest.methods.comparison import Comparison, distinct_candidates
from lifetest.methods.nonparametric import empirical
from lifetest.model.model import describe_model
from lifetest.plots import canvas
from lifetest.plots.levels import Level, few_parts, label_of, law_at, plottable
from lifetest.plots.survival import axes_for_levels, draw_curve, draw_fitted, zoom_to_drawn
from lifetest.protocols.options import counting_number
from lifetest.registry import name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Fits = list[tuple[str, Fit]]
_Stress = Mapping[str, Any]
# Solid lines are kept for the steps.
_DASHES: tuple[Any, ...] = ("--", ":", "-.", (0, (9, 2)), (0, (5, 1.5, 1, 1.5, 1, 1.5)))


def _labelled(fits: Any) -> _Fits:
    if isinstance(fits, Comparison):
        return [(each.name, plottable(each.fit)) for each in distinct_candidates(fits)]
    if isinstance(fits, Mapping):
        return [(str(label), plottable(fit)) for label, fit in fits.items()]
    listed = [plottable(fit) for fit in (fits if isinstance(fits, Iterable) else [fits])]
    estimators = [name_of("estimator", fit.estimator) for fit in listed]
    return [
        (describe_model(fit.posed.model) + (f" by {name}" if len(set(estimators)) > 1 else ""), fit)
        for fit, name in zip(listed, estimators, strict=True)
    ]


def comparison_plot(
    fits: Comparison | Iterable[Fit] | Mapping[str, Fit], ax: Axes | None = None, *, limit: int = 5
) -> Axes:
    """Draw the reliability of several fits over the empirical estimate of their data.

    Each stress level has its own steps and curves.

    Parameters
    ----------
    fits : Comparison, iterable of Fit, or mapping of labels to fits
        Of a comparison, candidates that only repeat a better one's law are left out.
    ax : matplotlib.axes.Axes, optional
    limit : int
        How many fits to draw, from the first or best.
    """
    shown = _labelled(fits)[: counting_number(limit, "limit")]
    if not shown:
        raise OptionError("There is no fit to draw.")
    data = plottable(shown[0][1]).problem.data
    if any(fit.data != data for _, fit in shown):
        raise NotApplicableError("The fits are of different data.")
    parts = few_parts(data, {name: None for _, fit in shown for name in fit.model.stresses})
    if parts is None:
        raise NotApplicableError(
            "The data have too many stress levels to draw each. Compare residual plots instead."
        )
    ax = axes_for_levels(ax, [part for _, part in parts])
    entries = _by_level(ax, shown, parts) if len(parts) > 1 else _by_fit(ax, shown, *parts[0])
    zoom_to_drawn(ax)
    canvas.legend(ax, entries)
    return ax


def _draw_fit(ax: Axes, fit: Fit, stress: _Stress, data: LifeData, ink: str, dashes: Any) -> Any:
    law = law_at(fit, selected(stress, fit.model.stresses, "the data"))
    return None if law is None else draw_fitted(ax, Level("", data, law), ink, dashes)


def _by_fit(ax: Axes, fits: _Fits, stress: _Stress, data: LifeData) -> list[tuple[Any, str]]:
    """Draw one sample, with a colour for each fit."""
    curve = empirical(data)
    line, banded = draw_curve(ax, curve, canvas.GREY, 0.95)
    entries = [(line, curve.method + ", 95% pointwise band" * banded)]
    for k, (label, fit) in enumerate(fits):
        if line := _draw_fit(ax, fit, stress, data, canvas.colour(k), canvas.dashes(k)):
            entries.append((line, label))
    return entries


def _by_level(
    ax: Axes, fits: _Fits, parts: list[tuple[dict[str, Any], LifeData]]
) -> list[tuple[Any, str]]:
    """Draw each level in its colour, with a style of dashes for each fit."""
    entries, styles = [], [_DASHES[k % len(_DASHES)] for k in range(len(fits))]
    for k, (stress, data) in enumerate(parts):
        line, _ = draw_curve(ax, empirical(data), canvas.colour(k))
        entries.append((line, label_of(stress, k + 1)))
        for (_, fit), dashes in zip(fits, styles, strict=True):
            _draw_fit(ax, fit, stress, data, canvas.colour(k), dashes)
    for (label, _), dashes in zip(fits, styles, strict=True):
        entries.append((ax.plot([], [], color=canvas.INK, linestyle=dashes)[0], label))
    return entries
