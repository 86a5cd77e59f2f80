"""A sample as the semiparametric estimators read it: who is at risk when, and at what stress."""

import functools
from collections.abc import Callable, Mapping

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, tied
from lifetest.protocols import Family
from lifetest.toolkit import Load, Problem, Schedule
from lifetest_plugins.estimators.semiparametric.risk_sets import RiskSets

_MAX_CELLS = 20_000_000
_CELLS_AT_ONCE = 10_000
# Less spread than this within the risk sets, in units of the whole sample's, is none.
_NO_CONTRAST = 1e-11
_UNWATCHED = (
    "Late entry left no unit at risk {}. The baseline counts no failures there, so reliabilities "
    "and lives may be too high; the slopes are not harmed."
)


def objection_to_sample(estimator: object, problem: Problem) -> str | None:
    """Say why no estimator for an unknown baseline can serve, or return None."""
    if problem.model.distribution is not None:
        return "it is for an unknown baseline, as in Model(None, life_stress=...)"
    if not problem.model.stresses:
        return "it needs a stress term; without one, use the Kaplan-Meier estimate"
    return problem.unserved(estimator)


@attrs.frozen(eq=False)
class Spells:
    """Stretches of observation during which the features do not change.

    Attributes
    ----------
    times : ndarray
        The distinct failure times, or on the scale of exposure their logs.
    risk : RiskSets
    units, failed : ndarray
        The units in each spell, and those of them that fail at its last failure time.
    features, offset : ndarray
        As `Cohort.design` returns them.
    """

    times: Array
    risk: RiskSets
    units: Array
    failed: Array
    features: Array
    offset: Array

    @functools.cached_property
    def failures(self) -> Array:
        """The units that fail at each failure time."""
        return self.risk.at_ends(self.failed)


@attrs.frozen(eq=False)
class _Pieces:
    """Rows cut at their changes of stress."""

    schedule: Schedule
    start: Array
    stop: Array
    units: Array
    failed: Array
    features: Array
    offset: Array


def _positions(times: Array, values: Array) -> Array:
    """Count the `times` up to each value; in order, the searches stay in the cache."""
    order, found = np.argsort(values), np.empty(len(values), dtype=np.intp)
    found[order] = np.searchsorted(times, values[order], side="right")
    return found


def _runs(start: Array, stop: Array, failed: Array, late: Array) -> tuple[Array, Array, Array]:
    """Return the failure times, and the first and last of them in each ``(start, stop]``."""
    start, stop = tied(np.array([start, stop])) if late.any() else (start, tied(stop))
    times = np.unique(stop[failed])
    last, first = _positions(times, stop) - 1, np.zeros(len(stop), dtype=np.intp)
    first[late] = _positions(times, start[late])
    # A unit that fails as it enters was at risk then.
    return times, np.where(failed, np.minimum(first, last), first), last


def _gaps(start: Array, stop: Array, origin: float) -> tuple[Array, Array]:
    """Return the ends of the spans after `origin` that no ``(start, stop]`` covers."""
    order = np.argsort(start)
    covered = np.append(origin, np.maximum.accumulate(stop[order])[:-1])
    bare = start[order] > covered
    return covered[bare], start[order][bare]


@attrs.frozen(eq=False)
class Cohort:
    """The units of a problem, with the log rate as a linear function of search coordinates."""

    problem: Problem

    @property
    def schedule(self) -> Schedule:
        """The stress history of each row."""
        return self.problem.rows.schedule

    @functools.cached_property
    def size(self) -> int:
        """The number of free coefficients, which are the first search coordinates."""
        link, names = self.problem.model.structure.link, self.problem.names
        return sum(each.parameter.name in names for each in link.coefficients)

    def values(self, x: Array) -> dict[str, Array]:
        """Return every parameter's value at search coordinates."""
        return {**self.problem.fixed, **self.problem.coordinates.params(x)}

    def load(self, x: Array, schedule: Schedule) -> Load:
        """Return the rate of damage along `schedule`."""
        return self.problem.model.structure.load(self.values(x), schedule)

    def _uncentred(self, stress: Mapping[str, Array]) -> Array:
        link, names = self.problem.model.structure.link, self.problem.names
        free = [i for i, each in enumerate(link.coefficients) if each.parameter.name in names]
        mixing = self.problem.coordinates.mixing if free else np.zeros((0, 0))
        block = np.asarray(mixing)[: self.size, : self.size] * (-1 if link.on_life else 1)
        features = np.tensordot(block.T, np.moveaxis(link.matrix(stress), -1, 0)[free], 1)
        offset = self.load(np.zeros(len(names)), self.schedule).log_rate_at(stress)
        return np.concatenate([features, offset + np.zeros((1, *features.shape[1:]))])

    @functools.cached_property
    def _centre(self) -> Array:
        data = self.problem.data
        rows = np.flatnonzero(data.failed)
        rows = rows[:: len(rows) // 1000 + 1]
        stress = self.schedule.of_rows(rows).at(data.lower[rows])
        return self._uncentred(stress).reshape(self.size + 1, -1).mean(1)

    def design(self, stress: Mapping[str, Array]) -> tuple[Array, Array]:
        """Return features ``(p, n)`` and offsets: ``log r = x @ features + offset + level(x)``."""
        table = self._uncentred(stress) - self._centre[:, None]
        return table[:-1], table[-1]

    def level(self, x: Array) -> Array:
        """Return the log rate at the sample's typical stress, which `design` leaves out."""
        return x[..., : self.size] @ self._centre[:-1] + self._centre[-1]

    @functools.cached_property
    def _pieces(self) -> _Pieces:
        data, schedule = self.problem.data, self.schedule
        stop = data.lower
        if schedule.is_constant:
            rows, start, failed = np.arange(len(data)), data.entry, data.failed
        else:
            starts = np.maximum(schedule.edges, data.entry[:, None])
            stops = np.minimum(schedule.ends, stop[:, None])
            final = np.arange(starts.shape[1]) == schedule.locate(stop)[1][:, None]
            kept = (starts < stops) | final
            rows = np.nonzero(kept)[0]
            start, stop, failed = starts[kept], stops[kept], final[kept] & data.failed[rows]
            schedule = schedule.of_rows(rows)
        stress = {name: np.broadcast_to(x, stop.shape) for name, x in schedule.at(stop).items()}
        return _Pieces(schedule, start, stop, data.count[rows], failed, *self.design(stress))

    @functools.cached_property
    def groups(self) -> tuple[Array, Schedule]:
        """The number of each row's history among the distinct ones, and those histories."""
        schedule, n = self.schedule, len(self.problem.data)
        parts = [schedule.edges, *schedule.start.values(), *schedule.slope.values()]
        parts += [] if schedule.cycle is None else [schedule.cycle]
        table = np.hstack([np.broadcast_to(part, (n, part.shape[-1])) for part in parts])
        _, rows, group = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return group.ravel(), schedule.of_rows(rows)

    def tables(self, counts: Array, start: Array, stop: Array) -> tuple[Array, Array, Array]:
        """Return the failure times, and by time and group the units at risk and failing."""
        data, group = self.problem.data, self.groups[0]
        times, first, last = _runs(start, stop, data.failed, data.entry > 0)
        shape = (len(times) + 1, group.max() + 1)
        if shape[0] * shape[1] > _MAX_CELLS:
            raise lt.NotApplicableError(
                f"This fit follows each of {shape[1]:,} stress histories through {len(times):,} "
                "failure times, which is too many. Round the stresses to fewer distinct histories."
            )

        def tally(index: Array, weights: Array) -> Array:
            cells = index * shape[1] + group
            return np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)[:-1]

        def present(weights: Array) -> Array:
            weights = weights * (first <= last)
            return np.cumsum(tally(first, weights) - tally(last + 1, weights), 0)

        at_risk = np.where(present(np.ones(len(data))) > 0, present(counts), 0.0)
        return times, at_risk, tally(np.maximum(last, 0), counts * data.failed)

    def _by_cells(
        self, start: Array, stop: Array, time_of: Callable[[Schedule, Array], Array]
    ) -> Spells:
        """Make a spell of each group at each failure time, as ramps and cycles require."""
        times, at_risk, failed = self.tables(self.problem.data.count, start, stop)
        index, group = np.nonzero(at_risk)
        designs = []
        for cells in np.array_split(np.arange(len(index)), len(index) // _CELLS_AT_ONCE + 1):
            schedule = self.groups[1].of_rows(group[cells])
            designs.append(self.design(schedule.at(time_of(schedule, times[index[cells]]))))
        features, offset = (np.concatenate(part, -1) for part in zip(*designs, strict=True))
        risk = RiskSets(index, index, len(times))
        return Spells(times, risk, at_risk[index, group], failed[index, group], features, offset)

    def _by_pieces(self, start: Array, stop: Array) -> Spells:
        pieces = self._pieces
        times, first, last = _runs(start, stop, pieces.failed, pieces.start > 0)
        kept = np.flatnonzero(first <= last)
        units = pieces.units[kept]
        risk = RiskSets(first[kept], last[kept], len(times))
        features, offset = pieces.features.take(kept, 1), pieces.offset[kept]
        return Spells(times, risk, units, units * pieces.failed[kept], features, offset)

    @property
    def _is_stepwise(self) -> bool:
        return not self.schedule.slope and self.schedule.cycle is None

    def in_time(self) -> Spells:
        """Compare units at equal times."""
        if self._is_stepwise:
            return self._by_pieces(self._pieces.start, self._pieces.stop)
        data = self.problem.data
        return self._by_cells(data.entry, data.lower, lambda schedule, times: times)

    def in_exposure(self, x: Array) -> Spells:
        """Compare units at equal exposures, as the coefficients at `x` define them."""
        if self._is_stepwise:
            pieces = self._pieces
            exposure = self.load(x, pieces.schedule).log_exposure
            return self._by_pieces(exposure(pieces.start), exposure(pieces.stop))

        def time_of(schedule: Schedule, log_exposure: Array) -> Array:
            # A change time belongs to the earlier step, whichever way the inversion rounds.
            return self.load(x, schedule).time_at(log_exposure) * (1 - 1e-11)

        data, exposure = self.problem.data, self.load(x, self.schedule).log_exposure
        return self._by_cells(exposure(data.entry), exposure(data.lower), time_of)

    def gaps_in_time(self) -> list[str]:
        """Return a note if late entry leaves times at which no unit was at risk."""
        data = self.problem.data
        if not data.entry.any():
            return []
        starts, stops = _gaps(data.entry, data.lower, 0.0)
        more = f", and in {len(starts) - 1} later span(s)" if len(starts) > 1 else ""
        spans = zip(starts[:1], stops[:1], strict=True)
        return [_UNWATCHED.format(f"from time {a:.6g} to {b:.6g}{more}") for a, b in spans]

    @np.errstate(all="ignore")
    def gaps_in_exposure(self, x: Array) -> list[str]:
        """Return a note if late entry leaves exposures at which no unit was at risk."""
        data, exposure = self.problem.data, self.load(x, self.schedule).log_exposure
        if data.entry.any() and _gaps(exposure(data.entry), exposure(data.lower), -np.inf)[0].size:
            return [_UNWATCHED.format("at some exposures")]
        return []

    def refuse_without_contrast(self, spread: Array) -> None:
        """Refuse if the features' covariance, summed over the risk sets, is singular."""
        if self.size and not np.linalg.eigvalsh(spread)[0] > _NO_CONTRAST * self.problem.weight:
            raise lt.NoEstimateError(
                f"The effect of {', '.join(self.problem.model.stresses)} is not identifiable: "
                "whenever a unit fails, those at risk share one stress, or their stresses move "
                "together, so an unknown baseline absorbs the effect. Give groups of units "
                "different profiles, drop a term, or use a parametric baseline."
            )

    def leading(self, direction: Array) -> str:
        """Name the parameters that a direction of the search mostly moves."""
        mixing = self.problem.coordinates.mixing
        size = len(direction)
        mixing = np.eye(size) if mixing is None else mixing[:size, :size]
        share = np.abs(mixing @ direction) / np.linalg.norm(mixing, axis=1)
        moved = (self.problem.parameters[i] for i in np.flatnonzero(share >= 0.3 * share.max()))
        return ", ".join(f"log {each.name}" if each.lower == 0 else each.name for each in moved)

    def with_baseline(self, baseline: lt.Distribution) -> Problem:
        """Return the problem with a known law in place of its unknown baseline."""
        model = self.problem.model
        structure = attrs.evolve(model.structure, family=Family.of(baseline))
        return attrs.evolve(self.problem, model=model.with_structure(structure))
