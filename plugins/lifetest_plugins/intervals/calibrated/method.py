"""The interval method ``calibrated``."""

import math

import attrs

import lifetest as lt
from lifetest.numerics import normal_quantile
from lifetest.protocols import Bounds, Quantity
from lifetest_plugins.estimators.mle import edges
from lifetest_plugins.intervals.calibrated.adjustment import AdjustedRoot, BreakdownError
from lifetest_plugins.intervals.calibrated.outcomes import outcomes_of
from lifetest_plugins.intervals.cautions import failures_behind
from lifetest_plugins.intervals.profile.method import Profile, likelihood_bounds
from lifetest_plugins.intervals.profile.region import reaches_edge

# With fewer failures than this, an exact method is worth its time.
_FEW = 10
# With so many failures for each parameter, the adjustment moves a tail by under a twentieth.
_AMPLE = 2000


def _by_exact_method(fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds | None:
    """Return the bounds of the first exact method that applies, where one is called for."""
    names = ["pivotal"] if edges.free_support_ends(fit.posed) else []
    if fit.data.n_failed < _FEW and not fit.reduces_to:
        names = ["exact", "chi-square", "pivotal"] if len(fit.posed.names) == 1 else ["pivotal"]
    if fit.problem.kind.exact_intervals():
        names = ["exact", *names]
    for name in names:
        method = lt.interval(f"lifetest:{name}")
        if not fit.problem.unserved(method) and not method.objection(fit, quantity):
            try:
                found = method.bounds(fit, quantity, tails)
            except (lt.NotApplicableError, lt.NoEstimateError):
                if fit.data.n_failed:
                    continue
                raise
            if found.details.get("exact", True) or edges.free_support_ends(fit.posed):
                return attrs.evolve(found, details={**found.details, "by": name})
    return None


def _irregularity(fit: lt.Fit, quantity: Quantity, z: float) -> str | None:
    """Say why the theory of the adjustment does not hold for this fit."""
    if fit.status != "interior":
        return f"the fit has the status {fit.status!r}"
    if not math.isfinite(quantity.transformed(fit.model)):
        return "the estimate is at an end of its range"
    if edges.free_support_ends(fit.problem):
        return "an end of the support is free"
    if fit.problem.exact_derivatives is None and reaches_edge(fit, z):
        return "a simpler family at the edge of this one fits nearly as well"
    return None


@attrs.frozen
class Calibrated:
    """Likelihood bounds, adjusted so that each side holds its level with few failures.

    It needs no plan and no seed. With under ten failures it takes an exact method if one applies.
    Without a regular maximum it gives profile bounds, and says so. ``details["by"]`` tells which.
    """

    serves = ("*",)
    bounds_without_failures = True

    def objection(self, fit: lt.Fit, quantity: Quantity) -> str | None:
        """Say why the method does not apply, or return None."""
        return Profile().objection(fit, quantity)

    def bounds(self, fit: lt.Fit, quantity: Quantity, tails: tuple[float, float]) -> Bounds:
        """Return bounds that leave the probabilities `tails` below and above."""
        if exact := _by_exact_method(fit, quantity, tails):
            return exact
        size = len(fit.problem.names)
        reason = _irregularity(fit, quantity, normal_quantile(min(filter(None, tails))))
        if reason is None and failures_behind(fit, quantity) >= _AMPLE * size:
            found = likelihood_bounds(self, fit, quantity, tails)
            return attrs.evolve(found, details={"by": "profile"})
        try:
            if reason is None:
                root = AdjustedRoot(outcomes_of(fit), fit.problem.coordinates.of(fit.params))
                found = likelihood_bounds(self, fit, quantity, tails, root.follow)
                return attrs.evolve(found, details={"by": "adjusted root", **found.details})
        except lt.NotApplicableError as error:
            reason = str(error)[0].lower() + str(error)[1:].rstrip(".")
        except BreakdownError:
            reason = "the likelihood is too far from normal"
        found = likelihood_bounds(Profile(), fit, quantity, tails)
        note = (
            f"These are plain profile bounds, which cannot be calibrated because {reason}. With "
            "few failures they can miss more often than their level says."
        )
        return attrs.evolve(found, notes=(note, *found.notes), details={"by": "profile"})
