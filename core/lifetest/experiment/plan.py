"""Test plans, and pooling the data of several tests."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from lifetest.errors import DataError, NotApplicableError, OptionError
from lifetest.experiment import columns
from lifetest.experiment.data import LifeData
from lifetest.experiment.stress import Stress, as_condition, realised, triggers_of
from lifetest.experiment.wording import describe_option, describe_part
from lifetest.numerics import Array
from lifetest.protocols import CensoringScheme, Recordable, Records
from lifetest.protocols.options import counting_number, list_of, option, positive_number
from lifetest.registry import name_of, resolve
from lifetest.tables import Table, Tabular


def _scheme(spec: Any, name: str) -> Any:
    return resolve("censoring", spec)


@attrs.frozen(repr=False)
class Plan(Tabular):
    """How a test is run: its units, their stress, and what is recorded.

    Parameters
    ----------
    n : int
        The number of units.
    censoring : CensoringScheme or str
        By default every unit runs until it fails.
    stress : mapping, optional
        For each stress, a number or a profile.
    load_sharing : sequence of float, optional
        For a system of `n` components, the factor on each survivor's hazard before the first
        failure, the second, and so on.
    """

    n: int = option(counting_number)
    _censoring: CensoringScheme | str = option(_scheme, default="complete")
    _stress: Mapping[str, Stress] | None = attrs.field(
        default=None, converter=as_condition, hash=False
    )
    load_sharing: Sequence[float] | None = option(list_of(positive_number), default=None)
    _parts: tuple[Plan, ...] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self._parts:
            return
        self.censoring.check(self.n)
        if (triggers := triggers_of(self.stress)) and triggers[-1] >= self.n:
            raise OptionError(
                f"The stress steps after failure {triggers[-1]}, but {self.n} units leave none "
                "for the last step."
            )
        if self.load_sharing is not None and len(self.load_sharing) > self.n:
            raise OptionError(f"{self.n} components have at most {self.n} load-sharing factors.")

    @staticmethod
    def of(groups: Iterable[Plan]) -> Plan:
        """Join plans into one, in which each group is stressed and censored on its own."""
        groups = list(groups)
        if not groups or not all(isinstance(group, Plan) for group in groups):
            raise OptionError("Plan.of takes a list of one or more plans.")
        parts = tuple(part for group in groups for part in group.groups)
        if len({frozenset(part.stress) for part in parts}) > 1:
            raise OptionError("Every group of a plan must name the same stresses.")
        return parts[0] if len(parts) == 1 else Plan(sum(part.n for part in parts), parts=parts)

    @property
    def groups(self) -> tuple[Plan, ...]:
        """The plan's groups, each a plan itself."""
        return self._parts or (self,)

    @property
    def kind(self) -> str:
        """The kind of data that the test gives."""
        return "load-sharing" if any(g.load_sharing for g in self.groups) else "lifetimes"

    def _shared(self, what: str) -> Any:
        first, *others = (getattr(group, f"_{what}") for group in self.groups)
        if any(other != first for other in others):
            raise OptionError(f"The groups of this plan differ in {what}; see plan.groups.")
        return first

    @property
    def censoring(self) -> CensoringScheme:
        """The censoring scheme, which all groups must share."""
        scheme: CensoringScheme = self._shared("censoring")
        return scheme

    @property
    def stress(self) -> dict[str, Any]:
        """The stresses, which all groups must share."""
        return dict(self._shared("stress"))

    def __repr__(self) -> str:
        if self._parts:
            return f"Plan.of({list(self._parts)!r})"
        shared = f", load_sharing={self.load_sharing}" if self.load_sharing else ""
        return f"Plan(n={self.n}, censoring={self.censoring!r}, stress={self.stress!r}{shared})"

    def table(self) -> Table:
        """Return the plan as a table with one row per group."""
        stresses = list(self.groups[0].stress)
        shared = any(group.load_sharing for group in self.groups)
        rows = [
            (
                group.n,
                *(_stress_cell(group.stress[name]) for name in stresses),
                describe_part("censoring", group.censoring),
                *([describe_option(group.load_sharing or ())] if shared else []),
            )
            for group in self.groups
        ]
        headers = ("units", *stresses, "censoring", *(["load sharing"] if shared else []))
        return Table(f"Test of {self.n} units", headers, rows)

    def record(self, failure_times: Array, **log: Any) -> LifeData:
        """Rebuild the data of a test that followed this plan.

        Parameters
        ----------
        failure_times : array_like
            The failure times that were recorded; for several groups, one list per group.
        **log
            What else the scheme needs, such as the times of random withdrawals; for several
            groups, one entry per group.

        Raises
        ------
        DataError
            If the plan could not have produced these times.
        """
        if self._parts:
            return pool(self._record_groups(failure_times, log))
        scheme = self.censoring
        if not isinstance(scheme, Recordable):
            raise NotApplicableError(
                f"The scheme {name_of('censoring', scheme)!r} cannot rebuild data from failure "
                "times. Give the rows to LifeData instead."
            )
        times = np.zeros(0)
        given = list(failure_times) if isinstance(failure_times, Iterator) else failure_times
        if not np.iterable(given) or list(given):
            times = columns.times(given, "failure_times", columns.Origin())
        if len(times) > self.n:
            raise DataError(f"Too many failures: {len(times)} are recorded for {self.n} units.")
        return self.data_from(scheme.record(self.n, times, **log))

    def _record_groups(self, failure_times: Any, log: Mapping[str, Any]) -> Iterable[LifeData]:
        def per_group(entry: Any) -> list[Any]:
            lists = list(entry) if np.iterable(entry) and not isinstance(entry, Mapping) else []
            if len(lists) != len(self._parts):
                raise DataError(f"A plan of {len(self._parts)} groups takes one list per group.")
            return lists

        times, logs = per_group(failure_times), {key: per_group(log[key]) for key in log}
        for k, group in enumerate(self._parts):
            try:
                yield group.record(times[k], **{key: logs[key][k] for key in log})
            except DataError as error:
                raise DataError(f"Group {k + 1}: {error}") from None

    def data_from(self, records: Records) -> LifeData:
        """Turn the rows that one group's scheme recorded into data that remember this plan."""
        records = Records.join(records)
        kept = records.count > 0
        lower, upper, count = records.lower[kept], records.upper[kept], records.count[kept]
        stress = self.stress
        if triggers := triggers_of(stress):
            changes = trigger_times(Records(lower, upper, count), triggers)
            _refuse_empty_steps(changes, triggers)
            stress = realised(stress, changes)
        per_row = {
            name: np.full(len(lower), value) if isinstance(value, float) else value
            for name, value in stress.items()
        }
        zeros = np.zeros(len(lower))
        return LifeData(lower, upper, count, zeros, per_row, plan=self, group=zeros.astype(int))


def _refuse_empty_steps(changes: Array, triggers: Sequence[int]) -> None:
    for step, (start, end) in enumerate(itertools.pairwise([0.0, *changes])):
        if start == end < np.inf:
            raise DataError(
                f"Step {step + 1} has no length: failure {triggers[step]}, which ends it, is "
                f"recorded at its start, {start:g}. Give the times with more digits."
            )


def _stress_cell(stress: Stress) -> float | str:
    return stress if isinstance(stress, float) else describe_part("profile", stress)


def trigger_times(records: Records, triggers: Sequence[int]) -> Array:
    """Return when each numbered failure was seen, along the last axis; infinite if it never was."""
    lower, upper, count = np.broadcast_arrays(records.lower, records.upper, records.count)
    order = np.argsort(np.where(lower < upper, np.nextafter(upper, 0), upper), -1, kind="stable")
    lower, upper, count = (np.take_along_axis(a, order, -1) for a in (lower, upper, count))
    seen = np.cumsum(count * (upper < np.inf), -1)[..., None, :]
    reached = seen >= np.array(triggers)[:, None]
    row = reached.argmax(-1)
    happened = reached.any(-1)
    times = np.take_along_axis(upper, row, -1)
    if (happened & (np.take_along_axis(lower, row, -1) < times)).any():
        raise NotApplicableError(
            "The stress steps at a failure whose time the censoring scheme does not record."
        )
    return np.where(happened, times, np.inf)


def _pooled_stress(samples: Sequence[LifeData], name: str) -> Any:
    if all(isinstance(sample.stress[name], np.ndarray) for sample in samples):
        return np.concatenate([sample.stress[name] for sample in samples])
    per_row = tuple(value for sample in samples for value in sample.column(name))
    return per_row[0] if len(set(per_row)) == 1 else per_row


def pool(samples: Iterable[LifeData]) -> LifeData:
    """Join independent samples. If each has a plan, the result has the plan of all of them."""
    samples = list(samples)
    if not samples or not all(isinstance(sample, LifeData) for sample in samples):
        raise DataError("pool takes a list of one or more LifeData.")
    if len({frozenset(sample.stress) for sample in samples}) > 1:
        raise DataError("Samples that are pooled must name the same stresses.")
    plans = [sample.plan for sample in samples if sample.plan is not None]
    plan = group = None
    if len(plans) == len(samples):
        plan = Plan.of(plans)
        firsts = np.cumsum([0] + [len(each.groups) for each in plans[:-1]])
        group = np.concatenate([first + s.group for first, s in zip(firsts, samples, strict=True)])
    elif any(each.kind != "lifetimes" for each in plans):
        raise DataError("A load-sharing sample cannot be pooled with one that has no plan.")
    labels = {
        name: np.concatenate([s.labels.get(name, np.full(len(s), "")) for s in samples])
        for name in dict.fromkeys(name for sample in samples for name in sample.labels)
    }
    lower, upper, count, entry = (
        np.concatenate([getattr(sample, column) for sample in samples])
        for column in ("lower", "upper", "count", "entry")
    )
    stress = {name: _pooled_stress(samples, name) for name in samples[0].stress}
    return LifeData(lower, upper, count, entry, stress, labels, plan, group)
