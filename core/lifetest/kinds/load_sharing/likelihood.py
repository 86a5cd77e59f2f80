"""The likelihood of systems whose surviving components take over the load.

After ``j`` failures each of the ``n - j`` survivors has the hazard ``factor[j + 1] * h(t)``, so on
the clock ``H(t)`` the count of failures is a chain of exponential stages. A system's rows, put in
order of time, each add the wait since the row before, and then their own failures.
"""

import itertools
from collections.abc import Collection, Mapping
from typing import TypeAlias

import attrs
import numpy as np

from lifetest.errors import DataError, NoEstimateError, NotApplicableError
from lifetest.experiment.data import LifeData
from lifetest.experiment.plan import Plan
from lifetest.experiment.rows import Rows
from lifetest.experiment.samples import SimulatedTests
from lifetest.inference.problem import Problem
from lifetest.kinds.lifetimes.row_terms import of_replicates
from lifetest.model.structure import Structure
from lifetest.numerics import Array, pick
from lifetest.numerics.stages import log_convolution
from lifetest.protocols import Parameter

_Values: TypeAlias = Mapping[str, Array]


def factor_name(rank: int) -> str:
    """Name the factor that is in force while a system awaits the failure of this rank."""
    return f"load_factor[{rank}]"


def factor_parameters(count: int) -> tuple[Parameter, ...]:
    """Return the first factors as parameters; the first of all is held at 1."""
    return tuple(
        Parameter(factor_name(j + 1), 0.0, default=None if j else 1.0) for j in range(count)
    )


@attrs.frozen(eq=False)
class History:
    """The rows of a batch, each with the state in which it finds its system.

    Attributes
    ----------
    since : ndarray
        When the system's previous row ended.
    lower, upper : ndarray
        As in `LifeData`, but a row of survivors ends where it starts.
    before, seen, unseen : ndarray of int
        The system's earlier failures; the row's failures at known times, and at unknown ones.
    system : ndarray of int
        The group of the plan to which each row belongs.
    """

    since: Array
    lower: Array
    upper: Array
    before: Array
    seen: Array
    unseen: Array
    system: Array

    @staticmethod
    def of(rows: Rows, system: Array) -> "History":
        """Work out each row's place in its system, without moving the rows."""
        lower, upper, count = np.broadcast_arrays(rows.lower, rows.upper, rows.count)
        if rows.entry is not None or (count % 1).any():
            raise NotApplicableError("Load-sharing systems take no late entries and no weights.")
        live, failed = count > 0, upper < np.inf
        lower, upper = np.where(live, lower, 0.0), np.where(live, np.where(failed, upper, lower), 0)
        failures = (count * failed).astype(int)
        since, before = np.zeros(lower.shape), np.zeros(lower.shape, int)
        replicate = np.arange(len(lower))[:, None]
        for each in np.unique(system):
            own = np.flatnonzero(system == each)
            keys = (lower[:, own], upper[:, own], (live & ~failed)[:, own])
            order = own[np.lexsort(keys)]
            since[replicate, order[:, 1:]] = upper[replicate, order[:, :-1]]
            before[replicate, order[:, 1:]] = failures[replicate, order[:, :-1]].cumsum(1)
            withdrawn = keys[2] & (lower[:, own] < upper[:, own].max(1, keepdims=True))
            if withdrawn.any() or (since > lower)[:, own].any():
                raise DataError(
                    f"System {each + 1} has overlapping rows, or components that were withdrawn "
                    "while it ran. A load-sharing system is watched as a whole."
                )
        exact = lower == upper
        return History(since, lower, upper, before, failures * exact, failures * ~exact, system)

    def of_replicates(self, which: Array | None) -> "History":
        """Select replicates; None keeps all."""
        *arrays, system = attrs.astuple(self, recurse=False)
        since, lower, upper, before, seen, unseen = (of_replicates(a, which) for a in arrays)
        return History(since, lower, upper, before, seen, unseen, system)

    def reach(self, sizes: Array) -> Array:
        """Return, for each row, the last rank whose factor it depends on."""
        waits = np.where(self.unseen > 0, self.unseen + 1, self.lower > self.since)
        span = np.maximum(self.seen, waits)
        return np.where(span > 0, np.minimum(self.before + span, sizes[self.system]), 0)


def _needed(plan: Plan | None) -> Plan:
    if plan is None:
        raise DataError(
            "Load sharing needs to know which components form a system. Record each system with "
            "its Plan, and pool them."
        )
    return plan


class LoadSharingLikelihood:
    """The log-likelihood of systems; with all factors 1 it is that of independent rows."""

    def __init__(self, problem: Problem) -> None:
        structure, rows, system = problem.model.structure, problem.rows, problem.data.group
        groups = _needed(problem.data.plan).groups
        if isinstance(problem.batch, SimulatedTests):
            widths = [each.lower.shape[1] for each in problem.batch.records]
            system = np.repeat(np.arange(len(widths)), widths)
        self._structure, self._schedule = structure, rows.schedule
        self._history = history = History.of(rows, system)
        self._sizes = np.array([group.n for group in groups])
        self._ranks = int((history.before + history.seen + history.unseen).max()) + 1
        reach = history.reach(self._sizes)
        self._known = np.ones((len(groups), self._ranks))
        for k, group in enumerate(groups):
            given = len(structure.extra) or len(group.load_sharing or ()) or group.n
            if (needed := reach[:, history.system == k].max()) > given:
                raise DataError(
                    f"System {k + 1} ran on towards failure {needed}, but has only {given} "
                    "load-sharing factors."
                )
            factors = (group.load_sharing or ())[: self._ranks]
            self._known[k, : len(factors)] = factors

    def _factors(self, values: _Values) -> tuple[Array, Array]:
        """Return all factors along the last axis, and where each row's system starts on it."""
        system = self._history.system
        if not (free := len(self._structure.extra)):
            return self._known.ravel(), system * self._ranks
        columns = [values[factor_name(j + 1)] if j < free else 1.0 for j in range(self._ranks)]
        return np.stack(np.broadcast_arrays(*columns), -1), np.zeros_like(system)

    def __call__(self, values: _Values, which: Array | None = None) -> Array:
        rows = self._history.of_replicates(which)
        schedule = self._schedule if which is None else self._schedule.of_replicates(which)
        law = self._structure.law(values, schedule)
        factors, first = self._factors(values)
        now, left = first + rows.before, self._sizes[rows.system] - rows.before

        start = np.where(rows.lower > 0, law.cumhaz(rows.lower), 0.0)
        wait = start - np.where(rows.since > 0, law.cumhaz(rows.since), 0.0)
        terms = np.where(rows.lower > rows.since, -left * pick(factors, now) * wait, 0.0)
        terms = terms + np.where(rows.seen > 0, rows.seen * law.log_hazard(rows.lower), 0.0)
        logs = np.log(factors)
        earlier = np.cumsum(logs, -1) - logs
        terms = terms + pick(earlier, now + rows.seen + rows.unseen) - pick(earlier, now)
        total = terms.sum(-1)
        if rows.unseen.any():
            spans = np.broadcast_to(law.cumhaz(rows.upper) - start, terms.shape)
            total = total + _unseen_failures(spans, rows.unseen, factors, now, left)
        return total


def _unseen_failures(spans: Array, unseen: Array, factors: Array, now: Array, left: Array) -> Array:
    """Sum the terms of rows in which ``unseen`` failures, and no more, fell within `spans`."""
    total: Array = 0.0
    for count in np.unique(unseen[unseen > 0]):
        columns = (unseen == count).any(0)
        chosen, ahead = unseen[:, columns] == count, np.arange(count + 1)
        index = np.where(chosen, now[:, columns], 0)[..., None] + ahead
        load = pick(factors if factors.ndim == 1 else factors[..., None, :], index)
        rates = (left[:, columns, None] - ahead) * load
        each = log_convolution(np.where(chosen, spans[..., columns], 0.0), rates)
        total = total + np.where(chosen, each + np.log(ahead[1:]).sum(), 0.0).sum(-1)
    return total


def with_load_factors(
    structure: Structure, data: LifeData, held: Collection[str] = ()
) -> Structure:
    """Give a model one factor for each rank that the data reach; refuse what they cannot tell.

    Parameters
    ----------
    structure : Structure
    data : LifeData
    held : collection of str
        The parameters that need no estimate.
    """
    sizes = np.array([group.n for group in _needed(data.plan).groups])
    history = History.of(data.rows(), data.group)
    count = max(int(history.reach(sizes).max()), len(structure.extra), 1)
    last = int((history.before + history.seen + history.unseen).max())
    first = 1 if structure.extra else 2
    wanted = [rank for rank in range(first, count + 1) if factor_name(rank) not in held]
    if beyond := [factor_name(rank) for rank in wanted if rank > last]:
        raise NoEstimateError(
            f"{', '.join(beyond)} cannot be identified: no system was seen to go past failure "
            f"{last}. Hold it at a value, or test for longer."
        )
    # Two ranks can be told apart only if some system was seen to stand between them.
    seen = zip(history.before.ravel(), history.seen.ravel(), strict=True)
    apart = {state for before, count in seen for state in range(before + 1, before + count + 1)}
    apart.update(history.before[history.upper > history.since].tolist())
    for rank, following in itertools.pairwise(wanted):
        if not apart.intersection(range(rank, following)):
            raise NoEstimateError(
                f"{factor_name(rank)} and {factor_name(following)} cannot be identified: the time "
                f"of failure {rank} is missing in every system, so the two could change places. "
                "Hold one at a value, or record that failure in some system."
            )
    lasts = history.upper > history.since
    spans = zip(history.before[lasts], history.unseen[lasts], strict=True)
    awaited = {before + 1 + more for before, unseen in spans for more in range(unseen + 1)}
    if instant := [rank for rank in wanted if rank not in awaited]:
        raise NoEstimateError(
            f"{factor_name(instant[0])} has no finite estimate: no system spent any time awaiting "
            f"failure {instant[0]}. Hold it at a value, or record the times more finely."
        )
    return attrs.evolve(structure, extra=factor_parameters(count))
