"""Competing risks with the cause of each failure recorded."""

from typing import Any

import attrs
import numpy as np

import lifetest as lt
from lifetest.protocols import BaseEstimator, Estimate, Family
from lifetest.toolkit import Problem, unknown_name
from lifetest_plugins.distributions.competing_risks import CompetingRisks
from lifetest_plugins.distributions.weibull import Weibull


def _as_names(causes: object) -> tuple[str, ...] | None:
    if causes is None:
        return None
    if not isinstance(causes, list | tuple) or len(set(map(str, causes))) < len(causes):
        raise lt.OptionError(f"'causes' must be a list of different names, not {causes!r}.")
    return tuple(map(str, causes))


@attrs.frozen
class CauseSpecific(BaseEstimator):
    """Maximum likelihood for `competing-risks` when the cause of each failure is known.

    The likelihood splits into one fit per cause, in which other causes' failures are suspensions.
    ``details`` lists the `causes` and the `failures` of each.

    Parameters
    ----------
    label : str
        The column that names the causes.
    causes : list of str, optional
        The cause of each component. By default, those in the data in alphabetical order.
    """

    serves = ("lifetimes", "late-entry", "fractional-counts")

    label: str = "cause"
    causes: tuple[str, ...] | None = attrs.field(default=None, converter=_as_names)

    def objection(self, problem: Problem) -> str | None:
        family = problem.model.distribution
        if family is None or not issubclass(family.law_type, CompetingRisks):
            return "it needs the distribution 'competing-risks'"
        if objection := super().objection(problem):
            return objection
        if problem.model.stresses:
            return "it takes no stress terms"
        data = problem.data
        if self.label not in (columns := [*data.labels, *data.stress]):
            return "it needs the causes. " + unknown_name("column", self.label, columns).rstrip(".")
        return None

    def example_test(self, n: int, seed: int) -> tuple[lt.Model, lt.LifeData]:
        """Return a model with true values, and a simulated test whose causes are recorded."""
        causes = self.causes or ("shock", "wear")
        laws = [Weibull(scale=1 + k / 4, shape=0.8 + k) for k in range(len(causes))]
        rng = np.random.default_rng(seed)
        lives = np.array([law.rvs(n, rng) for law in laws])
        labels = {self.label: np.array(causes)[lives.argmin(0)]}
        data = lt.LifeData.from_times(lives.min(0), labels=labels)
        return lt.Model(CompetingRisks(components=tuple(laws))), data

    def estimate(self, problem: Problem) -> Estimate:
        data, family = problem.data, problem.model.distribution
        assert family is not None
        cause = np.array([f"{v:g}" if isinstance(v, float) else v for v in data.column(self.label)])
        if (blank := data.failed & np.isin(cause, ("", "nan"))).any():
            raise lt.DataError(
                f"{data.origin.cell(int(blank.argmax()), self.label)}: this failure has no cause. "
                "Name it, or fit with the estimator 'mle', which takes all causes as hidden."
            )
        seen = sorted(set(cause[data.failed].tolist()))
        causes = self.causes or tuple(seen)
        if len(causes) != len(family.members) or not set(seen) <= set(causes):
            raise lt.DataError(
                f"The failures have the causes {seen}, which do not match the model's "
                f"{len(family.members)} components{f' for {list(causes)}' if self.causes else ''}."
            )
        names, loglik, statuses = problem.names, 0.0, []
        params, covariance = dict.fromkeys(names, np.nan), np.zeros((len(names),) * 2)
        notes = ["The components are the causes " + ", ".join(causes) + ", in that order."]
        for name, (member, outer) in zip(causes, family.members, strict=True):
            upper = np.where(cause == name, data.upper, np.inf)
            own = lt.LifeData(data.lower, upper, data.count, data.entry, origin=data.origin)
            fit = _fit_of_cause(
                name, own, member, {i: problem.fixed.get(o) for i, o in outer.items()}
            )
            params |= {outer[key]: value for key, value in fit.params.items()}
            places = [names.index(outer[key]) for key in fit.params]
            covariance[np.ix_(places, places)] = fit.covariance
            loglik += fit.loglik
            statuses.append(fit.result.status)
            notes += [f"Cause {name}: {note}" for note in fit.notes]
        failures = [float(data.count @ (data.failed & (cause == name))) for name in causes]
        details = {"causes": list(causes), "failures": failures}
        return Estimate(
            params,
            covariance,
            loglik,
            status=max(statuses, key=("interior", "boundary", "local").index),
            interval_method="wald",
            notes=tuple(notes),
            details=details,
        )


def _fit_of_cause(
    cause: str, data: lt.LifeData, member: Family | lt.Distribution, held: dict[str, Any]
) -> lt.Fit:
    fixed = {name: value for name, value in held.items() if value is not None}
    if isinstance(member, lt.Distribution):
        fixed = member.params
    try:
        fit = lt.fit(data, member, fixed=fixed, free=held.keys() - fixed.keys())
    except lt.NoEstimateError as error:
        raise lt.NoEstimateError(f"Cause {cause}: {error}") from error
    if fit.reduces_to is not None or fit.status == "unbounded":
        raise lt.NoEstimateError(f"Cause {cause} needs another family. {fit.notes[0]}")
    return fit
