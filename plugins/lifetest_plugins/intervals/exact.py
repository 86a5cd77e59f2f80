"""Exact intervals for exponential tests, by inverting the law of the estimate."""

import functools
import math

import attrs
from scipy.special import fdtri, ndtri

import lifetest as lt
from lifetest.protocols import Bounds, IntervalMethod, Quantity
from lifetest.protocols.options import flag, option
from lifetest_plugins.exact.counted import Counted
from lifetest_plugins.exact.experiment import HasPivot
from lifetest_plugins.exact.recognition import OutOfReachError
from lifetest_plugins.exact.target import Target
from lifetest_plugins.intervals.chi_square import ChiSquare
from lifetest_plugins.load_sharing.exact import SharedLoadPivots

# A mean this far from its estimate stands for infinity, or for zero.
_LOG_HIGHEST, _LOG_LOWEST = math.log(1e8), math.log(1e-6)
_SMALLEST_TAIL = 1e-9
# Conditioning moves a tail by at most the chance that it leaves out. This share of the tail counts.
_NOTICEABLE = 0.1

_PLUGGED_IN = (
    "The law of this estimate depends on the other steps' means, whose estimates were plugged in. "
    "Coverage is exact only up to them."
)
_NO_UPPER = "The failures at this level are too few to bound its life from above."
_NO_LOWER = "The failures at this level are too few to bound its life from below."
_EMPTY = (
    "The confidence set is empty: whatever the true life, an estimate as extreme as this one is "
    "too rare among tests with a failure at every level. The profile interval makes no such "
    "condition."
)
_CONDITIONED = (
    "These bounds hold their level among tests with a failure at every level. If the life were at "
    "a bound, {:.3g}% of tests would lack one, so they do not demonstrate a life. The profile "
    "interval makes no such condition."
)


def _inverted(target: Target, p: float, conditional: bool) -> float:
    """Return the log of the factor on the estimate at which it is exceeded with probability `p`."""
    from scipy.optimize import brentq

    stage, means, error = target.stage, target.means, target.log_error
    observed, wanted = means[stage.index], float(ndtri(p))

    @functools.cache
    def excess(log_factor: float) -> float:
        means[stage.index] = observed * math.exp(log_factor)
        tail = stage.experiment.sf(means, stage.index, observed)
        if not conditional:
            # A test without a failure ranks above every estimate.
            tail += (1 - tail) * stage.experiment.non_existence(means)
        return float(ndtri(min(max(tail, 1e-15), 1 - 1e-15))) - wanted

    # On these scales the curve is nearly a line of slope 1 / error, but it can level off.
    here = wanted * error
    step = -1.2 * excess(here) * error
    while excess(here):
        there = min(max(here + step, _LOG_LOWEST), _LOG_HIGHEST)
        if excess(there) * excess(here) <= 0:
            return float(brentq(excess, here, there, xtol=1e-10))
        if there in (_LOG_LOWEST, _LOG_HIGHEST):
            return math.copysign(math.inf, there)
        here, step = there, math.copysign(max(2 * abs(step), 0.05 * error), step)
    return here


def _degrees_of_freedom(target: Target, reference: int) -> list[int]:
    """Return those of the F law that the ratio of two levels' estimates follows."""
    stages = [target.levels.stages[level] for level in (reference, target.level)]
    counted = [
        2 * stage.experiment.failures[stage.index]
        for stage in stages
        if isinstance(stage.experiment, Counted)
    ]
    if len(counted) < 2:
        raise OutOfReachError(
            "a slope or a ratio of lives needs a plan that fixes the number of failures per level"
        )
    return counted


def _log_factor(target: Target, p: float, conditional: bool) -> float:
    stage = target.stage
    if p in (0, 1):
        return math.inf if p else -math.inf
    if target.reference is not None:
        of_reference, of_level = _degrees_of_freedom(target, target.reference)
        return math.log(fdtri(of_reference, of_level, p))
    if isinstance(stage.experiment, HasPivot):
        return -math.log(stage.experiment.ratio_quantile(stage.index, 1 - p))
    if min(p, 1 - p) < _SMALLEST_TAIL:
        raise lt.NotApplicableError(f"The exact law resolves no tail below {_SMALLEST_TAIL:g}.")
    return _inverted(target, p, conditional)


def _left_out(target: Target, log_factor: float, tail: float) -> float:
    """Return the chance of a level without a failure at a bound, or 0 if it does not matter."""
    if not tail:
        return 0.0
    stage, means = target.stage, target.means
    means[stage.index] *= math.exp(min(max(log_factor, _LOG_LOWEST), _LOG_HIGHEST))
    chance = stage.experiment.non_existence(means)
    return chance if chance > _NOTICEABLE * tail else 0.0


def _own_method(fit: lt.Fit) -> IntervalMethod | None:
    """Return the exact method for data without failures or of another kind, if they have one."""
    if not fit.data.n_failed and not fit.problem.unserved(unfailed := ChiSquare()):
        return unfailed
    shared = SharedLoadPivots()
    return fit.problem.kind.exact_intervals() or (None if fit.problem.unserved(shared) else shared)


@attrs.frozen
class Exact:
    """Exact bounds for exponential lifetimes, in steps or at constant stress, at any sample size.

    It serves complete, Type-I, Type-II, hybrid and progressive Type-II tests, and any quantity
    that follows the life at one tested level. At constant stress it also serves a Weibull law
    whose shape is fixed, and load-sharing systems. Another kind of data may bring exact bounds of
    its own.

    Parameters
    ----------
    conditional : bool
        Whether a constant-stress test with a time limit is taken to be sure of a failure, as in
        the literature on hybrid tests. Such bounds can be higher after one failure than after
        none. Step tests are always conditional on a failure in every step.
    """

    serves = ("*",)
    bounds_without_failures = True

    conditional: bool = option(flag, default=False)

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        if own := _own_method(fit):
            return own.objection(fit, quantity)
        try:
            target = Target.of(fit, quantity)
            if target.reference is not None:
                _degrees_of_freedom(target, target.reference)
        except OutOfReachError as error:
            return error.reason
        if not target.stage.experiment.knows_tail(target.stage.index):
            return "for these pooled tests only the moments of this estimate are known"
        return None

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        if own := _own_method(fit):
            found = own.bounds(fit, quantity, tails)
            return attrs.evolve(found, details={"exact": True, **found.details})
        target = Target.of(fit, quantity)
        below, above = target.tails_of_mean(tails)
        conditional = self.conditional or len(target.stage.levels) > 1
        low, high = (_log_factor(target, p, conditional) for p in (below, 1 - above))
        left_out = 0.0
        if conditional:
            left_out = max(_left_out(target, low, below), _left_out(target, high, above))
        empty = low == math.inf or high == -math.inf
        plugged_in = target.stage.experiment.has_nuisance(target.stage.index)
        remarks = {
            _EMPTY: empty,
            _NO_LOWER: below and low == -math.inf and not empty,
            _NO_UPPER: above and high == math.inf and not empty,
            _PLUGGED_IN: plugged_in,
            _CONDITIONED.format(100 * left_out): left_out and not empty,
        }
        notes = [note for note, holds in remarks.items() if holds]
        exact = not (plugged_in or left_out)
        return target.bounds(low, high, notes, plugged_in=plugged_in, exact=exact)
