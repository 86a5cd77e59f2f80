"""The parameters of the family asked for, where a fit has ended in a simpler one."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import numpy as np

from lifetest.errors import LifetestError
from lifetest.protocols import reductions_of
from lifetest.registry import resolve_family

if TYPE_CHECKING:
    from lifetest.inference.fit import Fit

# A parameter that a search moves this far, on the scale of its link, is running off.
_RUNNING_OFF = 3.5


def _declared(fit: Fit) -> dict[str, float]:
    """Return the values that the family's own account of the reduction gives."""
    family, own = fit.posed.model.distribution, {**fit.fixed, **fit.params}
    assert family is not None
    simpler, link = fit.model.distribution, fit.posed.model.structure.link
    assert simpler is not None
    shares, at = {}, {}
    for reduction in reductions_of(family):
        with contextlib.suppress(LifetestError):
            if resolve_family(reduction.family).law_type is simpler.law_type:
                shares, at = dict(reduction.shares), dict(reduction.at)
                break
    moving = {each.name for each in family.parameters}
    if link.replaced is None or link.replaced.name not in shares:
        moving |= {c.parameter.name for c in link.coefficients if c.carries_scale}
    kept = {name: value for name, value in own.items() if name not in moving}
    return kept | {old: own[new] for old, new in shares.items() if new in own} | at


@np.errstate(all="ignore")
def _approached(fit: Fit) -> dict[str, float]:
    """Return the values that a climb towards the fit tends to."""
    posed, values = fit.posed, {}
    found = posed.maximize(starts := posed.starts())
    nearest = np.abs(found.value - fit.loglik).argmin()
    first, last = (posed.coordinates.params(x[nearest]) for x in (starts, found.x))
    for name, link in zip(posed.names, posed.coordinates.links, strict=True):
        moved = link.forward(last[name]) - link.forward(first[name])
        end = link.upper if moved > 0 else link.lower
        values[name] = float(end if abs(moved) > _RUNNING_OFF else last[name])
    return values


def limiting_params(fit: Fit) -> dict[str, float]:
    """Return the values of the family asked for at which it becomes the simpler one."""
    values = _declared(fit)
    if not values.keys() >= set(fit.posed.names):
        values = _approached(fit) | values
    return {name: values[name] for name in fit.posed.names}
