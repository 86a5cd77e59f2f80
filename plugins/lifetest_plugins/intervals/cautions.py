"""Warnings for the samples on which a method's coverage is known to be poor.

The thresholds come from the coverage tables in the manual's page on intervals.
"""

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import Bounds, Quantity, unchecked
from lifetest_plugins.estimators.mle.edges import free_support_ends

FIRST_ORDER, SECOND_ORDER = 15, 5
"""Failures per parameter that a method needs: one that ignores skewness, and one that does not."""


def is_heavily_censored(fit: lt.Fit) -> bool:
    """Tell whether fewer than a fifth of the observations are failures."""
    return fit.data.n_censored > 4 * fit.data.n_failed


def _failures_at_own_level(fit: lt.Fit, quantity: Quantity) -> float:
    """Count the failures at the emptiest level whose own parameter moves the quantity."""
    link, lives, model = fit.model.structure.link, fit.problem.lifetimes, fit.full_model
    marked = [(i, c.parameter.name) for i, c in enumerate(link.coefficients) if c.level_of]
    if lives is None or not marked:
        return np.inf
    rows = fit.problem.rows.schedule.of_rows(lives.failed)
    counts = lives.count[lives.failed] @ link.matrix(rows.at(lives.upper[lives.failed])).reshape(
        -1, len(link.coefficients)
    )
    with unchecked():
        own = quantity.transformed(model)
        moving = [
            counts[i]
            for i, name in marked
            if name in fit.params
            and quantity.transformed(model.with_params({name: 1.1 * fit.params[name] + 1e-9}))
            != own
        ]
    return min(moving, default=np.inf)


def failures_behind(fit: lt.Fit, quantity: Quantity) -> float:
    """Count the failures on which a quantity rests, as if each parameter had as many."""
    return min(fit.data.n_failed, _failures_at_own_level(fit, quantity) * fit.n_params)


def _can_be_calibrated(fit: lt.Fit) -> bool:
    if fit.status != "interior" or not fit.result.maximises_likelihood:
        return False
    try:
        if not fit.problem.has_independent_rows or "interval-censoring" in fit.data.features():
            fit.problem.kind.sampler(fit, parametric=True)
    except lt.NotApplicableError:
        return False
    return not free_support_ends(fit.problem)


def cautioned(bounds: Bounds, fit: lt.Fit, quantity: Quantity, per_parameter: int) -> Bounds:
    """Add a note if a quantity rests on fewer than so many failures for each parameter."""
    if not fit.has_parametric_baseline:
        return bounds
    failures, size, heavy = fit.data.n_failed, fit.n_params, is_heavily_censored(fit)
    if failures < per_parameter * size * (1 + heavy):
        among = f" among {fit.data.n:,.0f} units" * heavy
        evidence = f"{failures:g} failure(s){among} for {size} parameter(s)"
    elif not fit.reduces_to and (own := _failures_at_own_level(fit, quantity)) < per_parameter:
        evidence = f"{own:g} failure(s) at the level concerned"
    else:
        return bounds
    note = f"With {evidence}, bounds of this kind can miss more often than their level says."
    if _can_be_calibrated(fit):
        note += " Prefer the method 'calibrated'."
    return attrs.evolve(bounds, notes=(*bounds.notes, note))
