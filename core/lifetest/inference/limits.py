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
    moving = {each.name for each in family.parameters}
    link = fit.posed.model.structure.link
    for reduction in reductions_of(family):
        with contextlib.suppress(LifetestError):
            if resolve_family(reduction.family).law_type is fit.model.distribution.law_type:  # type: ignore[union-attr]
                if link.replaced is None or link.replaced.name not in reduction.shares:
                    moving |= {c.parameter.name for c in link.coefficients if c.carries_scale}
                kept = {name: value for name, value in own.items() if name not in moving}
                shared = {old: own[new] for old, new in reduction.shares.items() if new in own}
                return {**kept, **shared, **reduction.at}
    moving |= {c.parameter.name for c in link.coefficients if c.carries_scale}
    return {name: value for name, value in own.items() if name not in moving}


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


def posed_params(fit: Fit) -> dict[str, float]:
    """Return the estimates in the terms of the model that was asked for.

    Where the fit ended in a simpler family, some are at an end of their domain, such as infinity.
    """
    if fit.reduces_to is None:
        return fit.params
    values = _declared(fit)
    if not values.keys() >= set(fit.posed.names):
        values = _approached(fit) | values
    return {name: values[name] for name in fit.posed.names}
