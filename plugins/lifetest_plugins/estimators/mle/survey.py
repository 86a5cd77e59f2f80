"""Finding what kind of maximum an objective has: a peak, an edge, a limit, or none."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, Maximum
from lifetest.protocols import Estimate, anchor_of, unchecked
from lifetest.toolkit import Problem, name_of, no_peak
from lifetest_plugins.estimators.mle import edges
from lifetest_plugins.estimators.mle.peak import MATERIAL_GAIN, estimate_at, is_rounded, is_spurious
from lifetest_plugins.estimators.mle.plateau import marked_if_flat
from lifetest_plugins.estimators.mle.spacings import log_spacings

# Heights that differ by less than this are equal, and the simpler model takes the tie.
_TIE = 1e-8
# A search that ends this close to a simpler model's height was heading for it.
_APPROACH = 1e-2
# Next to a limit, parameters overflow before a search can reach a peak this slight.
_OUT_OF_REACH = 0.05
# A point that is higher than a peak by less than this is within one standard error's worth of it.
_SLIGHT = 0.5
# Laws are alike if their probabilities of failure differ by less than this share of the largest.
_ALIKE = 0.03


class Unbounded(lt.NoEstimateError):
    """Nothing is left of the likelihood but its spikes."""


def _height(estimate: Estimate) -> float:
    assert estimate.loglik is not None
    return estimate.loglik


def _highest(estimates: list[Estimate]) -> Estimate:
    top = max(map(_height, estimates))
    return next(each for each in estimates if _height(each) >= top - _TIE * (1 + abs(top) / 100))


def _stalled_next_to(problem: Problem, found: Maximum, limit: Estimate) -> bool:
    """Tell whether a search that crept towards a limit ended below it, on much its law."""
    ends = found.x[np.isfinite(found.value) & (found.value < _height(limit))]
    data = problem.lifetimes
    if data is None or problem.model.stresses or not len(ends) or limit.problem is None:
        return False
    times = data.upper[data.failed]
    values = {name: v[:, None] for name, v in problem.coordinates.params(ends).items()}
    with unchecked():
        reached = problem.model.structure.baseline({**problem.fixed, **values}).cdf(times)
        simpler = limit.problem.model.structure.baseline({**limit.problem.fixed, **limit.params})
        goal = simpler.cdf(times)
    return bool((np.abs(reached - goal).max(-1) < _ALIKE * goal.max()).any())


def _out_of_range(problem: Problem, found: Maximum, best: Estimate) -> Iterator[str]:
    """Warn if a coefficient such as that of ``t**shape`` left the floats in every search."""
    family = problem.model.distribution
    anchor = anchor_of(family) if family is not None else None
    if anchor is None or anchor.acts_as != "factor" or anchor.parameter not in problem.names:
        return
    with np.errstate(all="ignore"):
        size = np.abs(np.log10(problem.coordinates.params(found.x)[anchor.parameter]))
    if ((size > 290) & (found.value < _height(best) - MATERIAL_GAIN)).all():
        yield (
            f"In this unit of time {anchor.parameter} is beyond the range of floats, so a higher "
            "maximum may have been missed. Use a unit in which the times are near 1."
        )


def _narrow_peak(height: float, best: Estimate) -> Iterator[str]:
    if (gain := height - _height(best)) > _APPROACH:
        yield (
            f"A very narrow peak on a few close failures is higher by {gain:.2g}, which chance "
            "explains, so it was passed over. If that cluster is real, give a start on it."
        )


@attrs.frozen(eq=False)
class Survey:
    """A search of a problem and of all the simpler ones at its edges.

    The `loglik` of each estimate that it returns is the height of the objective.

    Attributes
    ----------
    max_iterations : int
    objective_for : callable or None
        Makes the objective of a problem; None is the log-likelihood.
    """

    max_iterations: int
    objective_for: Callable[[Problem], Callable[[Array, Array], Array]] | None = None
    _seen: dict[Any, Estimate | None] = attrs.field(factory=dict, init=False)
    # The greatest height that a search reached, for each problem without spikes.
    _reached: dict[Any, float] = attrs.field(factory=dict, init=False)

    def best(self, problem: Problem, starts: Array | None = None) -> Estimate:
        """Return the estimate and its status, or raise the reason that there is none."""
        objective = self.objective_for and self.objective_for(problem)
        if not problem.names:
            height = (objective or problem.objective)(np.zeros(0), None)
            return Estimate({}, np.zeros((0, 0)), float(height), problem=problem)
        starts = problem.starts() if starts is None else starts
        found = problem.maximize(starts, objective, self.max_iterations)
        if not (feasible := np.isfinite(found.value)).any():
            raise no_peak(problem, found)
        spikes = set() if objective else edges.spikes(problem, starts[feasible])
        if spikes:
            found.converged[found.converged] = is_rounded(problem, found)
        else:
            self._reached[problem.model] = float(found.value.max())
        passed_over = self._drop_spurious(problem, found) if "any" in spikes else -np.inf
        peaks = []
        if found.converged.any():
            peak = attrs.evolve(estimate_at(problem, found), problem=problem)
            peaks.append(marked_if_flat(problem, found, peak, objective))
        if problem.exact_derivatives is not None and peaks and objective is None:
            return self._unbeaten(problem, found, peaks[0])
        bounds = [*self._boundaries(problem), *self._support_ends(problem, found, spikes)]
        if spikes:
            best = self._beside_spikes(problem, found, peaks, bounds)
            return attrs.evolve(best, notes=(*best.notes, *_narrow_peak(passed_over, best)))
        candidates = [*bounds, *self._limits(problem), *peaks]
        if not candidates:
            if problem.model.stresses and (ends := edges.free_support_ends(problem)):
                raise lt.NoEstimateError(
                    f"No peak of the likelihood was found. It may be highest where {ends[0].name} "
                    "meets a failure, and under stress such a maximum is not searched for. Use a "
                    "family whose support has no free end."
                )
            raise no_peak(problem, found)
        best = self._outclimbed(problem, self._unbeaten(problem, found, _highest(candidates)))
        return attrs.evolve(best, notes=(*best.notes, *_out_of_range(problem, found, best)))

    def _drop_spurious(self, problem: Problem, found: Maximum) -> float:
        """Strike out the peaks on chance clusters of failures, and return their greatest height."""
        sound = found.converged.copy()
        for limit in self._limits(problem):
            sound |= np.abs(found.value - _height(limit)) < _APPROACH
        spurious = is_spurious(found, sound)
        # A full start comes first, and whoever gives one means the peak that it leads to.
        spurious[0] &= len(problem.start) < len(problem.names)
        found.converged[spurious] = False
        return float(found.value[spurious].max(initial=-np.inf))

    def _outclimbed(self, problem: Problem, best: Estimate) -> Estimate:
        """Demote `best` if a limit is higher, although that has no estimate of its own."""
        for _, limit in edges.reduced_problems(problem, "limit"):
            gain = self._reached.get(limit.model, -np.inf) - _height(best)
            if gain > _APPROACH and self._seen[limit.model] is None:
                name = name_of("distribution", limit.model.distribution)
                note = (
                    f"This is only a local maximum: the log-likelihood is at least {gain:.2g} "
                    f"higher towards {name}, for which no estimate was found."
                )
                status = "local" if best.status == "interior" else best.status
                return attrs.evolve(best, status=status, notes=(*best.notes, note))
        return best

    def _unbeaten(self, problem: Problem, found: Maximum, best: Estimate) -> Estimate:
        """Return `best`, unless some search climbed much higher without finding a peak."""
        gain = found.value.max() - _height(best)
        if gain <= MATERIAL_GAIN:
            return best
        if best.status in ("interior", "local") and gain < _SLIGHT:
            note = (
                f"This is only a local maximum: the log-likelihood is {gain:.2g} higher on a "
                "ridge where no peak could be confirmed."
            )
            return attrs.evolve(best, status="local", notes=(*best.notes, note))
        if best.status != "limit" or gain > _OUT_OF_REACH:
            raise no_peak(problem, found)
        note = f"A point next to this limit is higher by {gain:.2g}, but no peak could be found."
        return attrs.evolve(best, notes=(*best.notes, note))

    def _beside_spikes(
        self, problem: Problem, found: Maximum, peaks: list[Estimate], bounds: list[Estimate]
    ) -> Estimate:
        """Choose among local maxima, as an unbounded likelihood has no highest point."""

        def approached(estimate: Estimate) -> bool:
            return bool((np.abs(found.value - _height(estimate)) < _APPROACH).any())

        note = (
            "The likelihood is unbounded where the density piles up on a failure; this is its "
            "best local maximum. If an end of the support is close to the data, standard errors "
            "are unreliable."
        )
        local = [*filter(approached, bounds), *(attrs.evolve(p, status="local") for p in peaks)]
        limits = list(self._limits(problem))
        local = local or [
            limit
            for limit in limits
            if approached(limit) or _stalled_next_to(problem, found, limit)
        ]
        if not local:
            raise Unbounded(
                "No maximum-likelihood estimate exists: the likelihood has no peak, and grows "
                "without bound as the density piles up on a failure. Fix an end of the support "
                "or a shape, or use a simpler family."
            )
        # An edge that no search came near may only lie on the way up to a spike, so it cannot
        # stand alone. But a local maximum that is below it is not the best on offer.
        best = _highest([*bounds, *limits, *local])
        return best if note in best.notes else attrs.evolve(best, notes=(*best.notes, note))

    def _best_or_none(self, problem: Problem) -> Estimate | None:
        if problem.model not in self._seen:
            self._seen[problem.model] = None
            with contextlib.suppress(lt.NoEstimateError, lt.DataError):
                self._seen[problem.model] = self.best(problem)
        return self._seen[problem.model]

    def _reduced(self, problem: Problem, status: Any) -> Estimate | None:
        best = self._best_or_none(problem)
        if best is None or not np.isfinite(_height(best)):
            return None
        name = best.reduces_to or name_of("distribution", problem.model.distribution)
        return attrs.evolve(
            best, status="limit" if best.status == "limit" else status, reduces_to=name
        )

    def _limits(self, problem: Problem) -> Iterator[Estimate]:
        for _, reduced in edges.reduced_problems(problem, "limit"):
            if best := self._reduced(reduced, "limit"):
                yield best

    def _boundaries(self, problem: Problem) -> Iterator[Estimate]:
        named = []
        for reduction, reduced in edges.reduced_problems(problem, "boundary"):
            named.append(dict(reduction.at))
            if best := self._reduced(reduced, "boundary"):
                yield best
        for name, end in edges.closed_ends(problem):
            if {name: end} not in named and (
                best := self._best_or_none(problem.holding({name: end}))
            ):
                yield _released(problem, best, name, end)

    def _support_ends(
        self, problem: Problem, found: Maximum, spikes: set[str]
    ) -> Iterator[Estimate]:
        """Yield the maxima at which the support ends on a failure of finite density."""
        if self.objective_for is not None or problem.model.stresses:
            return
        for each in edges.free_support_ends(problem):
            first = each.role == "lower-end"
            edge = edges.failure_at_edge(problem, first)
            if edge is None or ("first" if first else "last") in spikes or not each.admits(edge):
                continue
            held = problem.holding({each.name: edge})
            start = held.coordinates.of(problem.coordinates.params(found.x[found.value.argmax()]))
            if np.isfinite(held.objective(start)):
                with contextlib.suppress(lt.NoEstimateError):
                    yield _released(problem, self.best(held, start[None]), each.name, edge)


def _released(problem: Problem, best: Estimate, name: str, value: float) -> Estimate:
    """Report a parameter that was held at an edge as estimated there, with no standard error."""
    if best.reduces_to is not None:
        return best
    assert best.covariance is not None
    params = {key: {**best.params, name: value}[key] for key in problem.names}
    place = problem.names.index(name)
    covariance = np.insert(np.insert(best.covariance, place, np.nan, 0), place, np.nan, 1)
    note = f"The estimate of {name} is at its limit, {value:.6g}, and has no standard error."
    return attrs.evolve(
        best,
        params=params,
        covariance=covariance,
        status="boundary",
        problem=problem,
        notes=(*best.notes, note),
    )


def explained(problem: Problem, best: Estimate) -> Estimate:
    """Tell the user when an estimate belongs to another family than the one asked for."""
    if best.reduces_to is None:
        return best
    asked = name_of("distribution", problem.model.distribution)
    if best.status == "boundary":
        note = f"The maximum lies where {asked} becomes {best.reduces_to}, whose fit this is."
    else:
        note = f"{asked} has no maximum: it improves towards {best.reduces_to}, whose fit this is."
    details = {**best.details, "family": asked, "n_params": len(problem.names)}
    return attrs.evolve(best, notes=(note, *best.notes), details=details)


def by_spacings(problem: Problem, max_iterations: int) -> Estimate:
    """Return the estimate of maximum product of spacings."""
    best = explained(problem, Survey(max_iterations, log_spacings).best(problem))
    solved = best.problem or problem
    # The curvature at a free end of the support says little about the estimate's spread.
    regular = edges.is_smooth(solved)
    return attrs.evolve(
        best,
        covariance=best.covariance if regular else None,
        loglik=None,
        maximises_likelihood=False,
        interval_method="bootstrap",
        details={**best.details, "log_spacings": best.loglik},
    )
