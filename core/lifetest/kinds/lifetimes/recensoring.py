"""Simulating data that have no plan, under censoring like their own."""

from __future__ import annotations

import functools
from collections.abc import Iterable

import attrs
import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.features import life_data
from lifetest.experiment.rows import Rows
from lifetest.kinds.lifetimes.innermost import risk_sets
from lifetest.kinds.lifetimes.simulation import refuse_negative_lifetimes
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import Sampler

_MAX_UNITS = 2_000_000
# Stress levels with fewer units than this on average say too little about their own censoring.
_UNITS_PER_LEVEL = 3


@attrs.frozen(eq=False)
class Recensored:
    """Simulated samples of the same units.

    Attributes
    ----------
    units : LifeData
        One row per unit, with its entry and stress.
    lower, upper : ndarray
        As in `LifeData`, with one row per sample.
    """

    units: LifeData
    lower: Array
    upper: Array

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, index: int) -> LifeData:
        lower, upper = np.array(self.lower[index]), np.array(self.upper[index])
        return attrs.evolve(self.units, lower=lower, upper=upper)

    def rows(self, stresses: Iterable[str] = ()) -> Rows:
        """Return the whole batch, with the histories of some stresses."""
        rows, count = self.units.rows(stresses), np.ones(self.lower.shape)
        return attrs.evolve(rows, lower=self.lower, upper=self.upper, count=count)


@attrs.frozen(eq=False)
class Recensoring:
    """The conditional bootstrap for censored data.

    A suspended unit keeps its time of suspension. A failed one draws a time later than its failure
    from the Kaplan-Meier estimate of the censoring at its stress level. Failures in intervals
    are found at the inspections that the units of their level share.

    Attributes
    ----------
    units : LifeData
        One row per unit.
    levels : list of (ndarray, ndarray, ndarray)
        For each level, its failed units, and the times and cumulative hazard of its censoring.
    inspections : list of (ndarray, ndarray)
        For each level of interval data, its units and its times of inspection.
    """

    units: LifeData
    levels: list[tuple[Array, Array, Array]]
    inspections: list[tuple[Array, Array]]

    @staticmethod
    def of(data: LifeData, stresses: Iterable[str]) -> Recensoring:
        """Estimate the censoring of `data`."""
        features = life_data(data).features()
        if data.n > _MAX_UNITS or "fractional-counts" in features:
            raise NotApplicableError(
                f"The bootstrap needs whole units, and at most {_MAX_UNITS:,} of them."
            )
        units = data.select(np.repeat(np.arange(len(data)), data.count.astype(int)))
        units = attrs.evolve(units, count=np.ones(len(units)))
        index: dict[object, int] = {}
        keys = zip([0] * len(units), *map(units.column, stresses), strict=True)
        level = np.array([index.setdefault(key, len(index)) for key in keys])
        level *= len(index) * _UNITS_PER_LEVEL <= len(units)
        levels = []
        for k in np.unique(level[~units.failed]):
            here = level == k
            time, failed = units.lower[here], units.failed[here]
            leaving = LifeData.from_times(time, ~failed, entry=units.entry[here])
            times, at_risk, left = risk_sets(leaving)
            # Hazards are capped, so that units who enter after a certain suspension still draw.
            hazards = -np.log1p(-np.minimum(left / at_risk, 1 - 1e-16))
            # Nobody outlasts a final suspension, even one that is tied with a failure.
            hazards[-1] = np.inf if times[-1] == time.max() else hazards[-1]
            levels.append((np.flatnonzero(here & units.failed), times, np.cumsum(hazards)))
        inspected = (
            [level == k for k in np.unique(level)] if "interval-censoring" in features else []
        )
        return Recensoring(units, levels, [(k, _inspections(units.select(k))) for k in inspected])

    def sampler(self, model: Model) -> Sampler:
        """Return the way to draw such samples from `model`."""
        name, draw = "complete samples", functools.partial(self.simulate, model)
        notes: tuple[str, ...] = ()
        if self.units.n_censored:
            name = "resampled suspensions"
            notes = ("No plan was simulated: times of suspension were resampled from the data's.",)
        name = "the data's inspections" if self.inspections else name
        return Sampler(name, draw, len(self.units), notes=notes)

    def simulate(self, model: Model, replicates: int, rng: np.random.Generator) -> Recensored:
        """Draw lifetimes from `model`, given survival to each unit's entry, and censor them."""
        units, shape = self.units, (replicates, len(self.units))
        law = model.structure.law(model.values(), units.rows(model.stresses).schedule)
        refuse_negative_lifetimes(law)
        spent = np.where(units.entry > 0, law.cumhaz(units.entry), 0.0)
        lifetimes = law.inverse_cumhaz(spent + rng.standard_exponential(shape))
        lifetimes = np.maximum(lifetimes, np.nextafter(units.entry, np.inf))
        leaves = np.tile(np.where(units.failed, np.inf, units.lower), (replicates, 1))
        for rows, time, cumhaz in self.levels:
            passed = np.append(0.0, cumhaz)[np.searchsorted(time, units.upper[rows])]
            drawn = passed + rng.standard_exponential((replicates, len(rows)))
            leaves[:, rows] = np.append(time, np.inf)[np.searchsorted(cumhaz, drawn)]
        for rows, times in self.inspections:
            leaves[:, rows] = np.minimum(leaves[:, rows], times[-1])
        # A unit that never fails must be left at some time: the end of the real test.
        leaves[np.isinf(lifetimes) & np.isinf(leaves)] = units.lower.max()
        since, found = lifetimes.copy(), lifetimes.copy()
        for rows, times in self.inspections:
            index = np.searchsorted(times, lifetimes[:, rows])
            since[:, rows] = np.append(0.0, times)[index]
            found[:, rows] = np.append(times, np.inf)[index]
        failed = lifetimes <= leaves
        return Recensored(units, np.where(failed, since, leaves), np.where(failed, found, np.inf))


def _inspections(units: LifeData) -> Array:
    """Return the times at which all `units` were inspected; refuse if they share none."""
    lower, upper = units.lower[units.failed], units.upper[units.failed]
    times = np.union1d(units.lower, upper)
    consecutive = np.searchsorted(times, upper) - np.searchsorted(times, lower) == 1
    if units.entry.any() or not consecutive.all():
        raise NotApplicableError(
            "These units were not all inspected at the same times, so their failures can be "
            "simulated only from a plan. Record the data with one, or compare the fit with the "
            "Turnbull estimate by eye."
        )
    return times
