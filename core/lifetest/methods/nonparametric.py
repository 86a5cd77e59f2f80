"""Estimates of reliability that assume no family."""

from collections.abc import Callable

import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data
from lifetest.kinds.lifetimes.innermost import (
    Innermost,
    cumhaz_covariance,
    most_likely_hazards,
    risk_sets,
)
from lifetest.methods.survival_curve import SurvivalCurve
from lifetest.numerics import Array

_OVERLAPPING = (
    "The intervals overlap. The band takes the drops to be where they were found, and is too "
    "narrow if few units share their times of inspection."
)


def has_intervals(data: LifeData) -> bool:
    """Tell whether some failures are known only to lie in an interval."""
    return "interval-censoring" in data.features(besides=("late-entry", "fractional-counts"))


def varying_stresses(data: LifeData) -> list[str]:
    """Name the stresses that differ between units."""
    return [
        name
        for name, column in data.stress.items()
        if (isinstance(column, np.ndarray) and (column != column[0]).any())
        or (isinstance(column, tuple) and len(set(column)) > 1)
    ]


def _notes(data: LifeData, cumhaz: Array, time: Array) -> tuple[str, ...]:
    notes = []
    if pooled := varying_stresses(data):
        notes.append(f"The estimate pools units that differ in {', '.join(pooled)}.")
    if data.kind == "load-sharing":
        notes.append("The units share a load, so the estimate is not that of a unit on its own.")
    if (first := data.entry.min()) > 0:
        notes.append(f"No unit was watched before {first:g}: this is reliability given that age.")
    if np.isinf(cumhaz).any() and (emptied := time[np.isinf(cumhaz)][0]) <= data.entry.max():
        notes.append(
            f"All units at risk had failed by {emptied:g}, before others entered, so the estimate "
            "is 0 from there on. Use the Nelson-Aalen estimate, or start at a later age."
        )
    return tuple(notes)


def risk_table(data: LifeData, method: str) -> tuple[Array, Array, Array]:
    """Return the distinct failure times, the units at risk at each, and those that failed."""
    if has_intervals(life_data(data)):
        raise NotApplicableError(
            f"The {method} estimate needs exact failure times, but some lie in intervals. Use the "
            "Turnbull estimate."
        )
    return risk_sets(data)


@np.errstate(divide="ignore")
def _product_limit(at_risk: Array, failures: Array) -> tuple[Array, Array]:
    """Return the cumulative hazard and Greenwood's variance."""
    spared = np.maximum(at_risk - failures, 0.0)
    return np.cumsum(np.log1p(failures / spared)), np.cumsum(failures / (at_risk * spared))


def _end(data: LifeData) -> float:
    return float(np.where(data.failed, data.upper, data.lower).max())


def _unfailed(data: LifeData) -> tuple[Array, Array]:
    """Return the times of suspension before any failure, and the new units that outlived each."""
    new, first = data.entry == 0, data.lower[data.failed].min(initial=np.inf)
    times, index = np.unique(np.minimum(data.lower[new], first), return_inverse=True)
    units = np.cumsum(np.bincount(index, data.count[new])[::-1])[::-1]
    return times[times < first], units[times < first]


def _from_risk_sets(
    data: LifeData, method: str, cumulate: Callable[[Array, Array], tuple[Array, Array]]
) -> SurvivalCurve:
    time, at_risk, failures = risk_table(data, method)
    cumhaz, variance = cumulate(at_risk, failures)
    drops, notes = (time, time, at_risk, failures), _notes(data, cumhaz, time)
    return SurvivalCurve(method, *drops, cumhaz, variance, _end(data), notes, None, _unfailed(data))


def kaplan_meier(data: LifeData) -> SurvivalCurve:
    """Return the product-limit estimate, with Greenwood's variance.

    Counts and late entry are allowed. At a tie, failures precede suspensions and entries.

    Raises
    ------
    NotApplicableError
        If some failures are known only to lie in intervals; see `turnbull`.
    """
    return _from_risk_sets(data, "Kaplan-Meier", _product_limit)


def nelson_aalen(data: LifeData) -> SurvivalCurve:
    """Return the estimate whose `cumhaz` sums failures over units at risk, with Aalen's variance.

    It takes the same data as `kaplan_meier`.
    """
    return _from_risk_sets(
        data, "Nelson-Aalen", lambda n, d: (np.cumsum(d / n), np.cumsum(d / n**2))
    )


def turnbull(data: LifeData) -> SurvivalCurve:
    """Return the nonparametric maximum-likelihood estimate, under any censoring and late entry.

    Its band comes from the observed information of the drops.
    """
    cells = Innermost.of(life_data(data))
    covariance, notes = None, tuple[str, ...]()
    if (cells.first == cells.last).all():
        failures = cells.covering(cells.weight)
        at_risk = cells.survivors + failures
        cumhaz, variance = _product_limit(at_risk, failures)
    else:
        hazards = most_likely_hazards(cells)
        cumhaz = np.cumsum(hazards)
        at_risk, failures = (each.round(6) for each in cells.expected_counts(hazards))
        hazards, variance = np.where(failures > 0, hazards, 0.0), None
        if (covariance := cumhaz_covariance(cells, hazards)) is not None:
            variance = np.full(len(hazards), np.inf)
            variance[hazards > 0] = covariance.diagonal()
            variance[np.isinf(cumhaz)] = np.inf
            notes = (_OVERLAPPING,)
    drops = failures > 0
    return SurvivalCurve(
        "Turnbull",
        cells.left[drops],
        cells.right[drops],
        at_risk[drops],
        failures[drops],
        cumhaz[drops],
        None if variance is None else variance[drops],
        _end(data),
        (*_notes(data, cumhaz, cells.right), *notes),
        covariance,
        _unfailed(data),
    )


def empirical(data: LifeData) -> SurvivalCurve:
    """Return the Kaplan-Meier estimate, or Turnbull's if the data call for it."""
    return turnbull(data) if has_intervals(life_data(data)) else kaplan_meier(data)
