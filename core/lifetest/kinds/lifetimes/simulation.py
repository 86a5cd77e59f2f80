"""Simulating batches of tests."""

from collections.abc import Mapping

import numpy as np

from lifetest.errors import NotApplicableError
from lifetest.experiment.plan import Plan, trigger_times
from lifetest.experiment.samples import SimulatedTests, group_schedule
from lifetest.experiment.stress import selected, triggers_of
from lifetest.model.structure import Structure
from lifetest.numerics import Array
from lifetest.protocols import Bivariate, Distribution, Records

_MATERIAL_MASS = 1e-6
_FAR_FUTURE = 1e30


def simulate_tests(
    structure: Structure,
    values: Mapping[str, Array],
    plan: Plan,
    replicates: int,
    rng: np.random.Generator,
) -> SimulatedTests:
    """Run every group of `plan` `replicates` times."""
    return SimulatedTests(
        plan, [_simulate_group(structure, values, group, replicates, rng) for group in plan.groups]
    )


def load_factors(structure: Structure, values: Mapping[str, Array], group: Plan) -> list[Array]:
    """Return the load-sharing factors in force: the model's, or else the plan's, or none."""
    if structure.load_factors:
        return [values[f"load_factor[{j + 1}]"] for j in range(structure.load_factors)]
    return list(group.load_sharing or ())


def refuse_negative_lifetimes(law: Distribution) -> None:
    """Refuse a law under which a test would record failures before it starts."""
    if isinstance(law, Bivariate):
        raise NotApplicableError("A plan does not describe a test of pairs. Use the law's rvs.")
    if np.any(law.support()[0] < 0) and (mass := np.max(law.cdf(0.0))) > _MATERIAL_MASS:
        raise NotApplicableError(
            f"The law puts probability {mass:.2g} on negative lifetimes, which a test cannot "
            "record. Truncate it at 0, or use a family of positive lifetimes."
        )


def _simulate_group(
    structure: Structure,
    values: Mapping[str, Array],
    group: Plan,
    replicates: int,
    rng: np.random.Generator,
) -> Records:
    factors = np.array(load_factors(structure, values, group)[: group.n], dtype=float)
    known = len(factors) or group.n
    rates = np.arange(group.n, 0, -1.0)
    if len(factors):
        rates *= np.pad(factors, (0, group.n - known), mode="edge")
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
    if len(factors):
        _refuse_unless_whole_system(records, lifetimes, known)
    return records


def _refuse_unless_whole_system(records: Records, lifetimes: Array, known: int) -> None:
    failed = records.upper < np.inf
    failures = (records.count * failed).sum(1).astype(int)
    stop = np.where(records.count > 0, records.lower, 0.0).max(1, keepdims=True)
    if ((records.count > 0) & ~failed & (records.lower < stop)).any():
        raise NotApplicableError("Components cannot be withdrawn from a load-sharing system.")
    last_failure = np.take_along_axis(lifetimes, np.maximum(failures - 1, 0)[:, None], 1)
    needed = np.minimum(failures + (stop > last_failure)[:, 0], lifetimes.shape[1]).max()
    if needed > known:
        raise NotApplicableError(
            f"The test can run to failure {needed}, but has only {known} load-sharing factors."
        )
