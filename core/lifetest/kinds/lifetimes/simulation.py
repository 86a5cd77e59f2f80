"""Simulating batches of tests."""

import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan, trigger_times
from lifetest.experiment.samples import group_schedule
from lifetest.experiment.stress import selected, triggers_of
from lifetest.model.model import Model
from lifetest.numerics import Array
from lifetest.protocols import Distribution, Records

_MATERIAL_MASS = 1e-6
_FAR_FUTURE = 1e30


def refuse_negative_lifetimes(law: Distribution) -> None:
    """Refuse a law under which a test would record failures before it starts."""
    if np.any(law.support()[0] < 0) and (mass := np.max(law.cdf(0.0))) > _MATERIAL_MASS:
        raise NotApplicableError(
            f"The law puts probability {mass:.2g} on negative lifetimes, which a test cannot "
            "record. Truncate it at 0, or use a family of positive lifetimes."
        )


def simulate_group(
    model: Model, group: Plan, rates: Array, replicates: int, rng: np.random.Generator
) -> tuple[Records, Array]:
    """Run one group of a plan many times; return what is recorded, and the ordered lifetimes.

    `rates` holds the hazard of the whole group before each failure, as a multiple of one unit's.
    """
    structure, values = model.structure, model.values()
    # Spacings of the cumulative hazard are independent exponentials, so no sorting is needed.
    cumhaz = np.cumsum(rng.standard_exponential((replicates, group.n)) / rates, axis=1)
    scheme_seed = rng.integers(2**63)
    stresses = structure.link.stresses
    triggers = triggers_of(selected(group.stress, stresses, "the plan"))
    changes = np.full((replicates, len(triggers)), np.inf)
    # Each pass replays the same test with one more triggered step in place.
    for step in range(len(triggers) + 1):
        schedule = group_schedule(group, stresses, changes)
        law = structure.law(values, schedule)
        refuse_negative_lifetimes(law)
        lifetimes = np.maximum(law.inverse_cumhaz(cumhaz), np.finfo(float).tiny)
        if schedule.slope:
            # A unit that outlives the possible stresses is harmless if it is withdrawn in time.
            lifetimes = np.where(np.isnan(lifetimes), np.inf, lifetimes)
        scheme_rng = np.random.default_rng(scheme_seed)
        records = Records.join(group.censoring.observe(lifetimes, scheme_rng))
        if step < len(triggers):
            changes[:, step] = trigger_times(records, triggers)[:, step]
    stop = np.where(records.upper < np.inf, records.upper, records.lower)[records.count > 0].max()
    if schedule.slope:
        structure.link.check(schedule.visited(min(stop, _FAR_FUTURE)))
    if not stop < np.inf:
        raise NotApplicableError(
            "A simulated test never ended, because some units never fail under this model. Use a "
            "scheme that stops at a fixed time."
        )
    return records, lifetimes
