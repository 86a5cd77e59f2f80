"""A fit's quantity, seen as a monotone function of one level's mean or of the ratio of two."""

import math

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Bounds, FailureTriggered, Quantity
from lifetest.toolkit import quantity_at
from lifetest_plugins.censoring.type_2 import Type2
from lifetest_plugins.exact.levels import Levels, Stage, exponential_power
from lifetest_plugins.exact.recognition import OutOfReachError

# Logs of the factors on a life at which a quantity is probed, and that stand for no limit.
_PROBES = np.array([-12.0, -4.0, -1.0, 0.0, 1.0, 4.0, 12.0])
_FAR = 50.0


def _implied_group(data: lt.LifeData, stress: dict[str, float]) -> lt.Plan:
    failures, last = data.lower[data.exact], data.lower.max()
    stopped = failures.size and failures.max() == last and (data.lower[~data.exact] == last).all()
    if not stopped or data.features():
        raise OutOfReachError(
            "it needs to know how the test was stopped; build the data with Plan.record"
        )
    return lt.Plan(int(data.n), Type2(int(data.n_failed)), stress)


def _plan_of(fit: lt.Fit) -> lt.Plan:
    """Return the data's plan, or the complete or Type-II test that constant-stress data imply."""
    data = fit.problem.data
    if data.plan is not None:
        return data.plan
    if not fit.problem.rows.schedule.is_constant:
        raise OutOfReachError("it needs the plan of the test; build the data with Plan.record")
    return lt.Plan.of(
        _implied_group(part, stress) for stress, part in data.split(fit.model.stresses)
    )


def _has_tie_at_trigger(data: lt.LifeData) -> bool:
    for number, group in enumerate(data.plan.groups if data.plan else ()):
        own = data.failed & (data.group == number)
        for profile in group.stress.values():
            if isinstance(profile, FailureTriggered):
                times = np.sort(np.repeat(data.upper[own], data.count[own].astype(int)))
                if any(k < len(times) and times[k - 1] == times[k] for k in profile.triggers()):
                    return True
    return False


def _fitted_levels(fit: lt.Fit) -> Levels:
    if objection := fit.problem.unserved(Target):
        raise OutOfReachError(objection)
    exponential_power(fit.posed.model)
    if fit.result.absent or not fit.problem.data.n_failed:
        raise OutOfReachError("it holds only for tests with a failure at every level")
    if not fit.result.maximises_likelihood:
        raise OutOfReachError("it needs a maximum-likelihood estimate")
    levels = Levels.of(fit.model, _plan_of(fit))
    if _has_tie_at_trigger(fit.problem.data):
        raise OutOfReachError(
            "a failure is tied with the one that raised the stress, so a step has more failures "
            "than the plan allows; give the times with more digits"
        )
    return levels


@attrs.frozen(eq=False)
class Target:
    """A quantity that follows the mean at `level`, or its ratio to the mean at `reference`.

    Attributes
    ----------
    rising : bool
        Whether the quantity rises with that mean.
    """

    serves = ("lifetimes", "interval-censoring")

    fit: lt.Fit
    quantity: Quantity
    levels: Levels
    level: int
    reference: int | None
    rising: bool

    @staticmethod
    def of(fit: lt.Fit, quantity: Quantity) -> "Target":
        """Find out by trial how a quantity depends on the means, or raise `OutOfReachError`."""
        levels = _fitted_levels(fit)

        def at(log_factors: Array) -> Array:
            params = levels.params_at(levels.power * log_factors)
            return quantity_at(fit.problem, quantity, params, transformed=True)

        with np.errstate(all="ignore"):
            size = len(levels.stages)
            trials = at(np.eye(size + 1, size))
            change = trials[:-1] - trials[-1]
            noise = 1e-7 * np.abs(change).max() + 1e-12 * abs(trials[-1])
            felt = np.flatnonzero(np.abs(change) > noise).tolist()
            if not felt:
                raise OutOfReachError("the quantity does not depend on the estimates")
            level, reference = felt[-1], felt[0] if felt[1:] else None
            own = np.outer(_PROBES, np.arange(size) == level)
            # Neither another level's mean nor, in a ratio, a factor common to both may matter.
            others = np.linspace(1.0, 2.0, size)
            others[felt] = 1.0 if felt[1:] else 0.0
            along, moved = at(np.stack([own, own + others]).reshape(-1, size)).reshape(2, -1)
            steps = np.diff(along) * np.sign(change[level])
            alone = (np.abs(moved - along) <= noise).all() and len(felt) <= 2
        if not (alone and (steps >= 0).all()):
            raise OutOfReachError(
                "the quantity must follow the life at one tested level, and this one does not"
            )
        return Target(fit, quantity, levels, level, reference, bool(change[level] > 0))

    @property
    def stage(self) -> Stage:
        """The level's place in its experiment."""
        return self.levels.stages[self.level]

    @property
    def means(self) -> Array:
        """The estimated mean of each stage of that experiment."""
        return self.levels.means[self.stage.levels]

    @property
    def log_error(self) -> float:
        """The standard error of the log of the level's mean."""
        return float(self.levels.log_errors(self.fit.covariance)[self.level])

    def tails_of_mean(self, tails: tuple[float, float]) -> tuple[float, float]:
        """Turn the quantity's tail probabilities into those of the mean."""
        return tails if self.rising else (tails[1], tails[0])

    def bounds(self, low: float, high: float, notes: list[str], **details: object) -> Bounds:
        """Return the quantity's bounds, given the logs of the mean's over its estimate."""
        data = self.fit.problem.data
        if data.plan is None and data.n_censored:
            notes = [
                *notes,
                "All survivors left at the last failure, so the test is taken as Type-II.",
            ]
        if low == math.inf or high == -math.inf:
            return Bounds(math.inf, -math.inf, tuple(notes), details)
        ends = [self._limit(end) if math.isinf(end) else end for end in (low, high)]
        values = self._at(np.nan_to_num(ends, posinf=0.0, neginf=0.0), transformed=False).tolist()
        if any(map(math.isinf, ends)):
            scale = self.quantity.scale(self.fit.model)
            for k, end in enumerate(ends):
                if math.isinf(end):
                    values[k] = scale.upper if (end > 0) == self.rising else scale.lower
        lower, upper = values if self.rising else values[::-1]
        return Bounds(lower, upper, tuple(notes), details)

    def _at(self, log_factors: Array, transformed: bool) -> Array:
        moved = np.outer(log_factors, np.arange(len(self.levels.stages)) == self.level)
        return quantity_at(
            self.fit.problem, self.quantity, self.levels.params_at(moved), transformed
        )

    def _limit(self, end: float) -> float:
        """Keep an infinite `end` if the quantity runs to the end of its range with it."""
        far = math.copysign(_FAR * self.levels.power, end)
        near, beyond = self._at(np.array([far, 2 * far]), transformed=True)
        return far if math.isfinite(near) and math.isclose(near, beyond, rel_tol=1e-9) else end
