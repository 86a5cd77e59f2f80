"""The partial-likelihood estimator."""

from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array
from lifetest.protocols import Estimate
from lifetest.protocols.options import one_of, option, whole_number
from lifetest.toolkit import Problem, Schedule, name_of, refuse_without_failures
from lifetest_plugins.damage.hazard_model import HazardModel
from lifetest_plugins.estimators.semiparametric.bands import Band
from lifetest_plugins.estimators.semiparametric.cohort import Cohort, objection_to_sample
from lifetest_plugins.estimators.semiparametric.cox import Cox
from lifetest_plugins.estimators.semiparametric.modified import Modified

_FEWEST_REPLICATES = 20


@attrs.frozen
class PartialLikelihood:
    """Cox's partial likelihood, or the modified one where hazards are not proportional.

    It fits a hazard model whose baseline is unknown. All options but `ties` concern the modified
    partial likelihood, which treats ties by Breslow's rule.

    Parameters
    ----------
    ties : {"efron", "breslow"}
    scheme : {"exact", "euler", "nelson-aalen"}, optional
        How each group's cumulative hazard is estimated: by solving the model across each jump of
        the baseline, by one Euler step, or from the group's own failures. By default exactly
        where that has a closed form.
    method : {"maximum", "score"}
        Maximise the likelihood, or solve its score with the cumulative hazards held.
    replicates : int
        The size of the bootstrap that gives standard errors and bands; 0 for none.
    seed : int
    """

    serves = ("lifetimes", "late-entry", "fractional-counts")

    ties: Literal["efron", "breslow"] = option(one_of("efron", "breslow"), default="efron")
    scheme: Literal["exact", "euler", "nelson-aalen"] | None = option(
        one_of("exact", "euler", "nelson-aalen"), default=None
    )
    method: Literal["maximum", "score"] = option(one_of("maximum", "score"), default="maximum")
    replicates: int = option(whole_number, default=200)
    seed: int = option(whole_number, default=0)

    def __attrs_post_init__(self) -> None:
        if 0 < self.replicates < _FEWEST_REPLICATES:
            raise lt.OptionError(f"'replicates' must be 0, or at least {_FEWEST_REPLICATES}.")

    def objection(self, problem: Problem) -> str | None:
        """Say why the method cannot serve this model and data, or return None."""
        damage = problem.model.damage
        if objection := objection_to_sample(self, problem):
            return objection
        if not isinstance(damage, HazardModel):
            return (
                "it needs a hazard model, such as damage='proportional-hazards', and this one is "
                f"{name_of('damage', damage)!r}"
            )
        return damage.needs_baseline()

    def _method(self, problem: Problem) -> Cox | Modified:
        cohort, damage = Cohort(problem), problem.model.damage
        assert isinstance(damage, HazardModel)
        if damage.is_proportional:
            return Cox(cohort, self.ties == "efron")
        scheme = self.scheme or ("exact" if damage.has_closed_form else "euler")
        return Modified(cohort, damage, scheme, self.method == "score", self.replicates, self.seed)

    def estimate(self, problem: Problem) -> Estimate:
        """Estimate the free parameters, or raise `NoEstimateError` with the cause."""
        refuse_without_failures(problem)
        method, coordinates = self._method(problem), problem.coordinates
        notes = method.cohort.gaps_in_time()
        if isinstance(method, Cox):
            x, height, spread = method.solve()
            jacobian = coordinates.jacobian(x)
            covariance = jacobian @ spread @ jacobian.T
        else:
            cox, _, spread = Cox(method.cohort, efron=False).solve()
            x, height = method.solve(cox)
            covariance = self._bootstrap_covariance(method, x, notes)
            notes += method.cautions(cox, spread)
        return Estimate(
            {name: float(value) for name, value in coordinates.params(x).items()},
            covariance,
            height,
            interval_method="semiparametric",
            problem=method.cohort.with_baseline(method.baseline(x)),
            notes=tuple(notes),
        )

    def _bootstrap_covariance(self, method: Modified, x: Array, notes: list[str]) -> Array:
        problem = method.cohort.problem
        # Fractional counts mark a replicate of another bootstrap, which needs no errors itself.
        if not self.replicates or "fractional-counts" in problem.data.features():
            return None
        if not len(x):
            return np.zeros((0, 0))
        found = method.resampled(x)
        if lost := self.replicates - len(found):
            enough = 2 * lost <= self.replicates
            outcome = (
                "the standard errors may be too small" if enough else "there are no standard errors"
            )
            notes.append(
                f"{lost} of {self.replicates} bootstrap replicates had no estimate, so {outcome}."
            )
            if not enough:
                return None
        jacobian = problem.coordinates.jacobian(x)
        return jacobian @ np.atleast_2d(np.cov(found.T)) @ jacobian.T

    def with_baseline(self, problem: Problem, params: Mapping[str, float]) -> Problem:
        """Return the problem with the baseline that these parameters imply, as a known law."""
        method = self._method(problem)
        return method.cohort.with_baseline(method.baseline(problem.coordinates.of(params)))

    def band(self, fit: lt.Fit, schedule: Schedule) -> Band:
        """Return the band of a fit under a stress history."""
        return self._method(fit.posed).band(fit.posed.coordinates.of(fit.params), schedule)
